// SPDX-License-Identifier: GPL-2.0
/* Written out, since libnl before 3.8 cannot match a flower filter on IP addresses. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/if_ether.h>
#include <linux/neighbour.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/tc_act/tc_gact.h>
#include <netinet/ip_icmp.h>
#include <string.h>

#include "access_wire.h"

static struct nlmsghdr *start(struct gtp5gx *h, __u16 type, __u16 flags, const void *header,
			      size_t size)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(h->request);

	nlh->nlmsg_type = type;
	nlh->nlmsg_flags = flags;
	memcpy(mnl_nlmsg_put_extra_header(nlh, size), header, size);
	return nlh;
}

static int finish(struct gtp5gx *h, struct nlmsghdr *nlh, int harmless, const char *what)
{
	int err = gx_talk(h, h->route, nlh, NULL, NULL);

	return !err || err == harmless ? 0 : gx_failf(h, err, "%s: %s", what, h->error);
}

int gx_policy_set(struct gtp5gx *h, const struct gx_policy *policy, bool add)
{
	const struct fib_rule_hdr header = {
		.family = AF_INET, .action = policy->table ? FR_ACT_TO_TBL : FR_ACT_BLACKHOLE,
	};
	struct nlmsghdr *nlh = start(h, add ? RTM_NEWRULE : RTM_DELRULE,
				     add ? NLM_F_CREATE | NLM_F_EXCL : 0, &header, sizeof(header));

	mnl_attr_put_u32(nlh, FRA_PRIORITY, policy->priority);
	mnl_attr_put_strz(nlh, FRA_IIFNAME, policy->iif);
	mnl_attr_put_u8(nlh, FRA_PROTOCOL, GTP5GX_ROUTE_PROTOCOL);
	if (policy->table)
		mnl_attr_put_u32(nlh, FRA_TABLE, policy->table);
	if (policy->icmp_errors) {
		/* Type and code stand for the port. A lookup of the reverse path has neither. */
		const struct fib_rule_port_range errors = {
			ICMP_DEST_UNREACH << 8, ICMP_PARAMETERPROB << 8 | 0xff
		};

		mnl_attr_put_u8(nlh, FRA_IP_PROTO, IPPROTO_ICMP);
		mnl_attr_put(nlh, FRA_DPORT_RANGE, sizeof(errors), &errors);
	}
	return finish(h, nlh, add ? -EEXIST : -ENOENT, "a routing rule");
}

int gx_default_route_add(struct gtp5gx *h, __u32 table, __u32 oif, bool replace)
{
	const struct rtmsg header = {
		.rtm_family = AF_INET, .rtm_protocol = GTP5GX_ROUTE_PROTOCOL,
		.rtm_scope = RT_SCOPE_LINK, .rtm_type = RTN_UNICAST,
	};
	struct nlmsghdr *nlh = start(h, RTM_NEWROUTE,
				     NLM_F_CREATE | (replace ? NLM_F_REPLACE : NLM_F_EXCL), &header,
				     sizeof(header));

	mnl_attr_put_u32(nlh, RTA_TABLE, table);
	mnl_attr_put_u32(nlh, RTA_OIF, oif);
	return finish(h, nlh, -EEXIST, "the route into the device");
}

int gx_neighbour_set(struct gtp5gx *h, __u32 link, const struct gtp5gx_addr *addr, const __u8 *mac)
{
	const struct ndmsg header = {
		.ndm_family = AF_INET, .ndm_ifindex = (int)link, .ndm_state = NUD_PERMANENT,
	};
	struct nlmsghdr *nlh = start(h, mac ? RTM_NEWNEIGH : RTM_DELNEIGH,
				     mac ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header,
				     sizeof(header));

	gx_put_addr(nlh, NDA_DST, addr);
	if (mac)
		mnl_attr_put(nlh, NDA_LLADDR, ETH_ALEN, mac);
	return finish(h, nlh, mac ? 0 : -ENOENT, "a neighbour");
}

static struct nlmsghdr *start_filter(struct gtp5gx *h, __u16 type, __u32 link, __u32 priority,
				     __u32 id)
{
	const __u16 protocol = priority == GX_FILTER_OTHERS ? ETH_P_ALL : ETH_P_IP;
	const struct tcmsg header = {
		.tcm_ifindex = (int)link, .tcm_handle = id,
		.tcm_parent = TC_H_MAKE(TC_H_CLSACT, TC_H_MIN_INGRESS),
		.tcm_info = TC_H_MAKE(priority << 16, htons(protocol)),
	};
	struct nlmsghdr *nlh = start(h, type, type == RTM_NEWTFILTER ? NLM_F_CREATE : 0, &header,
				     sizeof(header));

	mnl_attr_put_strz(nlh, TCA_KIND, "flower");
	return nlh;
}

static void put_drop(struct nlmsghdr *nlh)
{
	const struct tc_gact drop = { .action = TC_ACT_SHOT };
	struct nlattr *list = mnl_attr_nest_start(nlh, TCA_FLOWER_ACT);
	struct nlattr *first = mnl_attr_nest_start(nlh, 1), *options;

	mnl_attr_put_strz(nlh, TCA_ACT_KIND, "gact");
	options = mnl_attr_nest_start(nlh, TCA_ACT_OPTIONS);
	mnl_attr_put(nlh, TCA_GACT_PARMS, sizeof(drop), &drop);
	mnl_attr_nest_end(nlh, options);
	mnl_attr_nest_end(nlh, first);
	mnl_attr_nest_end(nlh, list);
}

/* With a @mac it passes that sender; without, it drops what goes to @addr, or everything. */
static int add_filter(struct gtp5gx *h, __u32 link, __u32 priority, __u32 id,
		      const struct gtp5gx_addr *addr, const __u8 *mac)
{
	struct nlmsghdr *nlh = start_filter(h, RTM_NEWTFILTER, link, priority, id);
	struct nlattr *options = mnl_attr_nest_start(nlh, TCA_OPTIONS);

	/* A card that dropped these would hide DHCP and ARP from packet sockets. */
	mnl_attr_put_u32(nlh, TCA_FLOWER_FLAGS, TCA_CLS_FLAGS_SKIP_HW);
	if (addr) {
		mnl_attr_put_u16(nlh, TCA_FLOWER_KEY_ETH_TYPE, htons(ETH_P_IP));
		gx_put_addr(nlh, mac ? TCA_FLOWER_KEY_IPV4_SRC : TCA_FLOWER_KEY_IPV4_DST, addr);
	}
	if (mac)
		mnl_attr_put(nlh, TCA_FLOWER_KEY_ETH_SRC, ETH_ALEN, mac);
	else
		put_drop(nlh);
	mnl_attr_nest_end(nlh, options);
	return finish(h, nlh, 0, "an ingress filter, which needs cls_flower and act_gact");
}

int gx_filters_add(struct gtp5gx *h, __u32 link, const struct gtp5gx_addr *router)
{
	const struct tcmsg header = {
		.tcm_ifindex = (int)link, .tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0),
		.tcm_parent = TC_H_CLSACT,
	};
	struct nlmsghdr *nlh = start(h, RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, &header,
				     sizeof(header));

	mnl_attr_put_strz(nlh, TCA_KIND, "clsact");
	return finish(h, nlh, -EEXIST, "the clsact qdisc") ?:
	       add_filter(h, link, GX_FILTER_OTHERS, 1, NULL, NULL) ?:
	       add_filter(h, link, GX_FILTER_ROUTER, 1, router, NULL);
}

int gx_filter_bind(struct gtp5gx *h, __u32 link, const struct gtp5gx_binding *binding)
{
	return add_filter(h, link, GX_FILTER_BOUND, binding->id, &binding->addr, binding->mac);
}

int gx_filter_del(struct gtp5gx *h, __u32 link, __u32 priority, __u32 id)
{
	int err = finish(h, start_filter(h, RTM_DELTFILTER, link, priority, id), -ENOENT,
			 "an ingress filter");

	/* That is the answer of a link without the qdisc, and of a qdisc without filters. */
	return err == -EINVAL ? 0 : err;
}
