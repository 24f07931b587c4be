// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "controller/config.h"
#include "controller/rest.h"
#include "mesh/config.h"
#include "pfcp/pfcp.h"

#define MAX_ID		4294967294U
#define HOUR_MS		3600000
#define MAX_DELAY_NS	10000000000ULL
#define MAX_RATE	100000000000000ULL

static int parse_real(const struct config_value *value, void *field)
{
	const char *text = config_text(value), *rest;
	double *number = field;

	if (!text)
		return -1;
	*number = text_decimal(text, &rest);
	if (!*rest && *number >= (double)value->key->min && *number <= (double)value->key->max)
		return 0;
	return config_error(value, "'%.60s' is not a number from %llu to %llu", text,
			    value->key->min, value->key->max);
}

/* In ns. */
static int parse_delay(const struct config_value *value, void *field)
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	const char *text = config_text(value), *rest;
	double ns;

	if (!text)
		return -1;
	ns = text_decimal(text, &rest);
	rest += strspn(rest, " ");
	for (size_t i = 0; i < ARRAY_SIZE(units) && ns <= (double)value->key->max; i++) {
		if ((!strcasecmp(rest, units[i]) || (!*rest && !ns)) &&
		    ns >= (double)value->key->min) {
			*(__u64 *)field = llround(ns);
			return 0;
		}
		ns *= 1000;
	}
	return config_error(value, "'%.60s' is not a time from %lluns to 10s, in ns, us, ms or s",
			    text, value->key->min);
}

static int parse_n4(const struct config_value *value, void *field)
{
	struct sockaddr_in *n4 = field;

	n4->sin_family = AF_INET;
	n4->sin_port = htons(PFCP_PORT);
	return config_ipv4(value, &n4->sin_addr);
}

static int parse_prefix(const struct config_value *value, void *field)
{
	const char *text = config_text(value), *slash;
	struct mesh_prefix *prefix = field;
	char host[INET_ADDRSTRLEN + 1];
	__s64 length;

	if (!text)
		return -1;
	slash = strchrnul(text, '/');
	snprintf(host, sizeof(host), "%.*s", (int)(slash - text), text);
	length = *slash ? parse_decimal(slash + 1, slash + strlen(slash)) : 32;
	if (inet_pton(AF_INET, host, &prefix->address) != 1 || length < 0 || length > 32)
		return config_error(value, "'%.60s' is not a prefix such as 10.60.0.0/16", text);
	prefix->mask.s_addr = htonl(~(0xffffffffULL >> length));
	if (prefix->address.s_addr & ~prefix->mask.s_addr)
		return config_error(value, "'%s' has bits set beyond its length", text);
	return 0;
}

static int parse_anchor(const struct config_value *value, void *field)
{
	struct mesh_anchors *anchors = field;
	__u32 id;

	if (config_u32(value, &id))
		return -1;
	for (unsigned int i = 0; i < anchors->count; i++) {
		if (anchors->ids[i] == id)
			return config_error(value, "anchor %u is listed twice", id);
	}
	if (anchors->count == MESH_MAX_ANCHORS)
		return config_error(value, "a group has at most %d anchors", MESH_MAX_ANCHORS);
	anchors->ids[anchors->count++] = id;
	return 0;
}

static int parse_anchors(const struct config_value *value, void *field)
{
	const struct mesh_anchors *anchors = field;

	if (config_each(value, parse_anchor, field))
		return -1;
	return anchors->count ? 0 : config_error(value, "the list is empty");
}

static int parse_time_or_off(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	return strcasecmp(text, "off") != 0 && strcasecmp(text, "false") != 0 ?
	       config_duration(value, field) : 0;
}

static int check_node(const struct config_value *value, void *section)
{
	struct mesh_node *node = section;

	node->line = value->line;
	if (node->n3.s_addr && !node->ingress)
		return config_error(value, "node %u has 'n3', but not 'ingress: true'", node->id);
	if ((node->nat || node->n6_delay) && !node->anchor)
		return config_error(value, "node %u has '%s', but not 'anchor: true'", node->id,
				    node->nat ? "nat" : "n6_delay");
	return 0;
}

#define KEY(...) CONFIG_KEY(struct mesh_node, __VA_ARGS__)
static const struct config_key node_keys[] = {
	KEY(id, config_u32, .required = true, .min = 1, .max = MAX_ID),
	KEY(name, config_string, .max = MESH_NAME_SIZE - 1),
	KEY(ingress, config_bool),
	KEY(anchor, config_bool),
	KEY(n4, parse_n4),
	KEY(n3, config_ipv4),
	KEY(n9, config_ipv4),
	KEY(nat, config_bool),
	KEY(n6_delay, parse_delay, .max = MAX_DELAY_NS),
	{}
};

static const struct config_section node_section = {
	node_keys, sizeof(struct mesh_node), check_node
};

static int check_link(const struct config_value *value, void *section)
{
	struct mesh_link *link = section;

	link->line = value->line;
	return link->from != link->to ? 0 :
	       config_error(value, "this link joins node %u to itself", link->from);
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct mesh_link, __VA_ARGS__)
static const struct config_key link_keys[] = {
	KEY(from, config_u32, .required = true, .min = 1, .max = MAX_ID),
	KEY(to, config_u32, .required = true, .min = 1, .max = MAX_ID),
	KEY(capacity, config_rate, .required = true, .min = 1000, .max = MAX_RATE),
	KEY(delay, parse_delay, .fallback = "1ms", .max = MAX_DELAY_NS),
	KEY(from_address, config_ipv4),
	KEY(to_address, config_ipv4),
	{}
};

static const struct config_section link_section = {
	link_keys, sizeof(struct mesh_link), check_link
};

static int check_group(const struct config_value *value, void *section)
{
	struct mesh_group *group = section;

	group->line = value->line;
	return 0;
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct mesh_group, __VA_ARGS__)
static const struct config_key group_keys[] = {
	KEY(name, config_string, .required = true, .max = MESH_NAME_SIZE - 1),
	KEY(ingress, config_u32, .min = 1, .max = MAX_ID),
	KEY(dnn, config_string, .max = 100),
	KEY(ue, parse_prefix),
	KEY(anchors, parse_anchors, .required = true),
	{}
};

static const struct config_section group_section = {
	group_keys, sizeof(struct mesh_group), check_group
};

/* A preset is the first key, and member, of its section: the others then override its values. */
static int parse_aco_preset(const struct config_value *value, void *field)
{
	struct aco_config *aco = field;

	if (config_choice(value, &aco->preset))
		return -1;
	aco->params = route_presets[aco->preset];
	return 0;
}

static int check_aco(const struct config_value *value, void *section)
{
	const struct route_params *params = &((struct aco_config *)section)->params;
	struct config_value place = config_member(value, "ceiling");

	if (params->ceiling >= 1)
		return config_error(&place, "it must be below 1");
	place = config_member(value, "tau_min");
	if (params->tau_min < 0.000001 || params->tau_min > params->tau_max)
		return config_error(&place, "it must be from 0.000001 to tau_max");
	return 0;
}

#undef KEY
#define KEY(member, ...) \
	{ .name = #member, .offset = offsetof(struct aco_config, params.member), \
	  .parse = __VA_ARGS__ }
static const struct config_key aco_keys[] = {
	{ "preset", parse_aco_preset, .arg = route_preset_names, .fallback = "default" },
	KEY(gamma, parse_real, .max = 1),
	KEY(count_pending, config_bool),
	KEY(ceiling, parse_real, .max = 1),
	KEY(ants, config_u32, .min = 1, .max = 1000),
	KEY(iterations, config_u32, .min = 1, .max = 1000),
	KEY(keep, config_u32, .min = 1, .max = ROUTE_MAX_CANDIDATES),
	KEY(alpha, parse_real, .max = 8),
	KEY(beta, parse_real, .max = 8),
	KEY(mu, parse_real, .max = 100),
	KEY(q, parse_real, .max = 100),
	KEY(tau_min, parse_real, .max = 100),
	KEY(tau_max, parse_real, .max = 100),
	KEY(pull, parse_real, .min = 1, .max = 100),
	KEY(tolerance, parse_real, .max = 100),
	{}
};

static const struct config_section aco_section = { aco_keys, sizeof(struct aco_config), check_aco };

static int parse_game_preset(const struct config_value *value, void *field)
{
	struct game_config *game = field;

	if (config_choice(value, &game->preset))
		return -1;
	game->rules = game_presets[game->preset];
	game->max_moves = game->rules.damped ? 4 : ~0U;
	return 0;
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct game_config, __VA_ARGS__)
#define RULE(member) \
	{ #member, parse_real, offsetof(struct game_config, rules.member), .max = 1 }
static const struct config_key game_keys[] = {
	{ "preset", parse_game_preset, .arg = route_preset_names, .fallback = "default" },
	KEY(interval, config_duration, .fallback = "5s", .min = 10, .max = HOUR_MS),
	KEY(max_moves, config_u32, .min = 1),
	KEY(deadline, config_duration, .min = 1, .max = 24 * HOUR_MS),
	RULE(dt),
	RULE(epsilon),
	RULE(explore),
	RULE(ceiling),
	{}
};

static const struct config_section game_section = { game_keys, sizeof(struct game_config) };

#undef KEY
#define KEY(...) CONFIG_KEY(struct mesh_telemetry_config, __VA_ARGS__)
static const struct config_key telemetry_keys[] = {
	KEY(stale_after, config_duration, .fallback = "10s", .min = 100, .max = 24 * HOUR_MS),
	KEY(down_after, parse_time_or_off, .fallback = "5s", .min = 100, .max = HOUR_MS),
	{}
};

static const struct config_section telemetry_section = {
	telemetry_keys, sizeof(struct mesh_telemetry_config)
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct congestion_config, __VA_ARGS__)
static const struct config_key congestion_keys[] = {
	KEY(after, parse_time_or_off, .fallback = "10s", .min = 100, .max = HOUR_MS),
	KEY(utilisation, parse_real, .fallback = "0.95", .max = 1),
	KEY(delay, parse_delay, .fallback = "50ms", .min = 1000, .max = MAX_DELAY_NS),
	{}
};

static const struct config_section congestion_section = {
	congestion_keys, sizeof(struct congestion_config)
};

static int check_mesh(const struct config_value *value, void *section)
{
	struct config_value game = config_member(value, "game");
	struct mesh_config *config = section;

	config->topology = (struct mesh_topology){
		.nodes = config->nodes.items, .node_count = config->nodes.count,
		.links = config->links.items, .link_count = config->links.count,
		.groups = config->groups.items, .group_count = config->groups.count,
	};
	if (config->game && !config->groups.count)
		return config_error(&game, "it needs 'groups', whose anchors it chooses between");
	return mesh_topology_check(value, &config->topology);
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct mesh_config, __VA_ARGS__)
static const struct config_key mesh_keys[] = {
	KEY(nodes, config_list, .arg = &node_section, .required = true, .max = MESH_MAX_NODES),
	KEY(links, config_list, .arg = &link_section, .max = MESH_MAX_LINKS),
	KEY(groups, config_list, .arg = &group_section, .max = MESH_MAX_GROUPS),
	KEY(policy, config_choice, .arg = route_method_names, .fallback = "aco"),
	KEY(aco, config_section, .arg = &aco_section),
	KEY(game, config_optional, .arg = &game_section),
	KEY(telemetry, config_section, .arg = &telemetry_section),
	KEY(congestion, config_section, .arg = &congestion_section),
	KEY(session_rate, config_rate, .fallback = "1mbit", .min = 1, .max = MAX_RATE),
	KEY(hold, config_duration, .fallback = "10s", .max = HOUR_MS),
	KEY(seed, config_u32, .min = 1),
	{}
};

const struct config_section mesh_section = { mesh_keys, sizeof(struct mesh_config), check_mesh };
