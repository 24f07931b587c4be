// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <netinet/in.h>
#include <string.h>

#include "args.h"
#include "sdf.h"
#include "units.h"

/* One more than the longest rule has, so that a surplus word is seen. */
#define MAX_WORDS 10

static const struct name directions[] = { { "out", GTP5G_FLOW_OUT }, { "in", GTP5G_FLOW_IN }, {} };

static const struct name protocols[] = {
	{ "ip", GTP5G_FLOW_ANY_PROTOCOL }, { "icmp", IPPROTO_ICMP }, { "tcp", IPPROTO_TCP },
	{ "udp", IPPROTO_UDP }, { "sctp", IPPROTO_SCTP }, {}
};

static int expect(struct args *args, const char *keyword)
{
	const struct name only[] = { { keyword }, {} };

	return CHOOSE("filter word", args_next(args), only) ? 0 : EXIT_USAGE;
}

static void make_mask(__u8 *mask, size_t size, unsigned int bits)
{
	memset(mask, 0, size);
	for (unsigned int bit = 0; bit < bits; bit++)
		mask[bit / 8] |= 0x80 >> bit % 8;
}

/* ADDR, ADDR/LENGTH, or ADDR/MASK, which netlink allows though the RFC does not. */
static int parse_network(const char *word, struct gtp5gx_endpoint *end)
{
	const char *slash = strchr(word, '/');
	struct gtp5gx_addr mask;
	struct text host;

	if (!strcmp(word, "any") || !strcmp(word, "assigned"))
		return 0;
	if (!slash || !strpbrk(slash, ".:")) {
		if (parse_prefix("sdf", word, &end->addr))
			return EXIT_USAGE;
		make_mask(end->mask, sizeof(end->mask), end->addr.prefix);
		return 0;
	}
	snprintf(host.s, sizeof(host.s), "%.*s", (int)(slash - word), word);
	if (parse_addr("sdf", host.s, &end->addr) || parse_addr("sdf", slash + 1, &mask))
		return EXIT_USAGE;
	if (mask.family != end->addr.family)
		return bad_input("sdf: '%.80s' mixes IPv4 and IPv6", word);
	memcpy(end->mask, mask.bytes, sizeof(end->mask));
	return 0;
}

static int parse_ports(char *list, struct gtp5gx_endpoint *end)
{
	while (list) {
		char *last = strsep(&list, ","), *first = strsep(&last, "-");
		__u64 low, high;

		if (end->port_count == ARRAY_SIZE(end->ports))
			return bad_input("sdf: more than %zu port ranges", ARRAY_SIZE(end->ports));
		if (parse_number("sdf port", first, 0, U16_MAX, &low) ||
		    parse_number("sdf port", last ?: first, low, U16_MAX, &high))
			return EXIT_USAGE;
		end->ports[end->port_count++] = (struct gtp5gx_port_range){ low, high };
	}
	return 0;
}

static int parse_endpoint(struct args *args, const char *keyword, struct gtp5gx_endpoint *end)
{
	const char *word;

	if (expect(args, keyword) || args_value(args, keyword, &word) || parse_network(word, end))
		return EXIT_USAGE;
	word = args_peek(args);
	return word && isdigit((unsigned char)*word) ? parse_ports(*args->next++, end) : 0;
}

static int parse_protocol(const char *word, struct gtp5gx_filter *filter)
{
	const struct name *name;
	__u64 number;

	if (word && isdigit((unsigned char)*word)) {
		if (parse_number("sdf protocol", word, 0, U8_MAX, &number))
			return EXIT_USAGE;
		filter->protocol = number;
		return 0;
	}
	/* Printed as its number, which every release reads. */
	if (word && !strcmp(word, "icmpv6")) {
		filter->protocol = IPPROTO_ICMPV6;
		return 0;
	}
	name = CHOOSE("filter protocol", word, protocols);
	if (!name)
		return EXIT_USAGE;
	filter->protocol = name->value;
	return 0;
}

int sdf_parse(const char *text, struct gtp5gx_filter *filter)
{
	char copy[SDF_TEXT_SIZE], *words[MAX_WORDS + 1] = {}, *state = NULL;
	struct args args = { words };
	const struct name *direction;

	*filter = (struct gtp5gx_filter){ .size = sizeof(*filter) };
	if (!strcmp(text, "all"))
		return 0;
	if (!strchr(text, ' '))
		return bad_input("sdf: '%.80s' is not a whole filter; quote one, as in %s", text,
				 "sdf 'permit out udp from any 53 to assigned'");
	if (snprintf(copy, sizeof(copy), "%s", text) >= (int)sizeof(copy))
		return bad_input("sdf: the filter is longer than %zu bytes", sizeof(copy) - 1);
	for (size_t i = 0; i < MAX_WORDS; i++)
		words[i] = strtok_r(i ? NULL : copy, " \t", &state);

	if (expect(&args, "permit"))
		return EXIT_USAGE;
	direction = CHOOSE("filter direction", args_next(&args), directions);
	if (!direction || parse_protocol(args_next(&args), filter) ||
	    parse_endpoint(&args, "from", &filter->src) ||
	    parse_endpoint(&args, "to", &filter->dst))
		return EXIT_USAGE;
	filter->present = GTP5GX_FILTER_FLOW;
	filter->direction = direction->value;
	return args_end(&args);
}

static struct text format_mask(const struct gtp5gx_endpoint *end)
{
	unsigned int full = end->addr.family == AF_INET ? 32 : 128, bits = 0;
	struct gtp5gx_addr mask = { end->addr.family };
	struct text text = {};

	for (size_t i = 0; i < full / 8; i++)
		bits += __builtin_popcount(end->mask[i]);
	if (bits == full)
		return text;
	make_mask(mask.bytes, sizeof(mask.bytes), bits);
	if (!memcmp(mask.bytes, end->mask, full / 8)) {
		append(text.s, sizeof(text.s), "/%u", bits);
	} else {
		memcpy(mask.bytes, end->mask, sizeof(mask.bytes));
		append(text.s, sizeof(text.s), "/%s", format_addr(&mask).s);
	}
	return text;
}

static void format_endpoint(const char *keyword, const struct gtp5gx_endpoint *end, char *text)
{
	if (end->addr.family)
		append(text, SDF_TEXT_SIZE, " %s %s%s", keyword, format_addr(&end->addr).s,
		       format_mask(end).s);
	else
		append(text, SDF_TEXT_SIZE, " %s any", keyword);
	for (size_t i = 0; i < end->port_count; i++) {
		append(text, SDF_TEXT_SIZE, "%c%u", i ? ',' : ' ', end->ports[i].low);
		if (end->ports[i].high != end->ports[i].low)
			append(text, SDF_TEXT_SIZE, "-%u", end->ports[i].high);
	}
}

void sdf_format(const struct gtp5gx_filter *filter, char text[SDF_TEXT_SIZE])
{
	if (!(filter->present & GTP5GX_FILTER_FLOW)) {
		snprintf(text, SDF_TEXT_SIZE, "all");
		return;
	}
	snprintf(text, SDF_TEXT_SIZE, "permit %s %s",
		 filter->direction == GTP5G_FLOW_OUT ? "out" : "in",
		 name_of(protocols, filter->protocol) ?:
		 format_exact(filter->protocol, UNIT_NONE).s);
	format_endpoint("from", &filter->src, text);
	format_endpoint("to", &filter->dst, text);
}
