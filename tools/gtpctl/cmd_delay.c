// SPDX-License-Identifier: GPL-2.0
/* gtpctl delay */
#include "setting.h"
#include "steering.h"

const struct name side_names[] = {
	{ "n6", GTP5GX_SIDE_N6 }, { "access", GTP5GX_SIDE_ACCESS }, {}
};

static void print_series(struct out *out, const struct gtp5gx_series *series)
{
	out_open(out, NULL, OUT_RECORD);
	out_name(out, "side", name_of(side_names, series->side) ?: "unknown");
	if (out->json || series->side != GTP5GX_SIDE_ACCESS)
		out_string_or_none(out, "path", series->path);
	out_measured(out, "last", series->count, series->last_ns);
	out_measured(out, "min", series->count, series->min_ns);
	out_measured(out, "smoothed", series->count, series->smoothed_ns);
	out_measured(out, "variation", series->count, series->variation_ns);
	out_measured(out, "age", series->count, series->age_ns);
	out_number(out, "count", series->count);
	out_number(out, "timeouts", series->timeouts);
	if (out->json || series->timeouts)
		out_measured(out, "timeout-age", series->timeouts, series->timeout_age_ns);
	if (out->json || series->waiting)
		out_measured(out, "waiting", series->waiting, series->waiting_ns);
	if (out->json)
		out_measured(out, "sum", series->count, series->sum_ns);
	out_close(out);
}

/* The series that the next request would go to is listed even if it has seen none. */
static void print_side(struct out *out, const struct gtp5gx_delay_info *delay,
		       enum gtp5gx_side side, const char *path)
{
	struct gtp5gx_series empty = { .side = side };

	snprintf(empty.path, sizeof(empty.path), "%s", path);
	if (!gtp5gx_delay_series(delay, side, path))
		print_series(out, &empty);
	for (const struct gtp5gx_series *const *series = delay->series; *series; series++)
		if ((*series)->side == side)
			print_series(out, *series);
}

void open_steered_session(struct out *out, const struct gtp5gx_delay_info *delay)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "session");
	out_id(out, "seid", delay->seid);
	out_number(out, "teid", delay->teid);
	out_addr(out, "ue", &delay->ue);
	out_string(out, "choice", *delay->choice ? delay->choice : "default");
	out_string_or_none(out, "path", delay->path);
}

void print_delay(struct out *out, const struct gtp5gx_delay_info *delay)
{
	open_steered_session(out, delay);
	out_open(out, "series", OUT_LIST);
	print_side(out, delay, GTP5GX_SIDE_N6, delay->path);
	print_side(out, delay, GTP5GX_SIDE_ACCESS, "");
	out_close(out);
	out_close(out);
}

static void print_dev(struct out *out, const struct gtp5gx_dev_info *dev,
		      struct gtp5gx_delay_info *const *delays)
{
	out_open(out, NULL, OUT_RECORD);
	out_word(out, "delay");
	out_name(out, "dev", dev->name);
	print_delay_config(out, dev);
	out_open(out, "sessions", OUT_LIST);
	for (; *delays; delays++)
		if ((*delays)->ifindex == dev->ifindex)
			print_delay(out, *delays);
	out_close(out);
	out_close(out);
}

static int delay_show(struct ctl *ctl, struct args *args)
{
	struct gtp5gx_delay_info **delays = NULL;
	struct gtp5gx_dev_info **devs = NULL;
	int status = list_named_delays(ctl, args, &devs, &delays);

	if (!status) {
		out_open(&ctl->out, NULL, OUT_LIST);
		for (size_t i = 0; devs[i]; i++)
			print_dev(&ctl->out, devs[i], delays);
		out_close(&ctl->out);
	}
	gtp5gx_list_free(delays);
	gtp5gx_list_free(devs);
	return status;
}

static int delay_set(struct ctl *ctl, struct args *args)
{
	struct setting setting;
	const char *dev;

	return parse_delay_setting(args, &dev, &setting) ?: apply_setting(ctl, dev, &setting);
}

const struct command delay_verbs[] = {
	{ "show", delay_show, "[DEV [teid N|session SEID]]" },
	{ "set", delay_set, "DEV [mode off|paired|next-packet] [timeout TIME]" },
	{}
};
