// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "common/ip.h"
#include "common/text.h"
#include "node/config.h"

#define MAX_PEERS 4096

struct bit_names {
	const char *(*name)(__u32 bit);
	__u32 all;
	const char *none;	/* the word for no bit, if that is allowed */
};

static const struct bit_names roles = { gtp5gx_int_role_name, ALL_ROLES, "off" };
static const struct bit_names instructions = { gtp5gx_int_instruction_name, GTP5GX_INT_SUPPORTED };

static bool is_word(const char *text, size_t length, const char *word)
{
	return word && strlen(word) == length && !strncasecmp(text, word, length);
}

static int add_bit(const struct config_value *value, const char *text, size_t length, __u32 *bits)
{
	const struct bit_names *names = value->key->arg;
	char choices[256] = "";

	if (is_word(text, length, "all")) {
		*bits = names->all;
		return 0;
	}
	for (unsigned int i = 0; i < 32; i++) {
		const char *name = names->name(BIT(i));

		if (is_word(text, length, name)) {
			*bits |= BIT(i);
			return 0;
		}
		if (name)
			text_append(choices, sizeof(choices), ", ", name);
	}
	return config_error(value, "'%.*s' is not one of: %s, all%s%s",
			    (int)(length < 60 ? length : 60), text, choices,
			    names->none ? "; or, alone, " : "", names->none ?: "");
}

/* "a,b", as gtpctl takes it. */
static int add_bits(const struct config_value *value, void *field)
{
	const struct bit_names *names = value->key->arg;
	const char *text = config_text(value);

	if (!text)
		return -1;
	if (is_word(text, strlen(text), names->none))
		return 0;
	do {
		size_t length = strcspn(text, ", ");

		if (add_bit(value, text, length, field))
			return -1;
		text += length + strspn(text + length, ", ");
	} while (*text);
	return 0;
}

static int parse_bits(const struct config_value *value, void *field)
{
	const struct bit_names *names = value->key->arg;
	struct setting *setting = field;

	setting->set = true;
	if (config_each(value, add_bits, &setting->value))
		return -1;
	return setting->value || names->none ? 0 : config_error(value, "the list is empty");
}

/* If the key has an arg, that is the value of "off". Returns 1 for any other text. */
static int parse_off(const struct config_value *value, struct setting *setting)
{
	const char *text = config_text(value);
	const __u32 *off = value->key->arg;

	if (!text)
		return -1;
	setting->set = true;
	if (!off || (strcasecmp(text, "off") != 0 && (*off || strcmp(text, "0") != 0)))
		return 1;
	setting->value = *off;
	return 0;
}

static int parse_count(const struct config_value *value, void *field)
{
	struct setting *setting = field;
	int err = parse_off(value, setting);

	return err > 0 ? config_u32(value, &setting->value) : err;
}

static int parse_interval(const struct config_value *value, void *field)
{
	struct setting *setting = field;
	int err = parse_off(value, setting);
	__u64 ms = 0;

	if (err <= 0)
		return err;
	err = config_duration(value, &ms);
	setting->value = ms;
	return err;
}

static int check_peer(const struct config_value *value, void *section)
{
	const struct peer_config *peer = section;

	for (size_t back = 1; back <= value->index; back++) {
		if (!memcmp(&(peer - back)->address, &peer->address, sizeof(peer->address)))
			return config_error(value, "this peer is in the list already");
	}
	return 0;
}

static const struct config_key peer_keys[] = {
	CONFIG_KEY(struct peer_config, address, config_ip, .required = true),
	CONFIG_KEY(struct peer_config, capacity, config_rate, .max = 100000000000000),
	{}
};

static const struct config_section peer_section = {
	peer_keys, sizeof(struct peer_config), check_peer
};

static const __u32 zero, no_sampling = GTP5GX_SAMPLING_OFF;

/* The settings are the first member. */
#define KEY(...) CONFIG_KEY(struct settings, __VA_ARGS__)
static const struct config_key telemetry_keys[] = {
	KEY(roles, parse_bits, .arg = &roles),
	KEY(sampling, parse_count, .arg = &no_sampling, .max = GTP5GX_SAMPLING_MAX),
	KEY(instructions, parse_bits, .arg = &instructions),
	KEY(max_hops, parse_count, .min = 1, .max = 255),
	KEY(probe_interval, parse_interval, .arg = &zero, .min = GTP5GX_PROBE_MIN_MS,
	    .max = GTP5GX_PROBE_MAX_MS),
	KEY(report_budget, parse_count, .arg = &zero),
	CONFIG_KEY(struct telemetry_config, peers, config_list, .arg = &peer_section,
		   .max = MAX_PEERS),
	{}
};

static const struct config_section telemetry_section = {
	telemetry_keys, sizeof(struct telemetry_config)
};

static const char *const p4_formats[] = {
	[P4_PER_HOP] = "per-hop", [P4_STACKED] = "stacked", NULL
};

static int check_p4(const struct config_value *value, void *section)
{
	const struct p4_config *config = section;

	if (config->format == P4_STACKED && !config->int_port)
		return config_error(value, "the format 'stacked' needs int_port");
	return 0;
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct p4_config, __VA_ARGS__)
static const struct config_key p4_keys[] = {
	KEY(address, config_address, .required = true, .min = 1),
	KEY(format, config_choice, .arg = p4_formats, .fallback = "per-hop"),
	KEY(hw_id, config_u32, .max = 63),
	KEY(int_port, config_u32, .min = 1, .max = 65535),
	{}
};

static const struct config_section p4_section = { p4_keys, sizeof(struct p4_config), check_p4 };

static int check_node(const struct config_value *value, void *section)
{
	struct config_value failover = config_member(value, "failover");
	const struct node_config *config = section;

	if (config->failover && !config->controller)
		return config_error(&failover, "needs the key 'controller', which gives the roles");
	return 0;
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct node_config, __VA_ARGS__)
static const struct config_key node_keys[] = {
	KEY(id, config_u32, .required = true, .min = 1, .max = 0xfffffffe),
	KEY(name, config_string, .max = 64),
	KEY(device, config_link_name, .fallback = "upfgtp", .max = GTP5GX_NAME_SIZE - 1),
	KEY(telemetry, config_section, .arg = &telemetry_section),
	KEY(controller, config_optional, .arg = &grpc_client_section),
	KEY(buffer, config_size, .fallback = "64mib", .min = BIT(17), .max = BIT(36)),
	KEY(status_interval, config_duration, .fallback = "5s", .min = 100, .max = 3600000),
	KEY(p4, config_optional, .arg = &p4_section),
	KEY(steering, config_optional, .arg = &steering_section),
	KEY(failover, config_optional, .arg = &failover_node_section),
	KEY(routes, config_optional, .arg = &ueroute_section),
	{}
};

const struct config_section node_section = { node_keys, sizeof(struct node_config), check_node };
