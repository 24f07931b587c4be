// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "common/text.h"
#include "node/config.h"
#include "steer/config.h"

#define NAME_CHARACTERS	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_.-"
#define MAX_SLICE_NAME	63
#define MAX_EXPLORE	10	/* percent */

static int error_at(const struct config_value *section, const char *key, const char *why)
{
	struct config_value place = config_member(section, key);

	return config_error(&place, "%s", why);
}

static int parse_name(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (text && text[strspn(text, NAME_CHARACTERS)])
		return config_error(value, "'%.60s' is not a name of letters, digits and _.-",
				    text);
	return text ? config_string(value, field) : -1;
}

/* Paths */

static int check_path(const struct config_value *value, void *section)
{
	const struct steer_path_config *path = section;

	if (!strcmp(path->name, "default") || !strcmp(path->name, "none"))
		return error_at(value, "name", "a path cannot be named 'default' or 'none'");
	if (path->nexthop.family == AF_INET6)
		return error_at(value, "nexthop", "this is for IPv4; use nexthop6");
	if (path->nexthop6.family == AF_INET)
		return error_at(value, "nexthop6", "this is for IPv6; use nexthop");
	if (path->mark && (path->nexthop.family || path->nexthop6.family))
		return config_error(value, "give nexthop or mark, not both");
	if (!path->mark && !path->via)
		return config_error(value, "a path needs via, the name of its link, or mark");
	for (size_t back = 1; back <= value->index; back++) {
		if (!strcmp((path - back)->name, path->name))
			return error_at(value, "name", "another path has this name");
	}
	return 0;
}

#define KEY(...) CONFIG_KEY(struct steer_path_config, __VA_ARGS__)
static const struct config_key path_keys[] = {
	KEY(name, parse_name, .required = true, .max = GTP5GX_PATH_NAME_SIZE - 1),
	KEY(nexthop, config_ip),
	KEY(nexthop6, config_ip),
	KEY(via, config_link_name, .max = GTP5GX_NAME_SIZE - 1),
	KEY(mark, config_u32, .min = 1),
	{}
};

static const struct config_section path_section = {
	path_keys, sizeof(struct steer_path_config), check_path
};

int steering_find_path(const struct steering_config *config, const char *name)
{
	const struct steer_path_config *paths = config->paths.items;

	for (size_t i = 0; i < config->paths.count; i++) {
		if (!strcmp(paths[i].name, name))
			return (int)i;
	}
	return STEER_NONE;
}

/* Slices */

static int add_to_order(const struct config_value *value, void *field)
{
	struct path_order *order = field;
	const char *name = NULL;

	if (parse_name(value, &name) || !name)
		return -1;
	for (unsigned int i = 0; i < order->count; i++) {
		if (!strcmp(order->names[i], name))
			return config_error(value, "'%.60s' is in the list already", name);
	}
	if (order->count == STEER_MAX_PATHS)
		return config_error(value, "there are at most %d paths", STEER_MAX_PATHS);
	order->names[order->count++] = name;
	return 0;
}

static int parse_order(const struct config_value *value, void *field)
{
	const struct path_order *order = field;

	if (config_each(value, add_to_order, field))
		return -1;
	return order->count ? 0 : config_error(value, "the list is empty");
}

static int parse_percent(const struct config_value *value, void *field)
{
	const char *text = config_text(value), *rest;
	double percent;

	if (!text)
		return -1;
	percent = text_decimal(text, &rest);
	if (isnan(percent) || percent > MAX_EXPLORE ||
	    (strcmp(rest + strspn(rest, " "), "%") != 0 && strcmp(text, "0") != 0))
		return config_error(value, "'%.60s' is not from 0%% to %d%%", text, MAX_EXPLORE);
	*(double *)field = percent / 100;
	return 0;
}

static int check_slice(const struct config_value *value, void *section)
{
	static const char *const dqn_keys[] = { "model", "learn", "explore" };
	struct slice_config *slice = section;

	if (slice->policy == STEER_DQN && !slice->model)
		return config_error(value, "the policy dqn needs a model, from 'gtpagent train'");
	for (size_t i = 0; slice->policy != STEER_DQN && i < ARRAY_SIZE(dqn_keys); i++) {
		if (config_member(value, dqn_keys[i]).node)
			return error_at(value, dqn_keys[i], "this is only for the policy dqn");
	}
	if (slice->learn && !config_member(value, "explore").node)
		slice->explore = STEER_EXPLORE;
	for (const struct slice_config *other = slice - value->index; other < slice; other++) {
		if (!strcmp(other->name, slice->name))
			return error_at(value, "name", "another slice has this name");
		if (other->pool.prefix == slice->pool.prefix &&
		    ip_equal(&other->pool, &slice->pool))
			return error_at(value, "pool", "another slice has this pool");
		if (other->learn && slice->learn && !strcmp(other->model, slice->model))
			return error_at(value, "model", "another slice learns into this file");
	}
	return 0;
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct slice_config, __VA_ARGS__)
static const struct config_key slice_keys[] = {
	KEY(name, parse_name, .required = true, .max = MAX_SLICE_NAME),
	KEY(pool, config_prefix, .required = true),
	KEY(policy, config_choice, .arg = steer_kind_names, .fallback = "heuristic"),
	KEY(paths, parse_order),
	KEY(bad_delay, config_duration, .fallback = "100ms", .min = 1,
	    .max = GTP5GX_TIMEOUT_MAX_MS),
	KEY(model, config_path),
	KEY(learn, config_bool),
	KEY(explore, parse_percent),
	{}
};

static const struct config_section slice_section = {
	slice_keys, sizeof(struct slice_config), check_slice
};

/* The whole */

static int resolve_slice(const struct config_value *slices, const struct steering_config *config,
			 struct slice_config *slice)
{
	const struct steer_path_config *paths = config->paths.items;
	struct path_order *order = &slice->paths;

	if (!config->paths.count)
		return config_error(slices, "slices need paths to choose from");
	if (slice->bad_delay >= config->timeout)
		return config_error(slices, "the bad_delay of '%s' is not below the timeout",
				    slice->name);
	if (!order->count) {
		for (; order->count < config->paths.count; order->count++)
			order->names[order->count] = paths[order->count].name;
	}
	for (unsigned int i = 0; i < order->count; i++) {
		int index = steering_find_path(config, order->names[i]);

		if (index == STEER_NONE)
			return config_error(slices, "'%s' names '%.60s', which is not in paths",
					    slice->name, order->names[i]);
		order->index[i] = index;
	}
	return 0;
}

static int check_steering(const struct config_value *value, void *section)
{
	struct config_value place = config_member(value, "slices");
	struct steering_config *config = section;
	struct slice_config *slices = config->slices.items;

	if (config->default_path && steering_find_path(config, config->default_path) == STEER_NONE)
		return error_at(value, "default_path", "there is no such name in paths");
	for (size_t i = 0; i < config->slices.count; i++) {
		if (resolve_slice(&place, config, &slices[i]))
			return -1;
	}
	return 0;
}

static const char *const delay_modes[] = { "paired", "next-packet", NULL };

#undef KEY
#define KEY(...) CONFIG_KEY(struct steering_config, __VA_ARGS__)
static const struct config_key steering_keys[] = {
	KEY(delay_mode, config_choice, .arg = delay_modes, .fallback = "paired"),
	KEY(timeout, config_duration, .fallback = "2s", .min = GTP5GX_TIMEOUT_MIN_MS,
	    .max = GTP5GX_TIMEOUT_MAX_MS),
	KEY(interval, config_duration, .fallback = "250ms", .min = 10, .max = 60000),
	KEY(save_interval, config_duration, .fallback = "5min", .min = 100, .max = 86400000),
	KEY(seed, config_u64, .fallback = "1"),
	KEY(paths, config_list, .arg = &path_section, .max = GTP5GX_MAX_PATHS),
	KEY(default_path, parse_name),
	KEY(slices, config_list, .arg = &slice_section, .max = STEER_MAX_SLICES),
	{}
};

const struct config_section steering_section = {
	steering_keys, sizeof(struct steering_config), check_steering
};
