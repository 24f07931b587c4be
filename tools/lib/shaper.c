// SPDX-License-Identifier: GPL-2.0
/*
 * A shaper is a token bucket over three strict priorities:
 *
 *	tbf 2152: -- prio 2160: -- bfifo 2161: control, 2162: green, 2163: best effort
 *
 * The messages are built here, since libnl's tbf ends at 17 Gbit/s.
 */
#include <errno.h>
#include <limits.h>
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <netlink/route/link.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define SYSCTL "/proc/sys/net/ipv4/ip_forward_update_priority"

/* The root's handle remembers the sysctl from before the namespace's first shaper. */
#define ROOT_SYSCTL_WAS_ON	0x21520000U
#define ROOT_SYSCTL_WAS_OFF	0x21530000U
#define PRIO			0x21600000U
#define QUEUE(band)		(PRIO + (((band) + 1) << 16))

#define DEFAULT_DELAY_MS	20
/* The default burst of a GBR, so that guarantees within the rate lose nothing. */
#define GREEN_MS		100
#define BURST_MS		1
#define BURST_FRAMES		2
#define QUEUE_FRAMES		8
#define LINK_HEADER		18

struct shaper {
	struct gtp5gx_shaper_info info;
	__u32 root;
};

static struct nlmsghdr *request(struct gtp5gx *h, __u16 type, __u16 flags, struct tcmsg where)
{
	struct nlmsghdr *nlh = mnl_nlmsg_put_header(h->request);

	nlh->nlmsg_type = type;
	nlh->nlmsg_flags = flags;
	*(struct tcmsg *)mnl_nlmsg_put_extra_header(nlh, sizeof(where)) = where;
	return nlh;
}

/* Leaves zeros for what the attribute lacks. */
static void read_struct(struct gx_attrs attrs, __u16 type, void *to, size_t size)
{
	struct gx_attrs value = gx_nest(gx_find(attrs, type));

	memset(to, 0, size);
	memcpy(to, value.start, value.length < size ? value.length : size);
}

static bool is_kind(struct gx_attrs attrs, const char *wanted)
{
	char kind[GTP5GX_NAME_SIZE];

	gx_string(gx_find(attrs, TCA_KIND), kind, sizeof(kind));
	return !strcmp(kind, wanted);
}

static int read_root(const struct nlmsghdr *nlh, void **item)
{
	struct gx_attrs attrs = gx_after_header(nlh, sizeof(struct tcmsg));
	struct gx_attrs options = gx_nest(gx_find(attrs, TCA_OPTIONS));
	const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
	struct tc_tbf_qopt tbf;
	struct shaper *shaper;

	if (!is_kind(attrs, "tbf") || tcm->tcm_parent != TC_H_ROOT ||
	    (tcm->tcm_handle != ROOT_SYSCTL_WAS_ON && tcm->tcm_handle != ROOT_SYSCTL_WAS_OFF))
		return 0;
	shaper = malloc(sizeof(*shaper));
	if (!shaper)
		return -ENOMEM;
	read_struct(options, TCA_TBF_PARMS, &tbf, sizeof(tbf));
	shaper->root = tcm->tcm_handle;
	shaper->info = (struct gtp5gx_shaper_info){
		.size = sizeof(shaper->info), .ifindex = tcm->tcm_ifindex,
		.rate = 8 * (gx_number(gx_find(options, TCA_TBF_RATE64)) ?: tbf.rate.rate),
		.overhead = tbf.rate.overhead,
	};
	*item = shaper;
	return 0;
}

static int compare_shapers(const void *left, const void *right)
{
	const struct shaper *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->info.ifindex, b->info.ifindex);
}

static int list_roots(struct gtp5gx *h, void *list)
{
	static const struct gx_dump dump = {
		.read = read_root, .compare = compare_shapers, .free = free,
	};

	return gx_gather(h, h->route, request(h, RTM_GETQDISC, NLM_F_DUMP, (struct tcmsg){}), &dump,
			 list);
}

static struct shaper *find(struct shaper *const *shapers, __u32 ifindex)
{
	while (*shapers && (*shapers)->info.ifindex != ifindex)
		shapers++;
	return *shapers;
}

static int read_queue(const struct nlmsghdr *nlh, void *shapers)
{
	struct gx_attrs attrs = gx_after_header(nlh, sizeof(struct tcmsg));
	struct gx_attrs stats = gx_nest(gx_find(attrs, TCA_STATS2));
	const struct tcmsg *tcm = mnl_nlmsg_get_payload(nlh);
	struct gnet_stats_basic sent;
	struct gnet_stats_queue queue;
	struct shaper *shaper;
	__u32 band;

	if (!is_kind(attrs, "bfifo"))
		return 0;
	shaper = find(shapers, tcm->tcm_ifindex);
	band = tcm->tcm_parent - PRIO - 1;
	if (!shaper || band >= GTP5GX_BANDS)
		return 0;
	read_struct(stats, TCA_STATS_BASIC, &sent, sizeof(sent));
	read_struct(stats, TCA_STATS_QUEUE, &queue, sizeof(queue));
	shaper->info.queues[band] = (struct gtp5gx_queue){
		.packets = gx_number(gx_find(stats, TCA_STATS_PKT64)) ?: sent.packets,
		.bytes = sent.bytes, .drops = queue.drops, .backlog = queue.backlog,
		.limit = gx_number(gx_find(attrs, TCA_OPTIONS)),
	};
	return 0;
}

int gtp5gx_shaper_list(struct gtp5gx *h, struct gtp5gx_shaper_info ***list)
{
	struct gtp5gx_shaper_info **found = NULL;
	int count = list_roots(h, &found), err = count < 0 ? count : 0;

	if (count > 0)
		err = gx_talk(h, h->route, request(h, RTM_GETQDISC, NLM_F_DUMP, (struct tcmsg){}),
			      read_queue, found);
	if (err) {
		gtp5gx_list_free(found);
		return err;
	}
	*list = found;
	return count;
}

/* With this flag alone it replaces a default qdisc, changes ours, and fails on any other. */
static struct nlmsghdr *qdisc(struct gtp5gx *h, __u32 ifindex, __u32 parent, __u32 handle,
			      const char *kind)
{
	const struct tcmsg where = {
		.tcm_ifindex = (int)ifindex, .tcm_parent = parent, .tcm_handle = handle,
	};
	struct nlmsghdr *nlh = request(h, RTM_NEWQDISC, NLM_F_CREATE, where);

	mnl_attr_put_strz(nlh, TCA_KIND, kind);
	return nlh;
}

/* What the rate sends in @ms, and no less than @least. */
static __u32 bytes_in(const struct gtp5gx_shaper_config *config, __u32 ms, __u32 least)
{
	__u64 bytes = config->rate / 8 * ms / 1000;

	return bytes < least ? least : bytes < INT_MAX ? bytes : INT_MAX;
}

static int set_root(struct gtp5gx *h, __u32 ifindex, __u32 root,
		    const struct gtp5gx_shaper_config *config, __u32 frame)
{
	struct nlmsghdr *nlh = qdisc(h, ifindex, TC_H_ROOT, root, "tbf");
	struct nlattr *options = mnl_attr_nest_start(nlh, TCA_OPTIONS);
	const __u64 rate = config->rate / 8;
	const struct tc_tbf_qopt tbf = {
		.rate.linklayer = TC_LINKLAYER_ETHERNET, .rate.overhead = config->overhead,
		.rate.rate = rate < UINT_MAX ? rate : UINT_MAX,
		/* Of the one queue that it has until the three are in place. */
		.limit = bytes_in(config, config->delay_ms, QUEUE_FRAMES * frame),
	};
	int err;

	mnl_attr_put(nlh, TCA_TBF_PARMS, sizeof(tbf), &tbf);
	mnl_attr_put_u64(nlh, TCA_TBF_RATE64, rate);
	mnl_attr_put_u32(nlh, TCA_TBF_BURST, bytes_in(config, BURST_MS, BURST_FRAMES * frame));
	mnl_attr_nest_end(nlh, options);
	err = gx_talk(h, h->route, nlh, NULL, NULL);
	if (err == -EEXIST)
		return gx_fail(h, err, "it has another root qdisc; remove that with tc first");
	return err;
}

static int set_queues(struct gtp5gx *h, __u32 ifindex, __u32 root,
		      const struct gtp5gx_shaper_config *config, __u32 frame)
{
	struct nlmsghdr *nlh = qdisc(h, ifindex, root + 1, PRIO, "prio");
	struct tc_prio_qopt prio = { .bands = GTP5GX_BANDS };
	int err;

	memset(prio.priomap, GTP5GX_BAND_BEST_EFFORT, sizeof(prio.priomap));
	prio.priomap[TC_PRIO_CONTROL] = GTP5GX_BAND_CONTROL;
	prio.priomap[GTP5GX_PRIORITY_GREEN] = GTP5GX_BAND_GREEN;
	mnl_attr_put(nlh, TCA_OPTIONS, sizeof(prio), &prio);
	err = gx_talk(h, h->route, nlh, NULL, NULL);
	for (__u32 band = 0; !err && band < GTP5GX_BANDS; band++) {
		__u32 ms = band == GTP5GX_BAND_GREEN && config->delay_ms < GREEN_MS ? GREEN_MS :
			   config->delay_ms;

		nlh = qdisc(h, ifindex, PRIO + band + 1, QUEUE(band), "bfifo");
		mnl_attr_put_u32(nlh, TCA_OPTIONS, bytes_in(config, ms, QUEUE_FRAMES * frame));
		err = gx_talk(h, h->route, nlh, NULL, NULL);
	}
	return err;
}

static int del_root(struct gtp5gx *h, __u32 ifindex, __u32 root)
{
	const struct tcmsg where = {
		.tcm_ifindex = (int)ifindex, .tcm_parent = TC_H_ROOT, .tcm_handle = root,
	};

	return gx_talk(h, h->route, request(h, RTM_DELQDISC, 0, where), NULL, NULL);
}

static int install(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_shaper_config *config,
		   __u32 frame, struct shaper *const *shapers)
{
	const struct shaper *old = find(shapers, ifindex), *any = old ?: *shapers;
	const int sysctl = gx_get_sysctl(SYSCTL);
	const __u32 root = any ? any->root : sysctl ? ROOT_SYSCTL_WAS_ON : ROOT_SYSCTL_WAS_OFF;
	int err = gx_set_sysctl(h, SYSCTL, 0);
	char why[sizeof(h->error)];
	bool made;

	if (err)
		return err;
	err = set_root(h, ifindex, root, config, frame);
	made = !err && !old;
	err = err ?: set_queues(h, ifindex, root, config, frame);
	if (!err)
		return 0;
	memcpy(why, h->error, sizeof(why));
	if (made)
		del_root(h, ifindex, root);
	gx_set_sysctl(h, SYSCTL, sysctl);
	return gx_fail(h, err, why);
}

static int read_wanted(struct gtp5gx *h, struct gtp5gx_shaper_config *ours,
		       const struct gtp5gx_shaper_config *theirs)
{
	int err = gx_copy_in(ours, sizeof(*ours), theirs);

	if (err)
		return gx_fail(h, err, "the shaper has a bad size, or unknown members");
	if (ours->rate < GTP5GX_SHAPER_MIN_RATE || ours->rate > GTP5GX_SHAPER_MAX_RATE ||
	    ours->delay_ms > GTP5GX_SHAPER_MAX_DELAY_MS ||
	    ours->overhead > GTP5GX_SHAPER_MAX_OVERHEAD)
		return gx_fail(h, -ERANGE, "the shaper's rate, delay or overhead is out of range");
	ours->delay_ms = ours->delay_ms ?: DEFAULT_DELAY_MS;
	return 0;
}

int gtp5gx_shaper_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_shaper_config *config)
{
	struct gtp5gx_shaper_config wanted;
	struct shaper **shapers = NULL;
	struct rtnl_link *link = NULL;
	int err = read_wanted(h, &wanted, config) ?: gx_check_namespace(h) ?:
		  gx_fetch_link(h, ifindex, NULL, &link);

	if (!err && !strcmp(rtnl_link_get_type(link) ?: "", GTP5G_LINK_KIND))
		err = gx_fail(h, -EMEDIUMTYPE,
			      "a gtp5g device has no wire; name the link of N3, N6 or N9");
	err = err ?: list_roots(h, &shapers);
	if (shapers)
		err = install(h, ifindex, &wanted,
			      rtnl_link_get_mtu(link) + LINK_HEADER + wanted.overhead, shapers);
	gtp5gx_list_free(shapers);
	rtnl_link_put(link);
	return err;
}

int gtp5gx_shaper_del(struct gtp5gx *h, __u32 ifindex)
{
	struct shaper **shapers = NULL;
	int err, count = gx_check_namespace(h) ?: list_roots(h, &shapers);
	const struct shaper *shaper;

	if (!shapers)
		return count;
	shaper = find(shapers, ifindex);
	err = shaper ? del_root(h, ifindex, shaper->root) : gx_fail(h, -ENOENT, "it has no shaper");
	if (!err && shaper && count == 1 && shaper->root == ROOT_SYSCTL_WAS_ON)
		err = gx_set_sysctl(h, SYSCTL, 1);
	gtp5gx_list_free(shapers);
	return err;
}
