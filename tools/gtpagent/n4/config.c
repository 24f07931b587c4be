// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "common/net.h"
#include "n4/config.h"
#include "n4/journal.h"

#define HOUR		3600000
#define NAME_CHARS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-."

static int parse_name(const struct config_value *value, void *field)
{
	const char *const *name = field;

	if (config_string(value, field))
		return -1;
	if ((*name)[strspn(*name, NAME_CHARS)] || **name == '.')
		return config_error(value, "a name has letters, digits, '_', '-' and inner '.'");
	return 0;
}

static bool is_smf(const struct n4_smfs *smfs, struct in_addr address)
{
	for (unsigned int i = 0; i < smfs->count; i++) {
		if (smfs->addresses[i].s_addr == address.s_addr)
			return true;
	}
	return false;
}

static int parse_smf(const struct config_value *value, void *field)
{
	struct n4_smfs *smfs = field;
	struct in_addr address = {};

	if (config_ipv4(value, &address))
		return -1;
	if (is_smf(smfs, address))
		return config_error(value, "%s is listed twice", config_text(value));
	if (smfs->count == N4_MAX_SMFS)
		return config_error(value, "there can be at most %d SMFs", N4_MAX_SMFS);
	smfs->addresses[smfs->count++] = address;
	return 0;
}

static int parse_smfs(const struct config_value *value, void *field)
{
	if (config_each(value, parse_smf, field))
		return -1;
	return ((struct n4_smfs *)field)->count ? 0 : config_error(value, "the list is empty");
}

static int parse_interval(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	return strcasecmp(text, "off") ? config_duration(value, field) : 0;
}

const struct n4_upf_config *n4_config_upf(const struct n4_config *config, const char *name)
{
	const struct n4_upf_config *upfs = config->upfs.items;

	for (size_t i = 0; i < config->upfs.count; i++) {
		if (!strcmp(upfs[i].name, name))
			return &upfs[i];
	}
	return NULL;
}

const struct n4_front_config *n4_config_front(const struct n4_config *config, const char *name)
{
	const struct n4_front_config *fronts = config->fronts.items;

	for (size_t i = 0; i < config->fronts.count; i++) {
		if (!strcmp(fronts[i].name, name))
			return &fronts[i];
	}
	return NULL;
}

/* Who else has this address among the SMFs and the first @upfs and @fronts; NULL if nobody. */
static const char *owner_of(const struct n4_config *config, struct in_addr address, size_t upfs,
			    size_t fronts)
{
	const struct n4_front_config *front = config->fronts.items;
	const struct n4_upf_config *upf = config->upfs.items;

	for (size_t i = 0; i < upfs; i++) {
		if (upf[i].address.s_addr == address.s_addr)
			return "a UPF";
	}
	for (size_t i = 0; i < fronts; i++) {
		if (front[i].address.s_addr == address.s_addr)
			return "a front";
	}
	return is_smf(&config->smfs, address) ? "an SMF" : NULL;
}

bool n4_config_uses(const struct n4_config *config, struct in_addr address)
{
	return address.s_addr == config->address.s_addr ||
	       owner_of(config, address, 0, config->fronts.count);
}

static int check_upf(const struct config_value *value, const struct n4_config *config, size_t i)
{
	const struct n4_upf_config *upf = (const struct n4_upf_config *)config->upfs.items + i;
	const char *owner = owner_of(config, upf->address, i, 0);

	if (n4_config_upf(config, upf->name) != upf)
		return config_error(value, "two UPFs are named '%s'", upf->name);
	if (owner || upf->address.s_addr == config->address.s_addr)
		return config_error(value, "the address of '%s' is already that of %s", upf->name,
				    owner ?: "the proxy");
	return 0;
}

static int check_front(const struct config_value *value, const struct n4_config *config, size_t i)
{
	const struct n4_front_config *front = (struct n4_front_config *)config->fronts.items + i;
	const char *owner = owner_of(config, front->address, config->upfs.count, i);
	const char *const roles[] = { front->primary, front->standby };

	if (n4_config_front(config, front->name) != front)
		return config_error(value, "two fronts are named '%s'", front->name);
	if (owner)
		return config_error(value, "the address of '%s' is already that of %s", front->name,
				    owner);
	for (size_t role = 0; role < ARRAY_SIZE(roles); role++) {
		if (roles[role] && !n4_config_upf(config, roles[role]))
			return config_error(value, "'%s' names the UPF '%s', which 'upfs' lacks",
					    front->name, roles[role]);
	}
	return 0;
}

static int check_roles(const struct config_value *value, void *section)
{
	const struct n4_front_config *front = section;

	if (front->standby && !front->primary)
		return config_error(value, "a standby needs a primary");
	if (front->standby && !strcmp(front->standby, front->primary))
		return config_error(value, "'%s' cannot be its own standby", front->primary);
	return 0;
}

static int check_n4(const struct config_value *value, void *section)
{
	struct config_value fronts = config_member(value, "fronts");
	struct config_value upfs = config_member(value, "upfs");
	const struct n4_config *config = section;

	if (is_smf(&config->smfs, config->address))
		return config_error(value, "the proxy's address is also that of an SMF");
	if (!config->fronts.count)
		return config_error(&fronts, "the list is empty");
	for (size_t i = 0; i < config->upfs.count; i++) {
		if (check_upf(&upfs, config, i))
			return -1;
	}
	for (size_t i = 0; i < config->fronts.count; i++) {
		if (check_front(&fronts, config, i))
			return -1;
	}
	return 0;
}

#define KEY(...) CONFIG_KEY(struct n4_upf_config, __VA_ARGS__)
static const struct config_key upf_keys[] = {
	KEY(name, parse_name, .max = N4_MAX_NAME, .required = true),
	KEY(address, config_ipv4, .required = true),
	{}
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct n4_front_config, __VA_ARGS__)
static const struct config_key front_keys[] = {
	KEY(name, parse_name, .max = N4_MAX_NAME, .required = true),
	KEY(address, config_ipv4, .required = true),
	KEY(primary, parse_name, .max = N4_MAX_NAME),
	KEY(standby, parse_name, .max = N4_MAX_NAME),
	{}
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct n4_journal_config, __VA_ARGS__)
static const struct config_key journal_keys[] = {
	KEY(path, config_path, .fallback = "/var/lib/gtpagent/n4.journal"),
	KEY(sync, config_choice, .arg = journal_sync_names, .fallback = "always"),
	{}
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct n4_heartbeat_config, __VA_ARGS__)
static const struct config_key heartbeat_keys[] = {
	KEY(interval, config_duration, .fallback = "1s", .min = 1, .max = HOUR),
	KEY(misses, config_u32, .fallback = "3", .min = 1, .max = 10000),
	{}
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct n4_request_config, __VA_ARGS__)
static const struct config_key request_keys[] = {
	KEY(timeout, config_duration, .fallback = "500ms", .min = 10, .max = 60000),
	KEY(tries, config_u32, .fallback = "4", .min = 1, .max = 1000),
	KEY(deadline, config_duration, .fallback = "8s", .min = 100, .max = HOUR),
	{}
};

#define SECTION(part) (&(const struct config_section){ \
	part##_keys, sizeof(struct n4_##part##_config) })

static const struct config_section front_section = {
	front_keys, sizeof(struct n4_front_config), check_roles
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct n4_config, __VA_ARGS__)
static const struct config_key n4_keys[] = {
	KEY(address, config_ipv4, .required = true),
	KEY(smfs, parse_smfs, .required = true),
	KEY(upfs, config_list, .arg = SECTION(upf), .max = N4_MAX_UPFS),
	KEY(fronts, config_list, .arg = &front_section, .max = N4_MAX_FRONTS, .required = true),
	KEY(journal, config_section, .arg = SECTION(journal)),
	KEY(heartbeat, config_section, .arg = SECTION(heartbeat)),
	KEY(request, config_section, .arg = SECTION(request)),
	KEY(report_timeout, config_duration, .fallback = "10s", .min = 10, .max = 60000),
	KEY(usage_interval, parse_interval, .fallback = "off", .min = 100, .max = 24 * HOUR),
	KEY(max_sessions, config_u32, .fallback = "65536", .min = 1, .max = 1000000),
	{}
};

const struct config_section n4_section = { n4_keys, sizeof(struct n4_config), check_n4 };
