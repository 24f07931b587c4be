/* SPDX-License-Identifier: GPL-2.0 */
/* A session as PDRs, FARs and QERs of a device in the RAN role. */
#ifndef GTPAGENT_AGF_KERNEL_RULES_H
#define GTPAGENT_AGF_KERNEL_RULES_H

#include "agf/session.h"
#include "libgtp5gx.h"

struct rule_set {
	struct gtp5gx *gx;
	__u32 device;
	__u64 seid;
};

struct gtp5gx_addr library_address(struct in_addr address);
/* Both return 0 or a negative errno. After a failure, some of the rules may be there. */
int rule_set_add(const struct rule_set *set, const struct agf_session *session);
int rule_set_remove(const struct rule_set *set);

#endif /* GTPAGENT_AGF_KERNEL_RULES_H */
