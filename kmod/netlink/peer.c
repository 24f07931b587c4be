// SPDX-License-Identifier: GPL-2.0
/* Peers and their settings, in netlink. */
#include "device.h"
#include "extended.h"
#include "gtpu.h"

const struct nla_policy gtp5gx_peer_policy[GTP5GX_A_PEER_PARTNER + 1] = {
	[GTP5GX_A_PEER_IFINDEX]		= { .type = NLA_U32 },
	[GTP5GX_A_PEER_ADDR]		= { .type = NLA_BINARY },
	[GTP5GX_A_PEER_INT]		= NLA_POLICY_MAX(NLA_U8, 1),
	[GTP5GX_A_PEER_CAPACITY]	= { .type = NLA_U64 },
	[GTP5GX_A_PEER_ECHO_INTERVAL]	= { .type = NLA_U32 },
	[GTP5GX_A_PEER_ECHO_MISSES]	= { .type = NLA_U32 },
	[GTP5GX_A_PEER_BACKUP]		= { .type = NLA_BINARY },
	[GTP5GX_A_PEER_HOLD_DOWN]	= { .type = NLA_U32 },
	[GTP5GX_A_PEER_USE]		= { .type = NLA_U32 },
	[GTP5GX_A_PEER_PARTNER]		= NLA_POLICY_MAX(NLA_U8, 1),
};

/* Return: true on overflow. */
static bool gtp5gx_put_peer_route(struct sk_buff *skb, const struct gtp5g_dev *gtp,
				  const struct gtp5g_peer *peer)
{
	struct gtp5g_route route = { .port = htons(GTPU_PORT) };
	bool overflow = false;

	rcu_read_lock();
	if (!gtp5g_route_lookup(gtp, &peer->addr, &route)) {
		overflow = nla_put_u32(skb, GTP5GX_A_PEER_OIF, route.dst->dev->ifindex) ||
			   gtp5g_nl_put_addr(skb, GTP5GX_A_PEER_LOCAL_ADDR, &route.saddr) ||
			   nla_put_u32(skb, GTP5GX_A_PEER_PATH_MTU, dst_mtu(route.dst));
		dst_release(route.dst);
	}
	rcu_read_unlock();
	return overflow;
}

/* Return: true on overflow. */
static bool gtp5gx_put_liveness(struct sk_buff *skb, struct gtp5g_peer *peer)
{
	struct gtp5g_liveness *live = &peer->live;
	const struct gtp5g_liveness_config *config = &live->config;
	bool overflow;

	spin_lock_bh(&live->lock);
	overflow = nla_put_u32(skb, GTP5GX_A_PEER_ECHO_INTERVAL, config->echo.interval) ||
		   nla_put_u32(skb, GTP5GX_A_PEER_ECHO_MISSES, config->echo.misses) ||
		   (config->backup &&
		    gtp5g_nl_put_addr(skb, GTP5GX_A_PEER_BACKUP, &config->backup->addr)) ||
		   nla_put_u32(skb, GTP5GX_A_PEER_HOLD_DOWN, config->hold_down) ||
		   nla_put_u32(skb, GTP5GX_A_PEER_USE, config->use) ||
		   nla_put_u8(skb, GTP5GX_A_PEER_PARTNER, config->partner) ||
		   nla_put_u32(skb, GTP5GX_A_PEER_STATE, live->state) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_STATE_AGE, ktime_get_ns() - live->since) ||
		   (live->rtt && gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_RTT, live->rtt)) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_ECHOES_SENT, live->sent) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_ECHOES_ANSWERED, live->answered) ||
		   (peer->target != peer && nla_put_flag(skb, GTP5GX_A_PEER_ON_BACKUP)) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_SWITCHES, live->switches);
	spin_unlock_bh(&live->lock);
	return overflow;
}

static int gtp5gx_put_peer(struct gtp5g_dump *dump, struct gtp5g_peer *peer)
{
	void *header = gtp5g_dump_begin(dump, &gtp5gx_family, GTP5GX_CMD_PEER_GET);
	struct sk_buff *skb = dump->skb;
	const u64 packets = gtp5g_peer_read(peer, GTP5G_PEER_PACKETS);
	const u64 bytes = gtp5g_peer_read(peer, GTP5G_PEER_BYTES);
	bool overflow;

	overflow = !header ||
		   nla_put_u32(skb, GTP5GX_A_PEER_IFINDEX, dump->gtp->dev->ifindex) ||
		   gtp5g_nl_put_addr(skb, GTP5GX_A_PEER_ADDR, &peer->addr) ||
		   nla_put_u32(skb, GTP5GX_A_PEER_FARS, gtp5g_peer_fars(peer)) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_TX_PACKETS, packets) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_TX_BYTES, bytes) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_ERROR_INDICATIONS,
				    atomic64_read(&peer->error_indications)) ||
		   nla_put_u8(skb, GTP5GX_A_PEER_INT, peer->int_capable) ||
		   gtp5g_nl_put_u64(skb, GTP5GX_A_PEER_CAPACITY, atomic64_read(&peer->capacity)) ||
		   gtp5gx_put_peer_route(skb, dump->gtp, peer) ||
		   gtp5gx_put_liveness(skb, peer);
	return gtp5g_nl_end(skb, header, overflow);
}

int gtp5gx_dump_peers(struct gtp5g_dump *dump)
{
	struct gtp5g_peer *peer;
	unsigned long index;

	xa_for_each_start(&dump->gtp->peers.by_index, index, peer, dump->cursor->index) {
		dump->cursor->index = index;
		if (gtp5gx_put_peer(dump, peer))
			return -EMSGSIZE;
	}
	return 0;
}

int gtp5gx_peer_addr(struct genl_info *info, struct in6_addr *addr)
{
	const struct nlattr *attr = info->attrs[GTP5GX_A_PEER_ADDR];

	if (!attr || (nla_len(attr) != sizeof(__be32) && nla_len(attr) != sizeof(*addr)))
		return gtp5g_nl_refuse(info->extack, attr, -EINVAL,
				       "The request needs the peer's address, in 4 or 16 bytes");
	return gtp5g_nl_get_addr(attr, GTP5G_NL_ANY_IP, addr, info->extack);
}

/* Put into @config what the request changes, but for the backup. */
static int gtp5gx_peer_merge(const struct gtp5g_dev *gtp, struct genl_info *info,
			     struct gtp5g_peer_config *config)
{
	struct gtp5g_liveness_config *live = &config->live;
	const bool was_fast = gtp5g_echo_fast(&live->echo);
	struct netlink_ext_ack *extack = info->extack;
	struct nlattr **attrs = info->attrs;

	if (attrs[GTP5GX_A_PEER_INT])
		config->int_capable = nla_get_u8(attrs[GTP5GX_A_PEER_INT]);
	if (attrs[GTP5GX_A_PEER_CAPACITY])
		config->capacity = nla_get_u64(attrs[GTP5GX_A_PEER_CAPACITY]);
	if (attrs[GTP5GX_A_PEER_PARTNER])
		live->partner = nla_get_u8(attrs[GTP5GX_A_PEER_PARTNER]);
	gtp5gx_merge_u32(&live->echo.interval, attrs[GTP5GX_A_PEER_ECHO_INTERVAL]);
	gtp5gx_merge_u32(&live->echo.misses, attrs[GTP5GX_A_PEER_ECHO_MISSES]);
	gtp5gx_merge_u32(&live->hold_down, attrs[GTP5GX_A_PEER_HOLD_DOWN]);
	gtp5gx_merge_u32(&live->use, attrs[GTP5GX_A_PEER_USE]);

	if (live->echo.interval &&
	    (live->echo.interval < GTP5GX_ECHO_MIN_US || live->echo.interval > GTP5GX_ECHO_MAX_US))
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_PEER_ECHO_INTERVAL], -EINVAL,
				       "A peer's echo interval is from 500 us to an hour");
	if (live->echo.misses > GTP5GX_ECHO_MAX_MISSES)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_PEER_ECHO_MISSES], -EINVAL,
				       "The number of misses is from 1 to 255");
	if (live->use > GTP5GX_USE_BACKUP)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_PEER_USE], -EINVAL,
				       "The use is auto, primary or backup");
	if (gtp5g_echo_fast(&live->echo) && !was_fast && gtp->peers.fast == GTP5GX_MAX_FAST_PEERS)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_PEER_ECHO_INTERVAL], -ENOSPC,
				       "The device has " __stringify(GTP5GX_MAX_FAST_PEERS)
				       " peers with fast echoes");
	return 0;
}

/* Get into @backup, which holds the present one, the address of the next, or zeros for none. */
static int gtp5gx_peer_backup(struct genl_info *info, const struct in6_addr *addr,
			      struct gtp5g_liveness_config *live, struct in6_addr *backup)
{
	const struct nlattr *attr = info->attrs[GTP5GX_A_PEER_BACKUP];
	const struct gtp5g_liveness_config defaults = GTP5G_LIVENESS_DEFAULTS;
	const struct nlattr *hold_down = info->attrs[GTP5GX_A_PEER_HOLD_DOWN];
	const struct nlattr *use = info->attrs[GTP5GX_A_PEER_USE];
	int err = attr ? gtp5g_nl_get_addr(attr, GTP5G_NL_ANY_IP, backup, info->extack) : 0;

	if (err)
		return err;
	if (!gtp5g_addr_unset(backup)) {
		if (ipv6_addr_equal(backup, addr))
			return gtp5g_nl_refuse(info->extack, attr, -EINVAL,
					       "A peer cannot be its own backup");
		return attr ? gtp5g_nl_get_host(attr, GTP5G_NL_ANY_IP, backup, info->extack) : 0;
	}
	if ((hold_down && live->hold_down != defaults.hold_down) || (use && live->use))
		return gtp5g_nl_refuse(info->extack, use ?: hold_down, -EINVAL,
				       "The peer has no backup");
	live->hold_down = defaults.hold_down;
	live->use = defaults.use;
	return 0;
}

int gtp5gx_peer_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct gtp5g_peer_config config;
	struct in6_addr addr, backup = {};
	struct gtp5g_peer *peer;
	int err;

	err = gtp5gx_peer_addr(info, &addr);
	if (err)
		return err;
	peer = gtp5g_peer_find(gtp, &addr);
	config = peer ? gtp5g_peer_config(peer) : GTP5G_PEER_DEFAULTS;
	if (config.live.backup)
		backup = config.live.backup->addr;
	err = gtp5gx_peer_merge(gtp, info, &config) ?:
	      gtp5gx_peer_backup(info, &addr, &config.live, &backup);
	if (err)
		return err;

	config.live.backup = gtp5g_addr_unset(&backup) ? NULL :
			     gtp5g_peer_get(gtp, &backup, info->extack);
	if (IS_ERR(config.live.backup))
		return PTR_ERR(config.live.backup);
	/* Taking settings from a peer that does not exist must not make one. */
	if (!peer && !gtp5g_peer_config_pins(&config))
		return 0;
	peer = gtp5g_peer_get(gtp, &addr, info->extack);
	if (!IS_ERR(peer)) {
		gtp5g_peer_configure(gtp, peer, &config, info->attrs[GTP5GX_A_PEER_USE]);
		gtp5g_peer_put(gtp, peer);
	}
	gtp5g_peer_put(gtp, config.live.backup);
	return PTR_ERR_OR_ZERO(peer);
}
