// SPDX-License-Identifier: GPL-2.0
/*
 * On one UPF, a TEID or a UE address leads to one session. An SMF only sees to that for each
 * front, so mirrors that share a UPF must be kept from taking each other's.
 */
#include <errno.h>
#include <stdlib.h>

#include "n4/internal.h"

struct claim {
	__u64 key;
	long count;
};

/* A PDR is found by its TEID if it has one, and else by its UE address. 0 for neither. */
static __u64 claim_of(const struct pfcp_ie *ie)
{
	struct pfcp_span pdi = pfcp_get(ie->value, PFCP_PDI);
	struct pfcp_tunnel tunnel;
	struct in_addr ue;

	if (ie->type != PFCP_CREATE_PDR)
		return 0;
	if (pfcp_get_f_teid(pdi, &tunnel))
		return BIT(32) | tunnel.teid;
	return pfcp_get_ue_address(pdi, &ue) ? BIT(33) | ue.s_addr : 0;
}

static __u64 key_of(const struct n4_front *front, __u64 claim)
{
	return (__u64)front->index << 40 | claim;
}

/* Also by the file's roles, since the front may go back to them. */
static bool may_use(const struct n4_front *front, const struct n4_upf *upf)
{
	const struct n4_front_config *config = front_config(front);

	return upf && (upf == front->active || upf == front->standby ||
		       upf == front_upf(front, config->primary) ||
		       upf == front_upf(front, config->standby));
}

static bool share_a_upf(const struct n4_front *a, const struct n4_front *b)
{
	return may_use(a, b->active) || may_use(a, b->standby) ||
	       may_use(a, front_upf(b, front_config(b)->primary)) ||
	       may_use(a, front_upf(b, front_config(b)->standby));
}

int claims_check(const struct n4_front *front, const struct pfcp_rules *rules,
		 struct pfcp_fault *fault)
{
	struct n4 *n4 = front->n4;

	if (!rules || !front_is_mirror(front))
		return 0;
	pfcp_for_each(ie, rules->ies) {
		__u64 claim = claim_of(&ie);

		for_each_front(other, n4) {
			if (!claim || other == front ||
			    !index_find(&n4->claims, key_of(other, claim)) ||
			    !share_a_upf(front, other))
				continue;
			n4->counters[N4_COLLISIONS]++;
			pfcp_refuse(fault, PFCP_RULE_FAILURE, ie.type, claim & BIT(32) ?
				    "a front that shares a UPF with this one has that TEID" :
				    "a front that shares a UPF with this one has that UE address");
			fault->rule = pfcp_get_number(ie.value, PFCP_PDR_ID, 2);
			return -EINVAL;
		}
	}
	return 0;
}

void claims_add(const struct n4_front *front, const struct pfcp_rules *rules, int count)
{
	struct index *claims = &front->n4->claims;

	if (!rules || !front_is_mirror(front) || front->n4->front_count == 1)
		return;
	pfcp_for_each(ie, rules->ies) {
		__u64 key = key_of(front, claim_of(&ie));
		struct claim *claim;

		if (key == key_of(front, 0))
			continue;
		claim = index_find(claims, key);
		if (!claim) {
			claim = must_alloc(sizeof(*claim));
			claim->key = key;
			index_add(claims, claim);
		}
		claim->count += count;
		if (!claim->count) {
			index_remove(claims, claim);
			free(claim);
		}
	}
}
