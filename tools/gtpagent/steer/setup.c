// SPDX-License-Identifier: GPL-2.0
/* The device's delay mode and paths. Paths that the file does not name are left alone. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "common/log.h"
#include "common/loop.h"
#include "steer/steering.h"

/* A link may come later than we, and others may change the device. */
#define SETUP_MS 1000

static void measure(struct steering *steering, const struct gtp5gx_query *query)
{
	const struct gtp5gx_dev_config wanted = {
		.size = sizeof(wanted),
		.present = GTP5GX_DEV_SET_DELAY_MODE | GTP5GX_DEV_SET_DELAY_TIMEOUT,
		.delay_mode = GTP5GX_DELAY_PAIRED + steering->config->delay_mode,
		.delay_timeout_ms = steering->config->timeout,
	};
	struct gtp5gx_dev_info **list = NULL;

	if (gtp5gx_dev_list(steering->handle, query, &list) <= 0 ||
	    list[0]->delay_mode != wanted.delay_mode ||
	    list[0]->delay_timeout_ms != wanted.delay_timeout_ms)
		steering_fail(steering, gtp5gx_dev_set(steering->handle, query->ifindex, &wanted),
			      "measuring delays");
	gtp5gx_list_free(list);
}

static const struct gtp5gx_path_info *find(struct gtp5gx_path_info **list, const char *name)
{
	for (; *list; list++) {
		if (!strcmp((*list)->name, name))
			return *list;
	}
	return NULL;
}

static bool is_as_wanted(const struct gtp5gx_path_info *info, const struct steer_path_config *path)
{
	return info && info->mark == path->mark && !strcmp(info->oif_name, path->via ?: "") &&
	       ip_equal(&info->nexthop, &path->nexthop) &&
	       ip_equal(&info->nexthop6, &path->nexthop6);
}

/* Returns whether it tried to change anything. */
static bool install(struct steering *steering, const struct steer_path_config *path,
		    const struct gtp5gx_path_info *found)
{
	struct gtp5gx_path_config wanted = {
		sizeof(wanted), path->mark, .nexthop = path->nexthop, .nexthop6 = path->nexthop6
	};
	struct gtp5gx_steer_config choice = { sizeof(choice), GTP5GX_STEER_SET_DEFAULT };
	const char *default_path = steering->config->default_path ?: "";
	bool add = !is_as_wanted(found, path), make_default;
	char what[32];
	int err = 0;

	make_default = !strcmp(path->name, default_path) && (add || !found->is_default);
	snprintf(wanted.oif_name, sizeof(wanted.oif_name), "%s", path->via ?: "");
	snprintf(choice.default_path, sizeof(choice.default_path), "%s", path->name);
	if (add && found)
		err = gtp5gx_path_del(steering->handle, steering->ifindex, path->name);
	if (add && !err)
		err = gtp5gx_path_add(steering->handle, steering->ifindex, path->name, &wanted);
	if (add && !err)
		log_info("path %s: installed", path->name);
	if (make_default && !err)
		err = gtp5gx_steer_set(steering->handle, steering->ifindex, &choice);
	snprintf(what, sizeof(what), "path %s", path->name);
	/* Here -ENODEV may be about the path's link. */
	steering_fail(steering, err == -ENODEV ? -ENOENT : err, what);
	return add || make_default;
}

static bool install_all(struct steering *steering, const struct gtp5gx_query *query,
			struct gtp5gx_path_info **list)
{
	const struct steer_path_config *paths = steering->config->paths.items;
	bool changed = false;

	measure(steering, query);
	for (size_t i = 0; i < steering->config->paths.count; i++)
		changed |= install(steering, &paths[i], find(list, paths[i].name));
	memcpy(steering->setup_error, steering->summary.error, STEER_ERROR_SIZE);
	steering->setup_due_ms = monotonic_ms() + SETUP_MS;
	return changed;
}

int steering_setup(struct steering *steering)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = steering->ifindex };
	const struct steer_path_config *paths = steering->config->paths.items;
	struct gtp5gx_path_info **list = NULL;
	int count = gtp5gx_path_list(steering->handle, &query, &list);

	if (count >= 0 && (steering->new_device || monotonic_ms() >= steering->setup_due_ms) &&
	    install_all(steering, &query, list)) {
		gtp5gx_list_free(list);
		count = gtp5gx_path_list(steering->handle, &query, &list);
	}
	if (count < 0) {
		steering_fail(steering, count, "reading the paths");
		return count;
	}
	memcpy(steering->summary.error, steering->setup_error, STEER_ERROR_SIZE);
	for (size_t i = 0; i < steering->config->paths.count; i++) {
		const struct gtp5gx_path_info *info = find(list, paths[i].name);

		if (info)
			steering->summary.paths[i] = (struct path_summary){
				info->up, info->is_default,
				.tx_packets = info->tx_packets, .tx_bytes = info->tx_bytes,
			};
	}
	gtp5gx_list_free(list);
	return 0;
}
