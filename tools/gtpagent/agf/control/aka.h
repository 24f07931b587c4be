/* SPDX-License-Identifier: GPL-2.0 */
/* The UE's side of 5G-AKA (TS 33.501, 6.1.3.2 and annex A). */
#ifndef GTPAGENT_AGF_AKA_H
#define GTPAGENT_AGF_AKA_H

#include "agf/control/milenage.h"
#include "agf/control/nas.h"
#include "agf/control/primitives.h"

/* What a USIM would hold. */
struct usim {
	struct credentials credentials;
	__u8 sqn[SQN_SIZE];		/* the highest that it has accepted */
};

struct aka_result {
	__u8 res[16];			/* these two after success */
	__u8 kamf[DERIVED_SIZE];
	__u8 auts[14];			/* after NAS_CAUSE_SYNCH_FAILURE */
};

/* @request has RAND and AUTN. Returns 0, or the cause of the Authentication Failure. */
enum nas_cause aka_answer(struct usim *usim, const struct nas_sender *ue,
			  const struct nas_message *request, struct aka_result *result);

#endif /* GTPAGENT_AGF_AKA_H */
