// SPDX-License-Identifier: GPL-2.0
/* A device's settings, in netlink. */
#include "device.h"
#include "extended.h"

const struct nla_policy gtp5gx_dev_policy[GTP5GX_A_DEV_MAX + 1] = {
	[GTP5GX_A_DEV_IFINDEX] = { .type = NLA_U32 },
	[GTP5GX_A_DEV_DELAY_MODE ... GTP5GX_A_DEV_ECHO_MISSES] = { .type = NLA_U32 },
	[GTP5GX_A_DEV_EXPRESS] = { .type = NLA_BINARY },
	[GTP5GX_A_DEV_PORT_ENTROPY] = NLA_POLICY_MAX(NLA_U8, 1),
	[GTP5GX_A_DEV_DSCP] = { .type = NLA_BINARY },
};

int gtp5gx_put_dev_settings(struct sk_buff *skb, const struct gtp5g_dev *gtp)
{
	const struct gtp5g_ingress *ingress = &gtp->ingress;

	if (nla_put_u32(skb, GTP5GX_A_DEV_DELAY_MODE, gtp->delay.mode) ||
	    nla_put_u32(skb, GTP5GX_A_DEV_DELAY_TIMEOUT, gtp->delay.timeout) ||
	    nla_put_u32(skb, GTP5GX_A_DEV_ECHO_INTERVAL, gtp->echo.interval) ||
	    nla_put_u32(skb, GTP5GX_A_DEV_ECHO_MISSES, gtp->echo.misses) ||
	    nla_put(skb, GTP5GX_A_DEV_EXPRESS, ingress->n_express * sizeof(u32),
		    ingress->express) ||
	    nla_put_u8(skb, GTP5GX_A_DEV_PORT_ENTROPY, gtp->port_entropy) ||
	    nla_put(skb, GTP5GX_A_DEV_DSCP, sizeof(gtp->dscp), gtp->dscp))
		return -EMSGSIZE;
	return 0;
}

static int gtp5gx_check_express_link(const struct gtp5g_dev *gtp, const struct nlattr *attr,
				     u32 ifindex, struct netlink_ext_ack *extack)
{
	const struct net_device *link;
	int err = 0;

	rcu_read_lock();
	link = dev_get_by_index_rcu(dev_net(gtp->dev), ifindex);
	if (!link)
		err = gtp5g_nl_refuse(extack, attr, -ENODEV,
				      "No link has an index given for the express path");
	else if (link->flags & IFF_LOOPBACK || gtp5g_is_device(link))
		err = gtp5g_nl_refuse(extack, attr, -EINVAL,
				      "The express path cannot start at a loopback or gtp5g link");
	rcu_read_unlock();
	return err;
}

/* Also sets up the hook, which does nothing until some device names a link. */
static int gtp5gx_check_express(const struct gtp5g_dev *gtp, const struct nlattr *attr,
				struct netlink_ext_ack *extack)
{
	const u32 *links = attr ? nla_data(attr) : NULL;
	int i, err = 0;

	if (!attr || !nla_len(attr))
		return 0;
	if (nla_len(attr) % sizeof(*links))
		return gtp5g_nl_refuse(extack, attr, -EINVAL, "A link's index has 4 bytes");
	if (nla_len(attr) > sizeof(gtp->ingress.express))
		return gtp5g_nl_refuse(extack, attr, -E2BIG, "The express path has at most "
				       __stringify(GTP5GX_MAX_EXPRESS) " links");
	if (gtp5g_device_xnet(gtp))
		return gtp5g_nl_refuse(extack, attr, -EXDEV,
				       "The express path needs the device in its socket's namespace");
	for (i = 0; !err && i < nla_len(attr) / sizeof(*links); i++)
		if (links[i] != GTP5GX_EXPRESS_ALL)
			err = gtp5gx_check_express_link(gtp, attr, links[i], extack);
	return err ?: gtp5g_ingress_hook(gtp->socket.net, GTP5G_HOOK_EXPRESS);
}

static void gtp5gx_set_express(struct gtp5g_ingress *ingress, const struct nlattr *attr)
{
	const u32 *links = nla_data(attr), count = nla_len(attr) / sizeof(*links);
	unsigned int i;

	for (i = 0; i < count; i++)
		WRITE_ONCE(ingress->express[i], links[i]);
	/* Pairs with gtp5g_express_takes(): an entry that was never written would mean all. */
	smp_store_release(&ingress->n_express, count);
}

static int gtp5gx_check_dscp(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	const u8 *dscp = attr ? nla_data(attr) : NULL;
	unsigned int qfi;

	if (attr && nla_len(attr) != GTP5GX_QFIS)
		return gtp5g_nl_refuse(extack, attr, -EINVAL, "The DSCP table has 64 bytes");
	for (qfi = 0; attr && qfi < GTP5GX_QFIS; qfi++)
		if (dscp[qfi] > 63 && dscp[qfi] != GTP5GX_DSCP_NONE)
			return gtp5g_nl_refuse(extack, attr, -EINVAL, "A DSCP is at most 63");
	return 0;
}

static void gtp5gx_set_dscp(struct gtp5g_dev *gtp, const u8 *dscp)
{
	unsigned int qfi;

	for (qfi = 0; qfi < GTP5GX_QFIS; qfi++)
		WRITE_ONCE(gtp->dscp[qfi], dscp[qfi]);
	WRITE_ONCE(gtp->marks_dscp, !!memchr_inv(dscp, GTP5GX_DSCP_NONE, GTP5GX_QFIS));
}

int gtp5gx_dev_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct gtp5g_delay_config delay = gtp->delay;
	struct gtp5g_echo_config echo = gtp->echo;
	struct nlattr **attrs = info->attrs;
	int err;

	gtp5gx_merge_u32(&delay.mode, attrs[GTP5GX_A_DEV_DELAY_MODE]);
	gtp5gx_merge_u32(&delay.timeout, attrs[GTP5GX_A_DEV_DELAY_TIMEOUT]);
	gtp5gx_merge_u32(&echo.interval, attrs[GTP5GX_A_DEV_ECHO_INTERVAL]);
	gtp5gx_merge_u32(&echo.misses, attrs[GTP5GX_A_DEV_ECHO_MISSES]);
	if (delay.mode > GTP5GX_DELAY_NEXT_PACKET)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_DELAY_MODE], -EINVAL,
				       "The delay mode is off, paired or next-packet");
	if (delay.timeout < GTP5GX_TIMEOUT_MIN_MS || delay.timeout > GTP5GX_TIMEOUT_MAX_MS)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_DELAY_TIMEOUT], -EINVAL,
				       "The timeout is from 10 ms to 60 s");
	if (gtp5g_echo_fast(&echo) || echo.interval > GTP5GX_ECHO_MAX_US)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_ECHO_INTERVAL], -EINVAL,
				       "A device's echo interval is 0, or from 60 s to an hour; only a peer's can be shorter");
	if (!echo.misses || echo.misses > GTP5GX_ECHO_MAX_MISSES)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_ECHO_MISSES], -EINVAL,
				       "The number of misses is from 1 to 255");
	err = gtp5gx_check_dscp(attrs[GTP5GX_A_DEV_DSCP], extack) ?:
	      gtp5gx_check_express(gtp, attrs[GTP5GX_A_DEV_EXPRESS], extack);
	if (err)
		return err;

	err = gtp5g_delay_configure(gtp, &delay);
	if (err)
		return gtp5g_nl_refuse(extack, NULL, err, "No memory to measure every session");
	gtp->echo = echo;
	gtp5g_peers_follow_device(gtp);
	if (attrs[GTP5GX_A_DEV_EXPRESS])
		gtp5gx_set_express(&gtp->ingress, attrs[GTP5GX_A_DEV_EXPRESS]);
	if (attrs[GTP5GX_A_DEV_PORT_ENTROPY])
		WRITE_ONCE(gtp->port_entropy, nla_get_u8(attrs[GTP5GX_A_DEV_PORT_ENTROPY]));
	if (attrs[GTP5GX_A_DEV_DSCP])
		gtp5gx_set_dscp(gtp, nla_data(attrs[GTP5GX_A_DEV_DSCP]));
	return 0;
}
