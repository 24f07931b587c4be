// SPDX-License-Identifier: GPL-2.0
/* Paths and choices to and from the kernel. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "steering.h"

int list_paths(struct ctl *ctl, const struct gtp5gx_query *query, struct gtp5gx_path_info ***paths)
{
	return check(ctl, gtp5gx_path_list(ctl->gx, query, paths), "list paths");
}

static int list_delays(struct ctl *ctl, const struct gtp5gx_query *query,
		       struct gtp5gx_delay_info ***delays)
{
	return check(ctl, gtp5gx_delay_list(ctl->gx, query, delays), "list sessions");
}

static int parse_session_key(struct args *args, struct gtp5gx_query *query)
{
	static const struct name words[] = {
		{ "teid", GTP5GX_BY_TEID }, { "session", GTP5GX_BY_SEID }, {}
	};
	const struct name *word = CHOOSE("word", args_next(args), words);
	const char *text;

	if (!word || args_value(args, word->name, &text))
		return EXIT_USAGE;
	query->by = word->value;
	if (word->value == GTP5GX_BY_TEID)
		return parse_u32("teid", text, 0, U32_MAX, &query->teid);
	return parse_number("SEID", text, 0, U64_MAX, &query->seid);
}

int list_named_delays(struct ctl *ctl, struct args *args, struct gtp5gx_dev_info ***devs,
		      struct gtp5gx_delay_info ***delays)
{
	struct gtp5gx_query query = { .size = sizeof(query) };
	const char *dev = NULL;
	int status;

	if ((args_peek(args) && parse_dev(args, &dev)) ||
	    (args_peek(args) && parse_session_key(args, &query)) || args_end(args))
		return EXIT_USAGE;
	status = list_devs(ctl, dev, &query, devs) ?: list_delays(ctl, &query, delays);
	if (status || !query.by || **delays)
		return status;
	if (query.by == GTP5GX_BY_TEID)
		return refused("no session of %s has the uplink TEID %u", dev, query.teid);
	return refused("%s has no session %llu with an uplink TEID", dev, query.seid);
}

const char *default_path(struct gtp5gx_path_info *const *paths, __u32 ifindex)
{
	for (; *paths; paths++)
		if ((*paths)->ifindex == ifindex && (*paths)->is_default)
			return (*paths)->name;
	return "";
}

int add_path(struct ctl *ctl, const char *dev, __u32 ifindex, const struct path *path)
{
	return check(ctl, gtp5gx_path_add(ctl->gx, ifindex, path->name, &path->config),
		     "add path %s %s", dev, path->name);
}

int apply_steering(struct ctl *ctl, const char *dev, __u32 ifindex, const struct steering *steering)
{
	return check(ctl, gtp5gx_steer_set(ctl->gx, ifindex, &steering->config), "steer %s", dev);
}

static int read_default(struct ctl *ctl, __u32 ifindex, char name[GTP5GX_PATH_NAME_SIZE])
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = ifindex };
	struct gtp5gx_path_info **paths = NULL;
	int status = list_paths(ctl, &query, &paths);

	if (!status)
		snprintf(name, GTP5GX_PATH_NAME_SIZE, "%s", default_path(paths, ifindex));
	gtp5gx_list_free(paths);
	return status;
}

static int read_choice(struct ctl *ctl, __u32 ifindex, struct gtp5gx_choice *choice)
{
	const struct gtp5gx_query query = {
		.size = sizeof(query), .ifindex = ifindex, .by = GTP5GX_BY_TEID,
		.teid = choice->teid,
	};
	struct gtp5gx_delay_info **found = NULL;
	int status = list_delays(ctl, &query, &found);

	if (!status && *found)
		memcpy(choice->path, found[0]->choice, sizeof(choice->path));
	gtp5gx_list_free(found);
	return status;
}

int swap_steering(struct ctl *ctl, const char *dev, __u32 ifindex, struct steering *steering)
{
	size_t size = sizeof(*steering) +
		      steering->config.choice_count * sizeof(*steering->choices);
	struct steering *old = malloc(size);
	int status = 0;

	if (!old)
		return no_memory();
	memcpy(old, steering, size);
	old->config.skip_missing = true;
	if (old->config.present & GTP5GX_STEER_SET_DEFAULT)
		status = read_default(ctl, ifindex, old->config.default_path);
	for (__u32 i = 0; !status && i < old->config.choice_count; i++)
		status = read_choice(ctl, ifindex, &old->choices[i]);
	status = status ?: apply_steering(ctl, dev, ifindex, steering);
	memcpy(steering, old, size);
	free(old);
	return status;
}

static void save_choice(struct out *out, const char *dev, const struct gtp5gx_delay_info *delay)
{
	if (!*delay->choice)
		return;
	open_line(out, "steer", "set");
	out_name(out, "dev", dev);
	out_number(out, "teid", delay->teid);
	out_string(out, "path", delay->choice);
	out_close(out);
}

/* A module from before steering has no paths. */
static int list_saved_paths(struct ctl *ctl, const struct gtp5gx_query *query,
			    struct gtp5gx_path_info ***paths)
{
	int count = gtp5gx_path_list(ctl->gx, query, paths);

	return count == -EOPNOTSUPP ? 0 : check(ctl, count, "list paths");
}

int save_steering(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = dev->ifindex };
	struct gtp5gx_delay_info **delays = NULL;
	struct gtp5gx_path_info **paths = NULL;
	int status = list_saved_paths(ctl, &query, &paths);

	if (status || !paths || !*paths)
		goto out;
	for (size_t i = 0; paths[i]; i++) {
		open_line(out, "path", "add");
		print_path_config(out, dev->name, paths[i]);
		out_close(out);
	}
	if (*default_path(paths, dev->ifindex)) {
		open_line(out, "steer", "set");
		out_name(out, "dev", dev->name);
		out_string(out, "default", default_path(paths, dev->ifindex));
		out_close(out);
	}
	status = list_delays(ctl, &query, &delays);
	for (size_t i = 0; !status && delays[i]; i++)
		save_choice(out, dev->name, delays[i]);
out:
	gtp5gx_list_free(delays);
	gtp5gx_list_free(paths);
	return status;
}

int steering_needs_version_2(struct ctl *ctl, const struct gtp5gx_dev_info *dev, bool *needed)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = dev->ifindex };
	struct gtp5gx_path_info **paths = NULL;
	int status = list_saved_paths(ctl, &query, &paths);

	*needed |= paths && *paths;
	gtp5gx_list_free(paths);
	return status;
}
