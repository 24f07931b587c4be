// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agf/adaptor/adaptor.h"
#include "agf/config.h"

#define DIGITS		"0123456789"
#define LETTERS		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define HOUR		3600000ULL
#define MAX_LABEL	63

const struct plmn agf_default_plmn = { "208", "93" };

/* Free5GC's files write the SD as six hex digits, so 010203 means here what it means there. */
static int parse_sd(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	if (strlen(text) != 6 || strspn(text, DIGITS "abcdefABCDEF") != 6)
		return config_error(value, "'%.60s' is not six hex digits", text);
	*(__u32 *)field = strtoul(text, NULL, 16);
	return 0;
}

static int parse_word(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (text && text[strspn(text, LETTERS DIGITS ".-")])
		return config_error(value, "'%.60s' has more than letters, digits, '.' and '-'",
				    text);
	return text ? config_string(value, field) : -1;
}

static int parse_dnn(const struct config_value *value, void *field)
{
	const char *label = config_text(value);

	if (!label)
		return -1;
	for (size_t length;; label += length + 1) {
		length = strcspn(label, ".");
		if (!length || length > MAX_LABEL)
			return config_error(value, "a label has 1 to %d characters", MAX_LABEL);
		if (!label[length])
			return parse_word(value, field);
	}
}

#define KEY(...) CONFIG_KEY(struct n2_config, __VA_ARGS__)
static const struct config_key n2_keys[] = {
	KEY(amf, config_address, .required = true, .min = 1),
	KEY(keys, config_path, .required = true),
	KEY(id, config_u32, .fallback = "1"),
	KEY(name, parse_word, .fallback = "gtp5gx-agf", .max = 150),
	KEY(tac, config_u32, .fallback = "1", .max = 0xffffff),
	KEY(sst, config_u32, .fallback = "1", .max = 255),
	KEY(sd, parse_sd, .fallback = "010203"),
	KEY(dnn, parse_dnn, .fallback = "internet", .max = 99),
	KEY(mirror_filters, config_bool, .fallback = "true"),
	{}
};

static const struct config_section n2_section = { n2_keys, sizeof(struct n2_config) };

static const struct config_key remote_keys[] = {
	CONFIG_KEY(struct server_config, listen, config_address, .fallback = "127.0.0.1:9472"),
	CONFIG_KEY(struct server_config, token, config_token),
	{ "token_file", config_token_file, offsetof(struct server_config, token) },
	CONFIG_KEY(struct remote_config, notify, config_address, .required = true, .min = 1),
	{}
};

static int check_remote(const struct config_value *value, void *section)
{
	struct config_value notify = config_member(value, "notify");
	const struct remote_config *config = section;

	if (config->notify.addr.ss_family != config->server.listen.addr.ss_family)
		return config_error(&notify, "it must be of the same IP version as 'listen'");
	return server_config_check(value, section);
}

static const struct config_section remote_section = {
	remote_keys, sizeof(struct remote_config), check_remote
};

static int parse_dns_server(const struct config_value *value, void *field)
{
	struct dns_servers *dns = field;

	if (dns->count == AGF_MAX_DNS)
		return config_error(value, "the most is %d servers", AGF_MAX_DNS);
	return config_ipv4(value, &dns->address[dns->count++]);
}

static int parse_dns(const struct config_value *value, void *field)
{
	return config_each(value, parse_dns_server, field);
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct dhcp_config, __VA_ARGS__)
static const struct config_key dhcp_keys[] = {
	KEY(router, config_ipv4, .fallback = "10.60.255.254"),
	KEY(lease, config_duration, .fallback = "2min", .min = 2000, .max = 168 * HOUR),
	KEY(mtu, config_u32, .fallback = "1456", .min = 576, .max = 9000),
	KEY(dns, parse_dns),
	{}
};

static const struct config_section dhcp_section = { dhcp_keys, sizeof(struct dhcp_config) };

static int parse_link_name(const struct config_value *value, void *field)
{
	const char *text = config_text(value);

	if (!text)
		return -1;
	if (strlen(text) >= IF_NAMESIZE || strpbrk(text, "/:% "))
		return config_error(value, "'%.60s' is not the name of a link", text);
	snprintf(field, IF_NAMESIZE, "%s", text);
	return 0;
}

static int parse_link(const struct config_value *value, void *field)
{
	struct link_names *links = field;

	if (links->count == AGF_MAX_LINKS)
		return config_error(value, "the most is %d links", AGF_MAX_LINKS);
	return parse_link_name(value, links->name[links->count++]);
}

static int parse_links(const struct config_value *value, void *field)
{
	const struct link_names *links = field;

	if (config_each(value, parse_link, field))
		return -1;
	return links->count ? 0 : config_error(value, "name at least one link");
}

#undef KEY
#define KEY(...) CONFIG_KEY(struct plane_config, __VA_ARGS__)
static const struct config_key plane_keys[] = {
	KEY(adaptor, config_choice, .arg = agf_adaptor_names, .fallback = "kernel"),
	KEY(n3, config_ipv4, .required = true),
	KEY(links, parse_links, .required = true),
	KEY(device, parse_link_name, .fallback = "agfgtp"),
	KEY(table, config_u32, .fallback = "2160", .min = 256, .max = 0xfffffffe),
	{}
};

static const struct config_section plane_section = { plane_keys, sizeof(struct plane_config) };

static int parse_plmn(const struct config_value *value, void *field)
{
	const char *text = config_text(value);
	struct plmn *plmn = field;
	size_t mnc;

	if (!text)
		return -1;
	mnc = strspn(text, DIGITS) == 3 && text[3] == '-' ? strspn(text + 4, DIGITS) : 0;
	if (mnc < 2 || mnc > 3 || text[4 + mnc])
		return config_error(value, "'%.60s' is not MCC-MNC, such as 208-93", text);
	memcpy(plmn->mcc, text, 3);
	memcpy(plmn->mnc, text + 4, mnc);
	return 0;
}

static const struct config_key rest_keys[] = {
	SERVER_CONFIG_KEYS("127.0.0.1:9471"),
	{}
};

static const struct config_section rest_section = {
	rest_keys, sizeof(struct server_config), server_config_check
};

#undef KEY
#define KEY(...) CONFIG_KEY(struct agf_config, __VA_ARGS__)
static const struct config_key agf_keys[] = {
	KEY(plmn, parse_plmn),
	KEY(n2, config_optional, .arg = &n2_section),
	KEY(control, config_optional, .arg = &remote_section),
	KEY(dhcp, config_section, .arg = &dhcp_section),
	KEY(planes, config_list, .arg = &plane_section, .max = AGF_MAX_PLANES, .required = true),
	KEY(rest, config_section, .arg = &rest_section),
	KEY(max_gateways, config_u32, .fallback = "4096", .min = 1, .max = AGF_MAX_GATEWAYS),
	KEY(attach_timeout, config_duration, .fallback = "30s", .min = 100, .max = HOUR),
	{}
};

/* @one may be @other. */
static const char *shared_link(const struct link_names *one, const struct link_names *other)
{
	for (unsigned int i = 0; i < one->count; i++) {
		for (unsigned int j = 0; j < (one == other ? i : other->count); j++) {
			if (!strcmp(one->name[i], other->name[j]))
				return one->name[i];
		}
	}
	return NULL;
}

static int check_pair(const struct config_value *place, const struct plane_config *one,
		      const struct plane_config *other)
{
	const char *link = shared_link(&one->links, &other->links);

	if (link)
		return config_error(place, "the link %s is named twice", link);
	if (one == other)
		return 0;
	if (one->n3.s_addr == other->n3.s_addr)
		return config_error(place, "each plane needs an N3 address of its own");
	if (one->adaptor != AGF_ADAPTOR_KERNEL || other->adaptor != AGF_ADAPTOR_KERNEL)
		return 0;
	if (!strcmp(one->device, other->device) || llabs((long long)one->table - other->table) < 2)
		return config_error(place, "each kernel plane needs its own device and two tables");
	return 0;
}

static int check_agf(const struct config_value *value, void *section)
{
	struct config_value place = config_member(value, "planes");
	struct agf_config *config = section;
	const struct plane_config *planes = config->planes.items;

	if (!*config->plmn.mcc)
		config->plmn = agf_default_plmn;
	if (!config->n2 == !config->control)
		return config_error(value, "give either 'n2' or 'control'");
	if (!config->planes.count)
		return config_error(&place, "name at least one plane");
	for (size_t i = 0; i < config->planes.count; i++) {
		for (size_t j = 0; j <= i; j++) {
			if (check_pair(&place, &planes[i], &planes[j]))
				return -1;
		}
	}
	return 0;
}

const struct config_section agf_section = { agf_keys, sizeof(struct agf_config), check_agf };
