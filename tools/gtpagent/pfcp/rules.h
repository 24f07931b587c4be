/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A session's rules as state: the IEs of an establishment that would create them, without Node
 * ID and F-SEID, in a fixed order, so that equal states are equal bytes. A state never changes,
 * and is shared by counting references, within one thread.
 */
#ifndef GTPAGENT_PFCP_RULES_H
#define GTPAGENT_PFCP_RULES_H

#include "pfcp/pfcp.h"

#define PFCP_MAX_RULES		256
#define PFCP_MAX_RULES_SIZE	32768

struct pfcp_rules {
	unsigned int references;
	struct pfcp_span ies;
};

struct pfcp_rule_kind {
	__u16 create;
	__u16 update;
	__u16 remove;
	__u16 id;
	__u8 id_size;
	__u8 number;		/* in a Failed Rule ID */
};

/* By any of the first three types; NULL for another. */
const struct pfcp_rule_kind *pfcp_rule_kind(__u16 type);
/* The id among a rule's members. */
__u32 pfcp_rule_id(const struct pfcp_rule_kind *kind, struct pfcp_span members);
/* The members of the IE of a type, such as PFCP_CREATE_FAR, that has this id. */
struct pfcp_span pfcp_rule(struct pfcp_span ies, __u16 type, __u32 id);

/* Writes the Cause, and the Offending IE or the Failed Rule ID if there is one. */
void pfcp_put_fault(struct pfcp_writer *out, const struct pfcp_fault *fault);

/* From the IEs of an establishment, in any order. NULL with the reason in @fault. */
struct pfcp_rules *pfcp_rules_new(struct pfcp_span ies, struct pfcp_fault *fault);
/*
 * The state after a modification. As in go-upf, creations come first, and leave a rule that
 * exists as it is; then removals; then updates. An update replaces all members of each type that
 * it has, also within a PDI and Forwarding Parameters. Flags and queries are not kept.
 */
struct pfcp_rules *pfcp_rules_apply(const struct pfcp_rules *rules, struct pfcp_span ies,
				    struct pfcp_fault *fault);
/* All three take NULL. */
struct pfcp_rules *pfcp_rules_hold(struct pfcp_rules *rules);
void pfcp_rules_drop(struct pfcp_rules *rules);
bool pfcp_rules_equal(const struct pfcp_rules *a, const struct pfcp_rules *b);

/*
 * Writes the IEs of a modification that leads from one state to another, and returns true; or
 * returns false if that takes two. No update can take a member away, so the first then only
 * removes such rules: apply it, and ask again.
 *
 * @request is a modification, or empty. What it asks for once is carried into the last step, as
 * far as the rules exist in @to: queries, flags, quotas granted anew, and IEs that we do not know.
 * With @quiet, the flags of a FAR, which ask for End Markers, are not.
 */
bool pfcp_rules_diff(struct pfcp_writer *out, const struct pfcp_rules *from,
		     const struct pfcp_rules *to, struct pfcp_span request, bool quiet);

#endif /* GTPAGENT_PFCP_RULES_H */
