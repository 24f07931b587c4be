// SPDX-License-Identifier: GPL-2.0
/*
 * ARP for shared addresses. Both hosts of a pair keep those addresses and tell
 * their stacks not to answer for them; the active device answers instead. So a
 * takeover changes no address and never waits for the RTNL, and a host whose UPF
 * has died falls silent with no one's help.
 */
#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <net/arp.h>

#include "device.h"

struct gtp5g_arp {
	struct arphdr hdr;
	u8 sender_mac[ETH_ALEN];
	__be32 sender;
	u8 target_mac[ETH_ALEN];
	__be32 target;
} __packed;

/* Milliseconds to the next announcement: soon, in case one was lost, and then for aging tables. */
static const u16 gtp5g_announce_after[] = { 10, 100, 1000, 10000 };

/* Under RCU, bottom halves off. */
void gtp5g_shared_announce(struct gtp5g_dev *gtp)
{
	const struct gtp5g_shared *shared;
	struct gtp5g_claim held;
	struct net_device *link;

	gtp5g_failover_held(gtp, &held);
	for (shared = held.shared; shared < held.shared + held.count; shared++) {
		link = dev_get_by_index_rcu(dev_net(gtp->dev), shared->oif);
		if (!link || link->type != ARPHRD_ETHER || !netif_running(link))
			continue;
		arp_send(ARPOP_REQUEST, ETH_P_ARP, shared->addr, link, shared->addr, NULL,
			 link->dev_addr, NULL);
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_ANNOUNCEMENTS_SENT, 1);
	}
}

static void gtp5g_shared_repeat(struct gtp5g_dev *gtp)
{
	struct gtp5g_failover *failover = &gtp->failover;

	local_bh_disable();
	rcu_read_lock();
	gtp5g_shared_announce(gtp);
	rcu_read_unlock();
	spin_lock(&failover->lock);
	if (!gtp->standby && failover->claim.count)
		mod_delayed_work(system_percpu_wq, &failover->announcer,
				 msecs_to_jiffies(gtp5g_announce_after[failover->announcements]));
	if (failover->announcements < ARRAY_SIZE(gtp5g_announce_after) - 1)
		failover->announcements++;
	spin_unlock(&failover->lock);
	local_bh_enable();
}

static void gtp5g_shared_announcer(struct work_struct *work)
{
	gtp5g_shared_repeat(container_of(work, struct gtp5g_dev, failover.announcer.work));
}

/* Whether @arp asks who has an address, rather than announcing one. */
static bool gtp5g_arp_asks(const struct gtp5g_arp *arp)
{
	return arp->hdr.ar_op == htons(ARPOP_REQUEST) && arp->hdr.ar_pro == htons(ETH_P_IP) &&
	       arp->hdr.ar_hln == ETH_ALEN && arp->hdr.ar_pln == sizeof(arp->target) &&
	       is_valid_ether_addr(arp->sender_mac) && arp->sender != arp->target;
}

/* Gets the ARP of all namespaces, in a shared skb. */
static int gtp5g_shared_receive(struct sk_buff *skb, struct net_device *link,
				struct packet_type *type, struct net_device *origin)
{
	struct gtp5g_dev *gtp = container_of(type, struct gtp5g_dev, failover.arp);
	struct gtp5g_arp arp __aligned(2);
	struct gtp5g_claim held;
	unsigned int i;

	if (!net_eq(dev_net(link), dev_net(gtp->dev)) || link->type != ARPHRD_ETHER ||
	    skb->pkt_type == PACKET_OTHERHOST || skb->pkt_type == PACKET_LOOPBACK ||
	    skb_copy_bits(skb, 0, &arp, sizeof(arp)) || !gtp5g_arp_asks(&arp))
		goto out;
	gtp5g_failover_held(gtp, &held);
	for (i = 0; i < held.count; i++) {
		if (held.shared[i].addr != arp.target || held.shared[i].oif != link->ifindex)
			continue;
		arp_send(ARPOP_REPLY, ETH_P_ARP, arp.sender, link, arp.target, arp.sender_mac,
			 link->dev_addr, arp.sender_mac);
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_ARP_REPLIES_SENT, 1);
	}
out:
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

/* Act on new settings. Needs the device's mutex. */
void gtp5g_shared_start(struct gtp5g_dev *gtp)
{
	struct gtp5g_failover *failover = &gtp->failover;

	lockdep_assert_held(&gtp->mutex);
	if (failover->claim.count && !failover->listening) {
		dev_add_pack(&failover->arp);
		failover->listening = true;
	}
	gtp5g_shared_repeat(gtp);
}

void gtp5g_shared_init(struct gtp5g_dev *gtp)
{
	gtp->failover.arp.type = htons(ETH_P_ARP);
	gtp->failover.arp.func = gtp5g_shared_receive;
	INIT_DELAYED_WORK(&gtp->failover.announcer, gtp5g_shared_announcer);
}

void gtp5g_shared_destroy(struct gtp5g_dev *gtp)
{
	if (gtp->failover.listening)
		dev_remove_pack(&gtp->failover.arp);
	cancel_delayed_work_sync(&gtp->failover.announcer);
}
