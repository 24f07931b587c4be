/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the journal's records hold. A value is a list of fields that are framed like IEs, and a
 * field is a row of big-endian numbers, whose sizes stand in brackets. Readers skip the kinds and
 * fields that they do not know, and take numbers that a field lacks for 0, so all three can grow.
 */
#ifndef GTPAGENT_N4_RECORD_H
#define GTPAGENT_N4_RECORD_H

#include <linux/types.h>

/* In the order in which they are read. The rest of the key follows each. */
enum record_kind {
	RECORD_PROXY = 1,	/* 0 */
	RECORD_UPF,		/* its address */
	RECORD_FRONT,		/* its address */
	RECORD_STATE,		/* a number */
	RECORD_SESSION,		/* its id */
};

#define RECORD_KIND_SHIFT	56
#define RECORD_KEY(kind, id)	((__u64)(kind) << RECORD_KIND_SHIFT | (id))
#define RECORD_ID(key)		((key) & (BIT(RECORD_KIND_SHIFT) - 1))

enum record_field {
	FIELD_PROXY = 1,	/* address (4), recovery stamp (4), salt (8), reserve (8) */
	FIELD_UPF,		/* epoch (8), recovery stamp (4), highest SEID (8) */
	FIELD_SERVED,		/* a front's address (4) */
	FIELD_ROLES,		/* addresses (4 each): active, standby, and the file's two */
	FIELD_SMF,		/* address (4), epoch (8), Node ID */
	FIELD_NAME,
	FIELD_STATE,		/* opaque */
	FIELD_SESSION,		/* front (4), SMF (4), epoch (8), the SMF's SEID (8), rules (2) */
	FIELD_RULES,		/* IEs; other fields refer to these by number, from 1 */
	/*
	 * id (8), UPF (4), key (4), epoch (8), the UPF's SEID (8), flags (1), rules (2); of the
	 * request that is under way: type (1), sequence (4), rules (2); 4 reports seen (4 each)
	 */
	FIELD_LEG,
	/*
	 * URR (4), UR-SEQN (4), start (4), reported until (4), duration (4), flags (1),
	 * exhausted (1), 6 volumes (8 each), 3 of the quota (8 each)
	 */
	FIELD_METER,
	FIELD_REPORT,		/* sequence (4), IEs */
	FIELD_ANSWER,		/* the request's key (8), time stamp (4), message */
};

#define LEG_REPORTS	0x01
#define LEG_UNWANTED	0x02
#define LEG_STALE	0x04
#define LEG_UNSURE	0x08
#define LEG_QUOTA_STALE	0x10

/* That one session's record can have: its own, and two for each leg. */
#define MAX_RULE_SETS	(1 + 2 * N4_MAX_LEGS)

#endif /* GTPAGENT_N4_RECORD_H */
