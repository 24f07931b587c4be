// SPDX-License-Identifier: GPL-2.0
/*
 * Who fills in the checksum of a packet inside a G-PDU. A virtual link offers to
 * and never does, since the kernel at its other end trusts the packet as it is. A
 * tunnel end in user space gets only the bytes, and its UE then drops them.
 */
#include <linux/if_vlan.h>
#include <linux/pci.h>

#include "checksum.h"
#include "ingress/hooks.h"
#include "output.h"

/* Whether all that @link sends goes through a network card. The core limits the nesting. */
static bool gtp5g_link_is_card(struct net_device *link)
{
	struct list_head *iter = &link->adj_list.lower;
	struct net_device *lower;

	if (!is_vlan_dev(link) && !netif_is_lag_master(link))
		return link->dev.parent && dev_is_pci(link->dev.parent);
	while ((lower = netdev_next_lower_dev_rcu(link, &iter)))
		if (!gtp5g_link_is_card(lower))
			return false;
	return true;
}

/* Whether the inner checksum may be left to the link: it gets done, or none will read it. */
bool gtp5g_checksum_can_wait(const struct gtp5g_egress *egress)
{
	struct net_device *link = egress->route.dst->dev;
	const struct net_device *far = gtp5g_compat_peer_link(link);

	if (!far)
		return gtp5g_link_is_card(link);
	/* A port of a bridge leads on, to any namespace. */
	return !rcu_access_pointer(far->rx_handler) &&
	       gtp5g_ingress_has_socket(dev_net(far), egress->daddr, egress->route.port);
}
