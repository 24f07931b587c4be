// SPDX-License-Identifier: GPL-2.0
/* Events of the "gtp5gx" family. They are for watching: nothing depends on their delivery. */
#include "device.h"
#include "event.h"
#include "extended.h"

#define GTP5G_EVENT_SIZE	192

/* What goes to group "liveness" too. */
#define GTP5G_LIVENESS_EVENTS	(BIT(GTP5GX_EVENT_SOCKET_CLOSED) | \
				 GENMASK(GTP5GX_EVENT_SUPERSEDED, GTP5GX_EVENT_PEER_UP))

/* Return: true on overflow. */
static bool gtp5g_put_event(struct sk_buff *skb, const struct gtp5g_dev *gtp,
			    const struct gtp5g_event *event)
{
	const struct gtp5g_rule_key *rule = event->rule;

	return nla_put_u32(skb, GTP5GX_A_EVENT_IFINDEX, gtp->dev->ifindex) ||
	       nla_put_u32(skb, GTP5GX_A_EVENT_TYPE, event->type) ||
	       gtp5g_nl_put_u64(skb, GTP5GX_A_EVENT_TIME, ktime_get_real_ns()) ||
	       (rule && (gtp5g_nl_put_u64(skb, GTP5GX_A_EVENT_SEID, rule->seid) ||
			 nla_put_u32(skb, GTP5GX_A_EVENT_KIND, rule->kind) ||
			 nla_put_u32(skb, GTP5GX_A_EVENT_ID, rule->id))) ||
	       (event->seid && gtp5g_nl_put_u64(skb, GTP5GX_A_EVENT_SEID, *event->seid)) ||
	       (event->peer && gtp5g_nl_put_addr(skb, GTP5GX_A_EVENT_PEER, event->peer)) ||
	       (event->teid && nla_put_u32(skb, GTP5GX_A_EVENT_TEID, *event->teid)) ||
	       (event->trigger && nla_put_u32(skb, GTP5GX_A_EVENT_TRIGGER, event->trigger)) ||
	       (event->usage && gtp5gx_put_traffic(skb, GTP5GX_A_EVENT_USAGE, event->usage)) ||
	       (event->path && nla_put_string(skb, GTP5GX_A_EVENT_PATH, event->path)) ||
	       (event->side && nla_put_u32(skb, GTP5GX_A_EVENT_SIDE, *event->side)) ||
	       (event->target && gtp5g_nl_put_addr(skb, GTP5GX_A_EVENT_TARGET, event->target)) ||
	       (event->term && gtp5g_nl_put_u64(skb, GTP5GX_A_EVENT_TERM, *event->term));
}

static void gtp5g_event_send(const struct gtp5g_dev *gtp, enum gtp5gx_group group,
			     const struct gtp5g_event *event)
{
	struct net *net = dev_net(gtp->dev);
	struct sk_buff *skb;
	void *header;

	if (!genl_has_listeners(&gtp5gx_family, net, group))
		return;
	skb = genlmsg_new(GTP5G_EVENT_SIZE, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb) {
		/* As after a full socket, listeners learn that they missed something. */
		genl_set_err(&gtp5gx_family, net, 0, group, -ENOBUFS);
		return;
	}
	header = genlmsg_put(skb, 0, 0, &gtp5gx_family, 0, GTP5GX_CMD_EVENT_NTF);
	if (WARN_ON_ONCE(gtp5g_nl_end(skb, header, gtp5g_put_event(skb, gtp, event))))
		nlmsg_free(skb);
	else
		genlmsg_multicast_netns(&gtp5gx_family, net, skb, 0, group, GFP_ATOMIC);
}

/* Never sleeps. */
void gtp5g_event(struct gtp5g_dev *gtp, const struct gtp5g_event *event)
{
	/* The rules and peers of a dying link go without saying. */
	if (READ_ONCE(gtp->dead))
		return;
	rcu_read_lock();
	if (BIT(event->type) & GTP5G_LIVENESS_EVENTS)
		gtp5g_event_send(gtp, GTP5GX_GROUP_LIVENESS, event);
	gtp5g_event_send(gtp, GTP5GX_GROUP_EVENTS, event);
	rcu_read_unlock();
}
