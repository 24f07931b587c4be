// SPDX-License-Identifier: GPL-2.0
/* gtpctl monitor */
#include <errno.h>
#include <net/if.h>
#include <poll.h>
#include <string.h>
#include <time.h>

#include "ctl.h"

static const struct name event_names[] = {
	{ "rule-new", GTP5GX_EVENT_RULE_NEW },
	{ "rule-changed", GTP5GX_EVENT_RULE_CHANGED },
	{ "rule-deleted", GTP5GX_EVENT_RULE_DELETED },
	{ "peer-new", GTP5GX_EVENT_PEER_NEW },
	{ "peer-deleted", GTP5GX_EVENT_PEER_DELETED },
	{ "usage", GTP5GX_EVENT_USAGE },
	{ "downlink-data", GTP5GX_EVENT_DOWNLINK_DATA },
	{ "end-marker", GTP5GX_EVENT_END_MARKER },
	{ "error-indication", GTP5GX_EVENT_ERROR_INDICATION },
	{ "socket-closed", GTP5GX_EVENT_SOCKET_CLOSED },
	{}
};

static void open_event(struct out *out, __u64 ns, const char *name)
{
	out_open(out, NULL, OUT_RECORD);
	if (out->json)
		out_date(out, "time", ns);
	out_word(out, format_date(ns).s);
	out_name(out, "event", name);
}

/* An event of gtpctl's own. */
static void print_notice(struct out *out, const char *name)
{
	struct timespec now = {};

	clock_gettime(CLOCK_REALTIME, &now);
	open_event(out, now.tv_sec * NS_PER_S + now.tv_nsec, name);
	out_close(out);
}

static void print_event(struct out *out, const char *dev, const struct gtp5gx_event_info *event)
{
	struct text type = format_exact(event->type, UNIT_NONE);

	open_event(out, event->time_ns, name_of(event_names, event->type) ?: type.s);
	out_name(out, "dev", dev);
	if (event->present & BIT(GTP5GX_A_EVENT_KIND))
		out_name(out, "kind",
			 event->kind <= GTP5GX_KIND_BAR ? kinds[event->kind].name : "unknown");
	if (event->present & BIT(GTP5GX_A_EVENT_ID))
		out_rule_id(out, event->seid, event->id);
	if (event->present & BIT(GTP5GX_A_EVENT_PEER))
		out_addr(out, "peer", &event->peer);
	if (event->present & BIT(GTP5GX_A_EVENT_TEID))
		out_number(out, "teid", event->teid);
	if (event->present & BIT(GTP5GX_A_EVENT_TRIGGER))
		print_choice(out, "trigger", trigger_names, event->trigger);
	if (event->present & BIT(GTP5GX_A_EVENT_USAGE))
		out_traffic(out, "usage", &event->usage);
	out_close(out);
}

static int follow(struct ctl *ctl, struct gtp5gx_dev_info *const *devs, __u32 ifindex, __u64 count)
{
	struct pollfd waiting = { gtp5gx_event_subscribe(ctl->gx), POLLIN };
	struct gtp5gx_event_info event = { .size = sizeof(event) };
	struct out *out = &ctl->out;

	if (waiting.fd < 0)
		return check(ctl, waiting.fd, "listen for events");
	print_notice(out, "listening");
	while (count && !fflush(out->stream)) {
		int err = gtp5gx_event_read(ctl->gx, &event);

		if (err == -EAGAIN) {
			if (poll(&waiting, 1, -1) < 0 && errno != EINTR)
				return refused("cannot wait for events: %s", strerror(errno));
		} else if (err == -ENOBUFS) {
			print_notice(out, "events-lost");
		} else if (err) {
			return check(ctl, err, "read an event");
		} else if (!ifindex || event.ifindex == ifindex) {
			/* The name it has now, or if it is gone, the one it had at first. */
			struct text name;

			if (!if_indextoname(event.ifindex, name.s))
				name = dev_name(devs, event.ifindex);
			print_event(out, name.s, &event);
			count--;
		}
	}
	return 0;
}

int cmd_monitor(struct ctl *ctl, struct args *args)
{
	static const struct name words[] = { { "dev", true }, { "count", false }, {} };
	struct gtp5gx_query query = { .size = sizeof(query) };
	struct gtp5gx_dev_info **devs = NULL;
	const char *dev = NULL, *text;
	__u64 count = U64_MAX;
	int status;

	while (args_peek(args)) {
		const struct name *word = CHOOSE("word", args_next(args), words);

		if (!word)
			return EXIT_USAGE;
		status = word->value ? parse_dev(args, &dev) : args_value(args, "count", &text) ?:
			 parse_number("count", text, 1, U64_MAX, &count);
		if (status)
			return status;
	}
	status = list_devs(ctl, dev, &query, &devs) ?: follow(ctl, devs, query.ifindex, count);
	gtp5gx_list_free(devs);
	return status;
}
