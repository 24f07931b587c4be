// SPDX-License-Identifier: GPL-2.0
/* The lists of devices, sessions, rules, peers and telemetry settings. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

/* Returns how many there are; with @counters NULL that is all it does. */
static size_t read_counters(struct gx_attrs attrs, __u16 type, struct gtp5gx_counter *counters)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_COUNTER_NAME, GX_STRING, gtp5gx_counter, name),
		GX_MEMBER(GTP5GX_A_COUNTER_VALUE, GX_NUMBER, gtp5gx_counter, value),
		{}
	};

	for (size_t count = 0;; count++) {
		const struct nlattr *attr = gx_next_of(&attrs, type);

		if (!attr)
			return count;
		if (counters)
			gx_decode(gx_nest(attr), members, &counters[count]);
	}
}

_Static_assert(sizeof_field(struct gtp5gx_dev_info, express) / 4 == GTP5GX_MAX_EXPRESS &&
	       sizeof_field(struct gtp5gx_dev_info, dscp) == GTP5GX_QFIS,
	       "the arrays are part of the ABI, so longer ones need new members");

/* Returns how many bytes there were room for. */
static size_t read_array(struct gx_attrs attrs, __u16 type, void *array, size_t size)
{
	struct gx_attrs value = gx_nest(gx_find(attrs, type));
	size_t length = value.length < size ? value.length : size;

	memcpy(array, value.start, length);
	return length;
}

static int read_dev(const struct nlmsghdr *nlh, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_DEV_IFINDEX, GX_NUMBER, gtp5gx_dev_info, ifindex),
		GX_MEMBER(GTP5GX_A_DEV_NAME, GX_STRING, gtp5gx_dev_info, name),
		GX_MEMBER(GTP5GX_A_DEV_ROLE, GX_NUMBER, gtp5gx_dev_info, role),
		GX_MEMBER(GTP5GX_A_DEV_LOCAL_ADDR, GX_ADDR, gtp5gx_dev_info, local),
		GX_MEMBER(GTP5GX_A_DEV_LOCAL_PORT, GX_NUMBER, gtp5gx_dev_info, port),
		GX_MEMBER(GTP5GX_A_DEV_SOCKET, GX_NUMBER, gtp5gx_dev_info, socket),
		GX_MEMBER(GTP5GX_A_DEV_SESSIONS, GX_NUMBER, gtp5gx_dev_info, sessions),
		GX_MEMBER(GTP5GX_A_DEV_PEERS, GX_NUMBER, gtp5gx_dev_info, peers),
		GX_MEMBER(GTP5GX_A_DEV_BUFFERED_BYTES, GX_NUMBER, gtp5gx_dev_info, buffered_bytes),
		GX_MEMBER(GTP5GX_A_DEV_RECEIVED, GX_TRAFFIC, gtp5gx_dev_info, received),
		GX_MEMBER(GTP5GX_A_DEV_FORWARDED, GX_TRAFFIC, gtp5gx_dev_info, forwarded),
		GX_MEMBER(GTP5GX_A_DEV_DELAY_MODE, GX_NUMBER, gtp5gx_dev_info, delay_mode),
		GX_MEMBER(GTP5GX_A_DEV_DELAY_TIMEOUT, GX_NUMBER, gtp5gx_dev_info, delay_timeout_ms),
		GX_MEMBER(GTP5GX_A_DEV_ECHO_INTERVAL, GX_NUMBER, gtp5gx_dev_info, echo_interval_us),
		GX_MEMBER(GTP5GX_A_DEV_ECHO_MISSES, GX_NUMBER, gtp5gx_dev_info, echo_misses),
		GX_MEMBER(GTP5GX_A_DEV_PORT_ENTROPY, GX_NUMBER, gtp5gx_dev_info, port_entropy),
		{}
	};
	struct gx_attrs attrs = gx_message(nlh);
	size_t drops = read_counters(attrs, GTP5GX_A_DEV_DROP, NULL) + 1;
	size_t others = read_counters(attrs, GTP5GX_A_DEV_COUNTER, NULL) + 1;
	struct gtp5gx_counter *counters;
	struct gtp5gx_dev_info *dev;

	if (gx_read_item(attrs, members, sizeof(*dev), (drops + others) * sizeof(*counters), item))
		return -ENOMEM;
	dev = *item;
	counters = (struct gtp5gx_counter *)(dev + 1);
	read_counters(attrs, GTP5GX_A_DEV_DROP, counters);
	read_counters(attrs, GTP5GX_A_DEV_COUNTER, counters + drops);
	dev->drops = counters;
	dev->counters = counters + drops;
	dev->express_count = read_array(attrs, GTP5GX_A_DEV_EXPRESS, dev->express,
					sizeof(dev->express)) / sizeof(*dev->express);
	memset(dev->dscp, GTP5GX_DSCP_NONE, sizeof(dev->dscp));
	read_array(attrs, GTP5GX_A_DEV_DSCP, dev->dscp, sizeof(dev->dscp));
	return 0;
}

static int compare_devs(const void *left, const void *right)
{
	const struct gtp5gx_dev_info *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->ifindex, b->ifindex);
}

static int read_session(const struct nlmsghdr *nlh, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_SESSION_IFINDEX, GX_NUMBER, gtp5gx_session_info, ifindex),
		GX_MEMBER(GTP5GX_A_SESSION_SEID, GX_NUMBER, gtp5gx_session_info, seid),
		GX_MEMBER(GTP5GX_A_SESSION_UE_ADDR, GX_ADDR, gtp5gx_session_info, ue),
		GX_MEMBER(GTP5GX_A_SESSION_PDRS, GX_NUMBER, gtp5gx_session_info, pdrs),
		GX_MEMBER(GTP5GX_A_SESSION_FARS, GX_NUMBER, gtp5gx_session_info, fars),
		GX_MEMBER(GTP5GX_A_SESSION_QERS, GX_NUMBER, gtp5gx_session_info, qers),
		GX_MEMBER(GTP5GX_A_SESSION_URRS, GX_NUMBER, gtp5gx_session_info, urrs),
		GX_MEMBER(GTP5GX_A_SESSION_BARS, GX_NUMBER, gtp5gx_session_info, bars),
		GX_MEMBER(GTP5GX_A_SESSION_FORWARDED, GX_TRAFFIC, gtp5gx_session_info, forwarded),
		GX_MEMBER(GTP5GX_A_SESSION_DROPPED, GX_TRAFFIC, gtp5gx_session_info, dropped),
		{}
	};
	struct gx_attrs attrs = gx_message(nlh);
	const struct nlattr *sampling = gx_find(attrs, GTP5GX_A_SESSION_INT_SAMPLING);
	struct gtp5gx_session_info *session;

	if (gx_read_item(attrs, members, sizeof(*session), 0, item))
		return -ENOMEM;
	session = *item;
	session->int_sampling = sampling ? gx_number(sampling) : GTP5GX_SAMPLING_DEVICE;
	return 0;
}

static int compare_sessions(const void *left, const void *right)
{
	const struct gtp5gx_session_info *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->ifindex, b->ifindex) ?: gx_order(a->seid, b->seid);
}

static int read_rule(const struct nlmsghdr *nlh, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_RULE_IFINDEX, GX_NUMBER, gtp5gx_rule_info, ifindex),
		GX_MEMBER(GTP5GX_A_RULE_SEID, GX_NUMBER, gtp5gx_rule_info, seid),
		GX_MEMBER(GTP5GX_A_RULE_KIND, GX_NUMBER, gtp5gx_rule_info, kind),
		GX_MEMBER(GTP5GX_A_RULE_ID, GX_NUMBER, gtp5gx_rule_info, id),
		GX_MEMBER(GTP5GX_A_RULE_FORWARDED, GX_TRAFFIC, gtp5gx_rule_info, forwarded),
		GX_MEMBER(GTP5GX_A_RULE_DROPPED, GX_TRAFFIC, gtp5gx_rule_info, dropped),
		GX_MEMBER(GTP5GX_A_RULE_USAGE, GX_TRAFFIC, gtp5gx_rule_info, usage),
		GX_MEMBER(GTP5GX_A_RULE_QUOTA_USED, GX_TRAFFIC, gtp5gx_rule_info, quota_used),
		GX_MEMBER(GTP5GX_A_RULE_BLOCKED, GX_FLAG, gtp5gx_rule_info, blocked),
		GX_MEMBER(GTP5GX_A_RULE_BUFFERED, GX_NUMBER, gtp5gx_rule_info, buffered),
		GX_MEMBER(GTP5GX_A_RULE_GREEN, GX_FLAG, gtp5gx_rule_info, coloured),
		GX_MEMBER(GTP5GX_A_RULE_GREEN, GX_TRAFFIC, gtp5gx_rule_info, green),
		GX_MEMBER(GTP5GX_A_RULE_YELLOW, GX_TRAFFIC, gtp5gx_rule_info, yellow),
		GX_MEMBER(GTP5GX_A_RULE_RED, GX_TRAFFIC, gtp5gx_rule_info, red),
		{}
	};
	struct gx_attrs attrs = gx_message(nlh);
	struct gtp5gx_rule_info info = {};
	struct gtp5gx_rule *rule;
	int err;

	gx_decode(attrs, members, &info);
	if (!gx_kind(info.kind))
		return 0;
	err = gtp5gx_rule_new(info.kind, info.seid, info.id, &rule);
	if (err)
		return err;
	*item = rule;
	gx_rule_set_info(rule, &info);
	return gx_rule_decode(gx_nest(gx_find(attrs, GTP5GX_A_RULE_CONFIG)), rule) ?:
	       gx_rule_decode_ipv6(attrs, rule);
}

static int compare_rules(const void *left, const void *right)
{
	const struct gtp5gx_rule_info *a = gtp5gx_rule_info(*(void *const *)left);
	const struct gtp5gx_rule_info *b = gtp5gx_rule_info(*(void *const *)right);

	return gx_order(a->ifindex, b->ifindex) ?: gx_order(a->seid, b->seid) ?:
	       gx_order(a->kind, b->kind) ?: gx_order(a->id, b->id);
}

static void free_rule(void *item)
{
	gtp5gx_rule_free(item);
}

static int read_peer(const struct nlmsghdr *nlh, void **item)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_PEER_IFINDEX, GX_NUMBER, gtp5gx_peer_info, ifindex),
		GX_MEMBER(GTP5GX_A_PEER_ADDR, GX_ADDR, gtp5gx_peer_info, addr),
		GX_MEMBER(GTP5GX_A_PEER_FARS, GX_NUMBER, gtp5gx_peer_info, fars),
		GX_MEMBER(GTP5GX_A_PEER_TX_PACKETS, GX_NUMBER, gtp5gx_peer_info, tx_packets),
		GX_MEMBER(GTP5GX_A_PEER_TX_BYTES, GX_NUMBER, gtp5gx_peer_info, tx_bytes),
		GX_MEMBER(GTP5GX_A_PEER_ERROR_INDICATIONS, GX_NUMBER, gtp5gx_peer_info,
			  error_indications),
		GX_MEMBER(GTP5GX_A_PEER_OIF, GX_NUMBER, gtp5gx_peer_info, oif),
		GX_MEMBER(GTP5GX_A_PEER_LOCAL_ADDR, GX_ADDR, gtp5gx_peer_info, local),
		GX_MEMBER(GTP5GX_A_PEER_PATH_MTU, GX_NUMBER, gtp5gx_peer_info, path_mtu),
		GX_MEMBER(GTP5GX_A_PEER_CAPACITY, GX_NUMBER, gtp5gx_peer_info, capacity),
		GX_MEMBER(GTP5GX_A_PEER_INT, GX_NUMBER, gtp5gx_peer_info, int_capable),
		GX_MEMBER(GTP5GX_A_PEER_ECHO_INTERVAL, GX_NUMBER, gtp5gx_peer_info,
			  echo_interval_us),
		GX_MEMBER(GTP5GX_A_PEER_ECHO_MISSES, GX_NUMBER, gtp5gx_peer_info, echo_misses),
		GX_MEMBER(GTP5GX_A_PEER_BACKUP, GX_ADDR, gtp5gx_peer_info, backup),
		GX_MEMBER(GTP5GX_A_PEER_HOLD_DOWN, GX_NUMBER, gtp5gx_peer_info, hold_down_ms),
		GX_MEMBER(GTP5GX_A_PEER_USE, GX_NUMBER, gtp5gx_peer_info, use),
		GX_MEMBER(GTP5GX_A_PEER_PARTNER, GX_NUMBER, gtp5gx_peer_info, partner),
		GX_MEMBER(GTP5GX_A_PEER_STATE, GX_NUMBER, gtp5gx_peer_info, state),
		GX_MEMBER(GTP5GX_A_PEER_STATE_AGE, GX_NUMBER, gtp5gx_peer_info, state_age_ns),
		GX_MEMBER(GTP5GX_A_PEER_RTT, GX_NUMBER, gtp5gx_peer_info, rtt_ns),
		GX_MEMBER(GTP5GX_A_PEER_RTT, GX_FLAG, gtp5gx_peer_info, has_rtt),
		GX_MEMBER(GTP5GX_A_PEER_ECHOES_SENT, GX_NUMBER, gtp5gx_peer_info, echoes_sent),
		GX_MEMBER(GTP5GX_A_PEER_ECHOES_ANSWERED, GX_NUMBER, gtp5gx_peer_info,
			  echoes_answered),
		GX_MEMBER(GTP5GX_A_PEER_ON_BACKUP, GX_FLAG, gtp5gx_peer_info, on_backup),
		GX_MEMBER(GTP5GX_A_PEER_SWITCHES, GX_NUMBER, gtp5gx_peer_info, switches),
		{}
	};

	return gx_read_item(gx_message(nlh), members, sizeof(struct gtp5gx_peer_info), 0, item);
}

static int compare_peers(const void *left, const void *right)
{
	const struct gtp5gx_peer_info *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->ifindex, b->ifindex) ?: gx_order(a->addr.family, b->addr.family) ?:
	       memcmp(a->addr.bytes, b->addr.bytes, sizeof(a->addr.bytes));
}

static int read_int(const struct nlmsghdr *nlh, void **item)
{
	struct gx_attrs attrs = gx_message(nlh);
	struct gtp5gx_int_config *config;

	if (gx_read_item(attrs, gx_int_members, sizeof(*config), 0, item))
		return -ENOMEM;
	config = *item;
	config->present = GX_INT_SET_ALL;
	config->ifindex = gx_number(gx_find(attrs, GTP5GX_A_INT_IFINDEX));
	config->ext_type = gx_number(gx_find(attrs, GTP5GX_A_INT_EXT_TYPE));
	return 0;
}

static int compare_ints(const void *left, const void *right)
{
	const struct gtp5gx_int_config *a = *(void *const *)left, *b = *(void *const *)right;

	return gx_order(a->ifindex, b->ifindex);
}

int gtp5gx_dev_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_dev_info ***list)
{
	static const struct gx_dump dump = { GTP5GX_CMD_DEV_GET, 0, read_dev, compare_devs, free };

	return gx_collect(h, &dump, query, list);
}

int gtp5gx_session_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			struct gtp5gx_session_info ***list)
{
	static const struct gx_dump dump = {
		GTP5GX_CMD_SESSION_GET, GTP5GX_BY_SEID, read_session, compare_sessions, free
	};

	return gx_collect(h, &dump, query, list);
}

int gtp5gx_rule_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_rule ***list)
{
	static const struct gx_dump dump = {
		GTP5GX_CMD_RULE_GET, GTP5GX_BY_SEID | GTP5GX_BY_KIND | GTP5GX_BY_ID,
		read_rule, compare_rules, free_rule
	};

	return gx_collect(h, &dump, query, list);
}

int gtp5gx_peer_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_peer_info ***list)
{
	static const struct gx_dump dump = {
		GTP5GX_CMD_PEER_GET, 0, read_peer, compare_peers, free
	};

	return gx_collect(h, &dump, query, list);
}

static const struct gx_dump int_dump = {
	GTP5GX_CMD_INT_GET, 0, read_int, compare_ints, free, GTP5GX_HAS_TELEMETRY
};

int gtp5gx_int_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_int_config ***list)
{
	return gx_collect(h, &int_dump, query, list);
}

int gtp5gx_int_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_int_config *config)
{
	return gx_collect_one(h, &int_dump, ifindex, config);
}
