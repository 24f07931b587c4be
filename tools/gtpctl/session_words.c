// SPDX-License-Identifier: GPL-2.0
/*
 * A session has a PDR and a FAR each way: id 1 for the uplink, 2 for the
 * downlink. One way takes packets out of the tunnel, and the other puts them in.
 * The role decides which is which.
 */
#include "session.h"

enum target {
	TO_PDRS,
	TO_DECAP_PDR,
	TO_DECAP_FAR,
	TO_ENCAP_FAR,
	TO_QER,
	TO_URR,
	TO_FILTERS,		/* as written for the downlink, mirrored for the uplink */
	TO_USAGE,		/* only asks for the URR */
};

/* Each is the rule word of the same name. */
struct session_word {
	const char *name;
	enum target target;
	enum gtp5gx_kind kind;
	bool required;
};

static const struct session_word session_words[] = {
	{ "ue", TO_PDRS, GTP5GX_KIND_PDR },
	{ "ue-prefix", TO_PDRS, GTP5GX_KIND_PDR },
	{ "teid", TO_DECAP_PDR, GTP5GX_KIND_PDR, true },
	{ "peer", TO_ENCAP_FAR, GTP5GX_KIND_FAR, true },
	{ "peer-teid", TO_ENCAP_FAR, GTP5GX_KIND_FAR, true },
	{ "peer-port", TO_ENCAP_FAR, GTP5GX_KIND_FAR },
	{ "tos", TO_ENCAP_FAR, GTP5GX_KIND_FAR },
	{ "mark", TO_DECAP_FAR, GTP5GX_KIND_FAR },
	{ "precedence", TO_PDRS, GTP5GX_KIND_PDR },
	{ "route", TO_PDRS, GTP5GX_KIND_PDR },
	{ "sdf", TO_FILTERS, GTP5GX_KIND_PDR },
	{ "qfi", TO_QER, GTP5GX_KIND_QER },
	{ "gate", TO_QER, GTP5GX_KIND_QER },
	{ "mbr", TO_QER, GTP5GX_KIND_QER },
	{ "mbr-ul", TO_QER, GTP5GX_KIND_QER },
	{ "mbr-dl", TO_QER, GTP5GX_KIND_QER },
	{ "gbr", TO_QER, GTP5GX_KIND_QER },
	{ "gbr-ul", TO_QER, GTP5GX_KIND_QER },
	{ "gbr-dl", TO_QER, GTP5GX_KIND_QER },
	{ "threshold", TO_URR, GTP5GX_KIND_URR },
	{ "quota", TO_URR, GTP5GX_KIND_URR },
	{ "usage", TO_USAGE, GTP5GX_KIND_URR },
	{}
};

static const struct word *rule_word(const struct session_word *word)
{
	static const struct word usage = { .type = WORD_SWITCH };

	return word->target == TO_USAGE ? &usage : FIND(word->name, kinds[word->kind].words);
}

void print_session_help(FILE *stream)
{
	for (const struct session_word *word = session_words; word->name; word++)
		print_word_help(stream, word->name, rule_word(word));
}

static int need_part(struct gtp5gx_rule **parts, enum part part, enum gtp5gx_kind kind, __u64 seid)
{
	__u32 id = part == PART_DL_FAR || part == PART_DL_PDR ? 2 : 1;

	return parts[part] || !gtp5gx_rule_new(kind, seid, id, &parts[part]) ? 0 : no_memory();
}

static int parse_filters(struct args *args, struct gtp5gx_rule **parts)
{
	struct gtp5gx_filter down, up;

	if (parse_filter(args, &down))
		return EXIT_USAGE;
	up = down;
	up.src = down.dst;
	up.dst = down.src;
	return put_filter(parts[PART_DL_PDR], &down) ?: put_filter(parts[PART_UL_PDR], &up);
}

static int parse_one(struct args *args, const struct session_word *word, __u64 seid, bool upf,
		     struct gtp5gx_rule **parts)
{
	const enum part part_of[] = {
		[TO_PDRS] = PART_UL_PDR,
		[TO_DECAP_PDR] = upf ? PART_UL_PDR : PART_DL_PDR,
		[TO_DECAP_FAR] = upf ? PART_UL_FAR : PART_DL_FAR,
		[TO_ENCAP_FAR] = upf ? PART_DL_FAR : PART_UL_FAR,
		[TO_QER] = PART_QER,
		[TO_URR] = PART_URR,
		[TO_FILTERS] = PART_UL_PDR,
		[TO_USAGE] = PART_URR,
	};
	enum part part = part_of[word->target];
	int status = need_part(parts, part, word->kind, seid);
	struct args again = *args;

	if (status || word->target == TO_USAGE)
		return status;
	if (word->target == TO_FILTERS)
		return parse_filters(args, parts);
	if (word->target == TO_PDRS)
		status = parse_word(&again, rule_word(word), parts[PART_DL_PDR]);
	return status ?: parse_word(args, rule_word(word), parts[part]);
}

static int connect_pdr(struct gtp5gx_rule **parts, enum part part, __u64 interface)
{
	struct gtp5gx_rule *pdr = parts[part];

	return put_default(pdr, GTP5GX_PDR_SOURCE_INTERFACE, interface) ?:
	       put_default(pdr, GTP5GX_PDR_FAR, gtp5gx_rule_info(pdr)->id) ?:
	       (parts[PART_QER] ? put_default(pdr, GTP5GX_PDR_QER, 1) : 0) ?:
	       (parts[PART_URR] ? put_default(pdr, GTP5GX_PDR_URR, 1) : 0);
}

int parse_session(struct args *args, __u64 seid, enum gtp5g_role role,
		  struct gtp5gx_rule *parts[PART_COUNT])
{
	bool seen[ARRAY_SIZE(session_words)] = {};
	int status = 0;

	for (int part = PART_UL_FAR; part < PART_COUNT && !status; part++)
		status = need_part(parts, part,
				   part < PART_UL_PDR ? GTP5GX_KIND_FAR : GTP5GX_KIND_PDR, seid);
	while (args_peek(args) && !status) {
		const struct session_word *word = CHOOSE("word", args_next(args), session_words);

		if (!word)
			return EXIT_USAGE;
		seen[word - session_words] = true;
		status = parse_one(args, word, seid, role == GTP5G_ROLE_UPF, parts);
	}
	if (!status && !gtp5gx_rule_addr(parts[PART_UL_PDR], GTP5GX_PDR_UE_ADDR, 0) &&
	    !gtp5gx_rule_addr(parts[PART_UL_PDR], GTP5GX_PDR_UE_PREFIX, 0))
		return bad_input("missing 'ue'; a session needs that or 'ue-prefix', or both");
	for (size_t i = 0; session_words[i].name && !status; i++)
		if (session_words[i].required && !seen[i])
			return bad_input("missing '%s'; a session needs ue, teid, peer, peer-teid",
					 session_words[i].name);
	status = status ?: connect_pdr(parts, PART_UL_PDR, GTP5G_INTF_ACCESS) ?:
		 connect_pdr(parts, PART_DL_PDR, GTP5G_INTF_CORE);
	for (int part = 0; part < PART_COUNT && !status; part++)
		if (parts[part])
			status = complete_new_rule(parts[part]);
	return status;
}
