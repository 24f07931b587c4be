// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "common/file.h"
#include "controller/part.h"

#define DAY 86400000ULL

static const struct config_key rest_keys[] = {
	SERVER_CONFIG_KEYS("127.0.0.1:9470"),
	{}
};

static const struct config_section rest_section = {
	rest_keys, sizeof(struct server_config), server_config_check
};

/* No message here quotes the URL, which may hold a password. */
static int parse_url(const struct config_value *value, struct url *url)
{
	const char *text = config_text(value), *why;

	if (!text)
		return -1;
	why = url_parse(text, url);
	if (why)
		return config_error(value, "bad URL: %s", why);
	if (*url->password && file_is_public(config_origin(value)))
		log_warning("'%s' has a password that all may read; run chmod o= on it",
			    config_origin(value));
	return 0;
}

static int parse_store_url(const struct config_value *value, void *field)
{
	const char *origin = config_origin(value), *slash = strrchr(origin, '/');
	struct url *url = field;
	char path[PATH_MAX];

	if (parse_url(value, url))
		return -1;
	if (url->scheme == URL_REDIS)
		return config_error(value, "Redis can be the cache, but not the store");
	if (url->scheme != URL_SQLITE || *url->path == '/')
		return 0;
	/* With a folder in front, no name has a special meaning to SQLite. */
	if (snprintf(path, sizeof(path), "%.*s/%s", slash ? (int)(slash - origin) : 1,
		     slash ? origin : ".", url->path) >= (int)sizeof(path))
		return config_error(value, "the file's name is too long");
	memcpy(url->path, path, sizeof(path));
	return 0;
}

static int parse_cache_url(const struct config_value *value, void *field)
{
	struct url *url = field;

	if (parse_url(value, url))
		return -1;
	return url->scheme == URL_REDIS ? 0 : config_error(value, "it must start with redis://");
}

#define KEY(...) CONFIG_KEY(struct store_config, __VA_ARGS__)
static const struct config_key store_keys[] = {
	KEY(url, parse_store_url, .fallback = "sqlite:/var/lib/gtpagent/telemetry.db"),
	KEY(cache, parse_cache_url),
	KEY(retention, config_duration, .fallback = "24h", .min = 1000, .max = 3650 * DAY),
	KEY(max_reports, config_u64, .fallback = "10000000", .min = 1, .max = 1ULL << 48),
	KEY(queue, config_size, .fallback = "16mib", .min = 65536, .max = 1ULL << 30),
	{}
};

static const struct config_section store_section = { store_keys, sizeof(struct store_config) };

static const char *const clocks_names[] = {
	[CLOCKS_ESTIMATED] = "estimated", [CLOCKS_SYNCHRONISED] = "synchronised", NULL
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct links_config, __VA_ARGS__)
static const struct config_key links_keys[] = {
	KEY(clocks, config_choice, .arg = clocks_names, .fallback = "estimated"),
	KEY(window, config_duration, .fallback = "5s", .min = 100, .max = DAY),
	KEY(offset_window, config_duration, .fallback = "60s", .min = 100, .max = DAY),
	KEY(forget, config_duration, .fallback = "1h", .min = 1000, .max = 3650 * DAY),
	{}
};

static const struct config_section links_section = { links_keys, sizeof(struct links_config) };

#undef KEY
#define KEY(...) CONFIG_KEY(struct controller_config, __VA_ARGS__)
static const struct config_key controller_keys[] = {
	KEY(grpc, config_section, .arg = &grpc_server_section),
	KEY(rest, config_section, .arg = &rest_section),
	KEY(store, config_section, .arg = &store_section),
	KEY(links, config_section, .arg = &links_section),
	KEY(n4, config_optional, .arg = &n4_section),
	KEY(failover, config_optional, .arg = &failover_section),
	KEY(mesh, config_optional, .arg = &mesh_section),
	KEY(chains, config_optional, .arg = &chain_section),
	{}
};

static int check_controller(const struct config_value *value, void *section)
{
	struct config_value chains = config_member(value, "chains");
	struct controller_config *config = section;

	config->file = value->file;
	if (config->chains && (!config->n4 || !config->mesh))
		return config_error(&chains, "it needs the sections 'n4' and 'mesh' beside it");
	if (!config->chains && config_optional(&chains, &config->chains))
		return -1;
	return controller_parts_check(value, config);
}

const struct config_section controller_section = {
	controller_keys, sizeof(struct controller_config), check_controller
};
