// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <string.h>

#include "common/mac.h"
#include "failover/config.h"
#include "failover/ofp.h"
#include "failover/priority.h"
#include "n4/config.h"

#define HOUR_MS 3600000

enum { PRESET_DEFAULT, PRESET_PAPER };

static const char *const preset_names[] = { "default", "paper", NULL };
const char *const detection_names[] = { "echo", "heartbeat", NULL };
const char *const redirection_names[] = { "address", "openflow", NULL };

static int parse_mac(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	if (!mac_parse(text, field))
		return config_error(value, "'%.60s' is not a MAC such as 02:67:0a:00:03:02", text);
	if (!mac_is_station(field))
		return config_error(value, "'%s' is not the MAC of a single station", text);
	return 0;
}

static int add_witness(const struct config_value *value, void *field)
{
	struct addresses *witnesses = field;
	struct in_addr address;

	if (config_ipv4(value, &address))
		return -1;
	if (addresses_have(witnesses, address))
		return config_error(value, "this witness is in the list already");
	if (witnesses->count == MAX_WITNESSES)
		return config_error(value, "a group has at most %d witnesses", MAX_WITNESSES);
	addresses_add(witnesses, address);
	return 0;
}

static int parse_witnesses(const struct config_value *value, void *field)
{
	return config_each(value, add_witness, field);
}

static int parse_failback(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	return strcasecmp(text, "never") != 0 ? config_duration(value, field) : 0;
}

static int check_shared(const struct config_value *value, void *section)
{
	struct shared_side *shared = section;

	if (!config_member(value, "mac").node) {
		shared->mac[0] = 0x02;
		shared->mac[1] = 0x67;
		memcpy(shared->mac + 2, &shared->address, sizeof(shared->address));
	}
	return 0;
}

int failover_config_upf(const struct failover_config *config, const char *name)
{
	const struct failover_upf_config *upfs = config->upfs.items;

	for (size_t i = 0; i < config->upfs.count; i++) {
		if (!strcmp(upfs[i].name, name))
			return (int)i;
	}
	return -1;
}

static bool same(struct in_addr a, struct in_addr b)
{
	return a.s_addr == b.s_addr;
}

static bool owns(const struct failover_upf_config *upf, struct in_addr address)
{
	return same(upf->sides[SIDE_N3].address, address) ||
	       same(upf->sides[SIDE_N6].address, address);
}

static int check_upf(const struct config_value *value, void *section)
{
	const struct failover_upf_config *upf = section;

	for (const struct failover_upf_config *old = upf - value->index; old < upf; old++) {
		if (!strcmp(old->name, upf->name))
			return config_error(value, "'%s' is in the list already", upf->name);
		if (old->node == upf->node)
			return config_error(value, "node %u is that of '%s'", upf->node, old->name);
		if (owns(old, upf->sides[SIDE_N3].address) ||
		    owns(old, upf->sides[SIDE_N6].address))
			return config_error(value, "an address is also that of '%s'", old->name);
	}
	return 0;
}

static bool collide(const struct shared_side *a, const struct shared_side *b)
{
	return a != b && (same(a->address, b->address) || !memcmp(a->mac, b->mac, ETH_ALEN));
}

static int check_group(const struct config_value *value, void *section)
{
	const struct group_config *group = section;

	for (const struct group_config *old = group - value->index; old <= group; old++) {
		if (old != group && !strcmp(old->front, group->front))
			return config_error(value, "'%s' has a group already", group->front);
		for (int i = 0; i < SIDES * SIDES; i++) {
			if (!collide(&old->sides[i / SIDES], &group->sides[i % SIDES]))
				continue;
			return config_error(value, "its %s has the address or MAC of %s of '%s'",
					    side_names[i % SIDES], side_names[i / SIDES],
					    old->front);
		}
	}
	return 0;
}

static int check_section(const struct config_value *value, void *section)
{
	struct failover_config *config = section;
	bool paper = config->preset == PRESET_PAPER, by_echo;

	if (paper && !config_member(value, "detection").node)
		config->detection = DETECT_HEARTBEAT;
	if (paper && !config_member(value, "redirection").node)
		config->redirection = REDIRECT_OPENFLOW;
	by_echo = config->detection == DETECT_ECHO;
	config->heartbeat.interval = config->heartbeat.interval ?: by_echo ? 200 : 2;
	config->echo.settle = config->echo.settle ?: 2 * config->echo.interval;

	if (config->redirection == REDIRECT_OPENFLOW && !config->openflow)
		return config_error(value, "redirection by OpenFlow needs the key 'openflow'");
	if (config->redirection != REDIRECT_OPENFLOW && config->openflow)
		return config_error(value, "the key 'openflow' needs 'redirection: openflow'");
	if (config->drain_limit < config->drain)
		return config_error(value, "drain_limit is shorter than drain");
	return config->groups.count ? 0 : config_error(value, "the list of groups is empty");
}

/* What the items of the two lists are judged against. */
struct judge {
	const struct failover_config *config;
	const struct n4_config *n4;
	unsigned int groups[N4_MAX_UPFS];	/* of each UPF, so far */
};

static int judge_upf(const struct config_value *value, void *data)
{
	const struct judge *judge = data;
	const struct failover_upf_config *upf = judge->config->upfs.items;

	upf += value->index;
	if (!n4_config_upf(judge->n4, upf->name))
		return config_error(value, "'%s' is not in controller.n4.upfs", upf->name);
	for (int side = 0; judge->config->openflow && side < SIDES; side++) {
		if (!upf->sides[side].port)
			return config_error(value, "with OpenFlow, %s of '%s' needs a port",
					    side_names[side], upf->name);
	}
	return 0;
}

static int judge_member(const struct config_value *value, struct judge *judge,
			const struct group_config *group, const char *name)
{
	const struct failover_upf_config *upfs = judge->config->upfs.items;
	int index = failover_config_upf(judge->config, name);

	if (index < 0)
		return config_error(value, "its UPF '%s' is not in controller.failover.upfs", name);
	if (++judge->groups[index] > MAX_GROUPS_OF_UPF)
		return config_error(value, "'%s' is in more than %d groups", name,
				    MAX_GROUPS_OF_UPF);
	if (addresses_have(&group->witnesses, upfs[index].sides[SIDE_N3].address))
		return config_error(value, "'%s' cannot be a witness of its own group", name);
	return 0;
}

static int judge_group(const struct config_value *value, void *data)
{
	struct judge *judge = data;
	const struct failover_upf_config *upfs = judge->config->upfs.items;
	const struct group_config *group = judge->config->groups.items;
	const struct n4_front_config *front;

	group += value->index;
	front = n4_config_front(judge->n4, group->front);
	if (!front)
		return config_error(value, "'%s' is not in controller.n4.fronts", group->front);
	if (!front->primary || !front->standby)
		return config_error(value, "the front '%s' needs a primary and a standby",
				    group->front);
	for (size_t i = 0; i < judge->config->upfs.count; i++) {
		if (owns(&upfs[i], group->sides[SIDE_N3].address) ||
		    owns(&upfs[i], group->sides[SIDE_N6].address))
			return config_error(value, "a shared address is the own address of '%s'",
					    upfs[i].name);
	}
	if (addresses_have(&group->witnesses, group->sides[SIDE_N3].address))
		return config_error(value, "the shared address cannot be a witness");
	return judge_member(value, judge, group, front->primary) ?:
	       judge_member(value, judge, group, front->standby);
}

/* A device stands by as a whole, which would silence every other use of it. */
static int judge_use(const struct config_value *value, void *data)
{
	const struct judge *judge = data;
	const struct failover_upf_config *upfs = judge->config->upfs.items;
	const struct n4_front_config *fronts = judge->n4->fronts.items;
	const char *name = upfs[value->index].name;
	unsigned int uses = 0;

	for (size_t i = 0; i < judge->n4->fronts.count; i++)
		uses += !strcmp(fronts[i].primary ?: "", name) ||
			!strcmp(fronts[i].standby ?: "", name);
	if (!judge->groups[value->index])
		return config_error(value, "'%s' is in no group", name);
	if (uses > judge->groups[value->index])
		return config_error(value, "'%s' also serves a front that has no group", name);
	return 0;
}

int failover_check(const struct config_value *value, const struct controller_config *config)
{
	struct config_value section = config_member(value, "failover");
	struct config_value upfs = config_member(&section, "upfs");
	struct config_value groups = config_member(&section, "groups");
	struct judge judge = { config->failover, config->n4 };

	if (config->failover->upfs.count && config_each(&upfs, judge_upf, &judge))
		return -1;
	return config_each(&groups, judge_group, &judge) ?: config_each(&upfs, judge_use, &judge);
}

/* The two members of an array "sides", as the keys n3 and n6. */
#define SIDE_KEYS(type, ...)								\
	{ "n3", .offset = offsetof(type, sides[SIDE_N3]), .required = true, __VA_ARGS__ },	\
	{ "n6", .offset = offsetof(type, sides[SIDE_N6]), .required = true, __VA_ARGS__ }

static const struct config_key own_keys[] = {
	CONFIG_KEY(struct own_side, address, config_ipv4, .required = true),
	CONFIG_KEY(struct own_side, port, config_u32, .min = 1, .max = OFP_MAX_PORT),
	{}
};

static const struct config_section own_section = { own_keys, sizeof(struct own_side) };

static const struct config_key upf_keys[] = {
	CONFIG_KEY(struct failover_upf_config, name, config_string, .required = true,
		   .max = N4_MAX_NAME),
	CONFIG_KEY(struct failover_upf_config, node, config_u32, .required = true, .min = 1,
		   .max = 0xfffffffe),
	SIDE_KEYS(struct failover_upf_config, .parse = config_section, .arg = &own_section),
	{}
};

static const struct config_section upf_section = {
	upf_keys, sizeof(struct failover_upf_config), check_upf
};

static const struct config_key shared_keys[] = {
	CONFIG_KEY(struct shared_side, address, config_ipv4, .required = true),
	CONFIG_KEY(struct shared_side, mac, parse_mac),
	{}
};

static const struct config_section shared_section = {
	shared_keys, sizeof(struct shared_side), check_shared
};

static const struct config_key group_keys[] = {
	CONFIG_KEY(struct group_config, front, config_string, .required = true, .max = N4_MAX_NAME),
	SIDE_KEYS(struct group_config, .parse = config_section, .arg = &shared_section),
	CONFIG_KEY(struct group_config, witnesses, parse_witnesses),
	{}
};

static const struct config_section group_section = {
	group_keys, sizeof(struct group_config), check_group
};

#define KEY(...) CONFIG_KEY(struct probe_config, __VA_ARGS__)
static const struct config_key echo_keys[] = {
	KEY(interval, config_duration, .fallback = "1ms", .min = 1, .max = 10000),
	KEY(misses, config_u32, .fallback = "4", .min = WITNESS_LEAD + 1,
	    .max = GTP5GX_ECHO_MAX_MISSES),
	KEY(settle, config_duration, .min = 1, .max = 60000),
	{}
};

static const struct config_key heartbeat_keys[] = {
	KEY(interval, config_duration, .min = 2, .max = 60000),
	KEY(misses, config_u32, .fallback = "5", .min = 3, .max = 255),
	{}
};

static const struct config_section echo_section = { echo_keys, sizeof(struct probe_config) };
static const struct config_section heartbeat_section = {
	heartbeat_keys, sizeof(struct probe_config)
};

static const struct config_key openflow_keys[] = {
	SIDE_KEYS(struct openflow_config, .parse = config_endpoint, .min = 1),
	{}
};

static const struct config_section openflow_section = {
	openflow_keys, sizeof(struct openflow_config)
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct failover_config, __VA_ARGS__)
static const struct config_key keys[] = {
	KEY(preset, config_choice, .arg = preset_names),
	KEY(detection, config_choice, .arg = detection_names),
	KEY(redirection, config_choice, .arg = redirection_names),
	KEY(echo, config_section, .arg = &echo_section),
	KEY(heartbeat, config_section, .arg = &heartbeat_section),
	KEY(openflow, config_optional, .arg = &openflow_section),
	KEY(timeout, config_duration, .fallback = "2s", .min = 10, .max = HOUR_MS),
	KEY(drain, config_duration, .fallback = "500ms", .min = 10, .max = HOUR_MS),
	KEY(drain_limit, config_duration, .fallback = "30s", .min = 10, .max = HOUR_MS),
	KEY(failback, parse_failback, .min = 100, .max = 24ULL * HOUR_MS),
	KEY(priority, config_u32, .max = MAX_PRIORITY),
	KEY(upfs, config_list, .arg = &upf_section, .required = true, .max = 2ULL * N4_MAX_FRONTS),
	KEY(groups, config_list, .arg = &group_section, .required = true, .max = N4_MAX_FRONTS),
	{}
};

const struct config_section failover_section = {
	keys, sizeof(struct failover_config), check_section
};
