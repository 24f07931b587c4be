/* SPDX-License-Identifier: GPL-2.0 */
/* For steering_test.c alone: a device and a clock behind the library's calls. */
#ifndef STEERING_DEVICE_H
#define STEERING_DEVICE_H

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/loop.h"
#include "libgtp5gx.h"

#define FAKE(name)	typeof(gtp5gx_##name) __wrap_gtp5gx_##name
#define MOST_SESSIONS	10000

FAKE(open);
FAKE(close);
FAKE(error);
FAKE(list_free);
FAKE(dev_list);
FAKE(dev_set);
FAKE(path_list);
FAKE(path_add);
FAKE(path_del);
FAKE(delay_list);
FAKE(steer_set);
typeof(monotonic_ms) __wrap_monotonic_ms;

static __u64 now_ms = 1000000;

/* A session is there if it has a SEID, and its TEID is its index plus one. */
static struct fake_device {
	struct gtp5gx_dev_info info;
	struct gtp5gx_path_info paths[GTP5GX_MAX_PATHS];
	struct fake_session {
		struct gtp5gx_delay_info info;
		struct gtp5gx_series series[2];
		const struct gtp5gx_series *pointers[3];
	} sessions[MOST_SESSIONS];
	const char *missing_link;
	bool refuse_choices;
	unsigned int adds, dumps, writes;
} device;

__u64 __wrap_monotonic_ms(void)
{
	return now_ms;
}

int __wrap_gtp5gx_open(struct gtp5gx **h)
{
	return 0;
}

void __wrap_gtp5gx_close(struct gtp5gx *h)
{
}

const char *__wrap_gtp5gx_error(const struct gtp5gx *h)
{
	return "the fake says no";
}

void __wrap_gtp5gx_list_free(void *items)
{
	free(items);
}

static void *new_list(size_t most)
{
	void *list = calloc(most + 1, sizeof(void *));

	if (!list)
		abort();
	return list;
}

int __wrap_gtp5gx_dev_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			   struct gtp5gx_dev_info ***list)
{
	*list = new_list(1);
	**list = &device.info;
	return 1;
}

int __wrap_gtp5gx_dev_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_dev_config *config)
{
	device.info.delay_mode = config->delay_mode;
	device.info.delay_timeout_ms = config->delay_timeout_ms;
	return 0;
}

/* "" finds a free place. */
static struct gtp5gx_path_info *path_named(const char *name)
{
	for (int i = 0; i < GTP5GX_MAX_PATHS; i++) {
		if (!strcmp(device.paths[i].name, name))
			return &device.paths[i];
	}
	return NULL;
}

int __wrap_gtp5gx_path_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			    struct gtp5gx_path_info ***list)
{
	int count = 0;

	*list = new_list(GTP5GX_MAX_PATHS);
	for (int i = 0; i < GTP5GX_MAX_PATHS; i++) {
		if (*device.paths[i].name)
			(*list)[count++] = &device.paths[i];
	}
	return count;
}

int __wrap_gtp5gx_path_add(struct gtp5gx *h, __u32 ifindex, const char *name,
			   const struct gtp5gx_path_config *config)
{
	struct gtp5gx_path_info *path = path_named("");

	if (path_named(name))
		return -EEXIST;
	if (device.missing_link && !strcmp(config->oif_name, device.missing_link))
		return -ENODEV;
	*path = (struct gtp5gx_path_info){ .nexthop = config->nexthop, config->mark, .up = true };
	path->nexthop6 = config->nexthop6;
	snprintf(path->name, sizeof(path->name), "%s", name);
	memcpy(path->oif_name, config->oif_name, sizeof(path->oif_name));
	device.adds++;
	return 0;
}

int __wrap_gtp5gx_path_del(struct gtp5gx *h, __u32 ifindex, const char *name)
{
	*path_named(name) = (struct gtp5gx_path_info){};
	return 0;
}

int __wrap_gtp5gx_delay_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			     struct gtp5gx_delay_info ***list)
{
	int count = 0;

	*list = new_list(MOST_SESSIONS);
	for (int i = 0; i < MOST_SESSIONS; i++) {
		if (device.sessions[i].info.seid)
			(*list)[count++] = &device.sessions[i].info;
	}
	device.dumps++;
	return count;
}

int __wrap_gtp5gx_steer_set(struct gtp5gx *h, __u32 ifindex,
			    const struct gtp5gx_steer_config *config)
{
	if (config->present & GTP5GX_STEER_SET_DEFAULT)
		path_named(config->default_path)->is_default = true;
	if (config->choice_count && device.refuse_choices)
		return -ENOMEM;
	for (__u32 i = 0; i < config->choice_count; i++) {
		const struct gtp5gx_choice *choice = &config->choices[i];
		struct gtp5gx_delay_info *info = &device.sessions[choice->teid - 1].info;

		if (!path_named(choice->path))
			return -ENOENT;
		memcpy(info->choice, choice->path, sizeof(info->choice));
		memcpy(info->path, choice->path, sizeof(info->path));
	}
	device.writes += config->choice_count > 0;
	return 0;
}

#endif /* STEERING_DEVICE_H */
