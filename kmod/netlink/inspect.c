// SPDX-License-Identifier: GPL-2.0
/* Dumps of devices, sessions and rules, with their counters. */
#include "device.h"
#include "extended.h"
#include "family.h"
#include "rules/far.h"
#include "rules/pdr.h"
#include "rules/qer.h"
#include "rules/urr.h"
#include "settings.h"

int gtp5gx_put_traffic(struct sk_buff *skb, int type, const struct gtp5g_traffic *traffic)
{
	struct nlattr *nest = nla_nest_start(skb, type);
	const bool overflow = !nest ||
		gtp5g_nl_put_u64(skb, GTP5GX_A_TRAFFIC_UL_PACKETS, traffic->packets[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5GX_A_TRAFFIC_UL_BYTES, traffic->bytes[GTP5G_UL]) ||
		gtp5g_nl_put_u64(skb, GTP5GX_A_TRAFFIC_DL_PACKETS, traffic->packets[GTP5G_DL]) ||
		gtp5g_nl_put_u64(skb, GTP5GX_A_TRAFFIC_DL_BYTES, traffic->bytes[GTP5G_DL]);

	return gtp5g_nl_end_nest(skb, nest, overflow);
}

int gtp5gx_info(struct sk_buff *request, struct genl_info *info)
{
	struct sk_buff *skb;
	bool overflow;
	void *header;

	skb = gtp5g_nl_reply_new(info, &gtp5gx_family, NLMSG_DEFAULT_SIZE, &header);
	if (!skb)
		return -ENOMEM;
	overflow = nla_put_string(skb, GTP5GX_A_INFO_VERSION, GTP5GX_VERSION) ||
		   nla_put_string(skb, GTP5GX_A_INFO_COMPAT_VERSION,
				  gtp5g_settings.compat_version) ||
		   nla_put_u8(skb, GTP5GX_A_INFO_QOS, READ_ONCE(gtp5g_settings.qos)) ||
		   nla_put_u8(skb, GTP5GX_A_INFO_SEQ, READ_ONCE(gtp5g_settings.seq));
	return gtp5g_nl_reply_send(info, skb, header, overflow);
}

static int gtp5gx_put_counter(struct sk_buff *skb, const struct gtp5g_dev *gtp, unsigned int place)
{
	struct nlattr *nest = nla_nest_start(skb, place < GTP5G_DROP_REASONS ? GTP5GX_A_DEV_DROP :
						  GTP5GX_A_DEV_COUNTER);
	const bool overflow = !nest ||
		nla_put_string(skb, GTP5GX_A_COUNTER_NAME, gtp5g_stats_name(place)) ||
		gtp5g_nl_put_u64(skb, GTP5GX_A_COUNTER_VALUE, gtp5g_stats_read(gtp, place));

	return gtp5g_nl_end_nest(skb, nest, overflow);
}

static enum gtp5gx_socket gtp5gx_socket_state(const struct gtp5g_socket *socket)
{
	if (socket->own)
		return GTP5GX_SOCKET_KERNEL;
	return gtp5g_socket_closed(socket) ? GTP5GX_SOCKET_CLOSED : GTP5GX_SOCKET_USER;
}

int gtp5gx_dump_device(struct gtp5g_dump *dump)
{
	void *header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_DEV_GET);
	struct gtp5g_traffic received, forwarded;
	struct gtp5g_dev *gtp = dump->gtp;
	struct sk_buff *skb = dump->skb;
	unsigned int place;
	bool overflow;

	gtp5g_stats_read_stage(gtp, GTP5G_STAGE_FORWARDED, &forwarded);
	gtp5g_stats_read_stage(gtp, GTP5G_STAGE_RECEIVED, &received);
	overflow = !header ||
		   nla_put_u32(skb, GTP5GX_A_DEV_IFINDEX, gtp->dev->ifindex) ||
		   nla_put_string(skb, GTP5GX_A_DEV_NAME, gtp->dev->name) ||
		   nla_put_u32(skb, GTP5GX_A_DEV_ROLE, gtp->role) ||
		   gtp5g_nl_put_addr(skb, GTP5GX_A_DEV_LOCAL_ADDR, &gtp->socket.addr) ||
		   nla_put_u16(skb, GTP5GX_A_DEV_LOCAL_PORT, ntohs(gtp->socket.port)) ||
		   nla_put_u32(skb, GTP5GX_A_DEV_SOCKET, gtp5gx_socket_state(&gtp->socket)) ||
		   nla_put_u32(skb, GTP5GX_A_DEV_SESSIONS,
			       atomic_read(&gtp->rules.sessions_by_seid.nelems)) ||
		   nla_put_u32(skb, GTP5GX_A_DEV_PEERS, atomic_read(&gtp->peers.by_addr.nelems)) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_DEV_BUFFERED_BYTES,
				    atomic_long_read(&gtp->buffered)) ||
		   gtp5gx_put_traffic(skb, GTP5GX_A_DEV_RECEIVED, &received) ||
		   gtp5gx_put_traffic(skb, GTP5GX_A_DEV_FORWARDED, &forwarded) ||
		   gtp5gx_put_dev_settings(skb, gtp);
	for (place = GTP5G_PASS + 1; !overflow && place < GTP5G_STAT_NAMED; place++)
		overflow = gtp5gx_put_counter(skb, gtp, place);
	return gtp5g_nl_end(skb, header, overflow);
}

static u32 gtp5gx_count_rules(const struct gtp5g_session *session, enum gtp5gx_kind kind)
{
	const struct gtp5g_rule *rule;
	u32 count = 0;

	list_for_each_entry(rule, &session->rules[kind], list)
		count += rule->exists;
	return count;
}

static int gtp5gx_put_session(struct gtp5g_dump *dump, struct gtp5g_session *session)
{
	void *header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_SESSION_GET);
	struct gtp5g_traffic forwarded = {}, dropped = {};
	const struct in6_addr *ue_addr = gtp5g_session_ue_addr(session);
	struct sk_buff *skb = dump->skb;
	const struct gtp5g_pdr *pdr;
	bool overflow;
	int kind;

	list_for_each_entry(pdr, &session->rules[GTP5GX_KIND_PDR], rule.list) {
		spin_lock_bh(&session->lock);
		gtp5g_traffic_merge(&forwarded, &pdr->forwarded);
		gtp5g_traffic_merge(&dropped, &pdr->dropped);
		spin_unlock_bh(&session->lock);
	}
	overflow = !header ||
		   nla_put_u32(skb, GTP5GX_A_SESSION_IFINDEX, dump->gtp->dev->ifindex) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_SESSION_SEID, session->seid) ||
		   (ue_addr && gtp5g_nl_put_addr(skb, GTP5GX_A_SESSION_UE_ADDR, ue_addr)) ||
		   gtp5gx_put_traffic(skb, GTP5GX_A_SESSION_FORWARDED, &forwarded) ||
		   gtp5gx_put_traffic(skb, GTP5GX_A_SESSION_DROPPED, &dropped) ||
		   (session->int_sampling != GTP5GX_SAMPLING_DEVICE &&
		    nla_put_u32(skb, GTP5GX_A_SESSION_INT_SAMPLING, session->int_sampling));
	for (kind = 0; !overflow && kind < GTP5G_KINDS; kind++)
		overflow = nla_put_u32(skb, GTP5GX_A_SESSION_PDRS + kind,
				       gtp5gx_count_rules(session, kind));
	return gtp5g_nl_end(skb, header, overflow);
}

int gtp5gx_dump_sessions(struct gtp5g_dump *dump)
{
	return gtp5g_dump_sessions(dump, gtp5gx_put_session);
}

static int gtp5gx_put_colours(struct sk_buff *skb, struct gtp5g_guarantee *guarantee)
{
	enum gtp5g_colour colour;

	for (colour = GTP5G_GREEN; guarantee && colour < GTP5G_COLOURS; colour++)
		if (gtp5gx_put_traffic(skb, GTP5GX_A_RULE_GREEN + colour - GTP5G_GREEN,
				       gtp5g_coloured(guarantee, colour)))
			return -EMSGSIZE;
	return 0;
}

/* Call under the session's lock. Return: true on overflow. */
static bool gtp5gx_put_rule_state(struct sk_buff *skb, const struct gtp5g_rule *rule)
{
	const struct gtp5g_usage *usage;
	struct gtp5g_traffic used;

	switch (rule->key.kind) {
	case GTP5GX_KIND_PDR:
		return gtp5gx_put_traffic(skb, GTP5GX_A_RULE_FORWARDED,
					  &gtp5g_pdr(rule)->forwarded) ||
		       gtp5gx_put_traffic(skb, GTP5GX_A_RULE_DROPPED, &gtp5g_pdr(rule)->dropped);
	case GTP5GX_KIND_FAR:
		return nla_put_u32(skb, GTP5GX_A_RULE_BUFFERED,
				   skb_queue_len(&gtp5g_far(rule)->queue));
	case GTP5GX_KIND_QER:
		return gtp5gx_put_traffic(skb, GTP5GX_A_RULE_FORWARDED, &gtp5g_qer(rule)->passed) ||
		       gtp5gx_put_traffic(skb, GTP5GX_A_RULE_DROPPED, &gtp5g_qer(rule)->dropped) ||
		       gtp5gx_put_colours(skb, gtp5g_qer(rule)->guarantee);
	case GTP5GX_KIND_URR:
		usage = &gtp5g_urr(rule)->usage;
		gtp5g_usage_quota_used(usage, &used);
		return gtp5gx_put_traffic(skb, GTP5GX_A_RULE_USAGE, &usage->unreported) ||
		       gtp5gx_put_traffic(skb, GTP5GX_A_RULE_QUOTA_USED, &used) ||
		       (usage->blocked && nla_put_flag(skb, GTP5GX_A_RULE_BLOCKED));
	default:
		return false;
	}
}

static int gtp5gx_put_config(struct sk_buff *skb, struct gtp5g_dev *gtp,
			     const struct gtp5g_rule *rule)
{
	struct nlattr *nest = nla_nest_start(skb, GTP5GX_A_RULE_CONFIG);
	const struct gtp5g_nl_kind *kind = gtp5g_nl_kinds[rule->key.kind];

	return gtp5g_nl_end_nest(skb, nest, !nest || kind->put(skb, gtp, rule, true));
}

static int gtp5gx_put_rule(struct gtp5g_dump *dump, const struct gtp5g_rule *rule)
{
	const struct nlattr *id = gtp5gx_key(dump, GTP5GX_A_RULE_ID);
	struct sk_buff *skb = dump->skb;
	bool overflow;
	void *header;

	if (id && nla_get_u32(id) != rule->key.id)
		return 0;
	header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_RULE_GET);
	overflow = !header ||
		   nla_put_u32(skb, GTP5GX_A_RULE_IFINDEX, dump->gtp->dev->ifindex) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_RULE_SEID, rule->key.seid) ||
		   nla_put_u32(skb, GTP5GX_A_RULE_KIND, rule->key.kind) ||
		   nla_put_u32(skb, GTP5GX_A_RULE_ID, rule->key.id) ||
		   gtp5gx_put_config(skb, dump->gtp, rule) ||
		   gtp5gx_put_rule_ipv6(skb, dump->gtp, rule);
	spin_lock_bh(&rule->session->lock);
	overflow = overflow || gtp5gx_put_rule_state(skb, rule);
	spin_unlock_bh(&rule->session->lock);
	return gtp5g_nl_end(skb, header, overflow);
}

int gtp5gx_dump_rules(struct gtp5g_dump *dump)
{
	const struct nlattr *kind = gtp5gx_key(dump, GTP5GX_A_RULE_KIND);
	struct gtp5g_cursor *cursor = dump->cursor;

	for (; cursor->table < GTP5G_KINDS; cursor->table++, cursor->index = 0)
		if ((!kind || nla_get_u32(kind) == cursor->table) &&
		    gtp5g_dump_rules(dump, cursor->table, gtp5gx_put_rule))
			return -EMSGSIZE;
	return 0;
}
