// SPDX-License-Identifier: GPL-2.0
/*
 * Only the first fragment of a datagram shows its ports, yet all its fragments
 * must meet the same rule. We remember the ports instead of reassembling, so
 * that packets leave as they came. Only fragments that reach a port filter get
 * here.
 */
#include <linux/jhash.h>
#include <linux/random.h>

#include "device.h"
#include "fragment.h"

#define GTP5G_DATAGRAMS		256
#define GTP5G_DATAGRAM_LIFE	(2 * HZ)
#define GTP5G_EARLY_MAX		64
#define GTP5G_EARLY_LIFE	HZ

/* Hashed and compared whole, so it has no padding. */
struct gtp5g_datagram_key {
	struct in6_addr addr[GTP5G_SIDES];
	u32 id;
	u32 teid;
	u16 proto;
	u16 tunnelled;
};

struct gtp5g_datagram {
	struct hlist_node node;
	struct gtp5g_datagram_key key;
	u16 port[GTP5G_SIDES];
	bool has_ports;
	unsigned long expires;
};

/* The newest first fragments. Only age evicts one, never another with the same hash. */
struct gtp5g_datagrams {
	struct hlist_head buckets[GTP5G_DATAGRAMS];
	struct gtp5g_datagram ring[GTP5G_DATAGRAMS];
	u32 oldest;
};

/* Fills @key and returns its hash. */
static u32 gtp5g_datagram_key(const struct gtp5g_fragments *frags, const struct gtp5g_packet *pkt,
			      const struct gtp5g_flow *flow, struct gtp5g_datagram_key *key)
{
	memcpy(key->addr, flow->addr, sizeof(key->addr));
	key->id = flow->id;
	key->teid = pkt->teid;
	key->proto = flow->proto;
	key->tunnelled = gtp5g_tunnelled(pkt);
	return jhash(key, sizeof(*key), frags->seed);
}

static struct gtp5g_datagram *gtp5g_datagram_find(struct gtp5g_datagrams *seen,
						  const struct gtp5g_datagram_key *key, u32 hash)
{
	struct gtp5g_datagram *datagram;

	hlist_for_each_entry(datagram, &seen->buckets[hash % GTP5G_DATAGRAMS], node)
		if (!memcmp(&datagram->key, key, sizeof(*key)))
			return datagram;
	return NULL;
}

static void gtp5g_datagram_add(struct gtp5g_datagrams *seen, const struct gtp5g_datagram *datagram,
			       u32 hash)
{
	struct gtp5g_datagram *same = gtp5g_datagram_find(seen, &datagram->key, hash);
	struct gtp5g_datagram *slot = &seen->ring[seen->oldest++ % GTP5G_DATAGRAMS];

	if (same)
		hlist_del_init(&same->node);
	hlist_del_init(&slot->node);
	*slot = *datagram;
	hlist_add_head(&slot->node, &seen->buckets[hash % GTP5G_DATAGRAMS]);
}

static void gtp5g_fragment_drop_oldest(struct gtp5g_dev *gtp)
{
	struct sk_buff *skb = __skb_dequeue(&gtp->fragments.early);

	gtp5g_drop(gtp, skb, &gtp5g_parked(skb)->pkt, GTP5G_DROP_ORPHAN_FRAGMENT);
}

static void gtp5g_fragments_expire(struct work_struct *work)
{
	struct gtp5g_dev *gtp = container_of(work, struct gtp5g_dev, fragments.expiry.work);
	struct gtp5g_fragments *frags = &gtp->fragments;
	struct sk_buff *skb;

	spin_lock_bh(&frags->early.lock);
	while ((skb = skb_peek(&frags->early))) {
		const s32 left = gtp5g_parked(skb)->fragment.expires - (u32)jiffies;

		if (left > 0) {
			schedule_delayed_work(&frags->expiry, left);
			break;
		}
		gtp5g_fragment_drop_oldest(gtp);
	}
	spin_unlock_bh(&frags->early.lock);
}

/* Note a first fragment. Those that waited for it move to @released. */
void gtp5g_fragment_remember(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
			     const struct gtp5g_flow *flow, struct sk_buff_head *released)
{
	struct gtp5g_datagram datagram = { .expires = jiffies + GTP5G_DATAGRAM_LIFE };
	struct gtp5g_fragments *frags = &gtp->fragments;
	const u32 hash = gtp5g_datagram_key(frags, pkt, flow, &datagram.key);
	struct sk_buff *skb, *next;

	datagram.has_ports = flow->has_ports;
	if (flow->has_ports)
		memcpy(datagram.port, flow->port, sizeof(datagram.port));

	spin_lock(&frags->early.lock);
	gtp5g_datagram_add(frags->seen, &datagram, hash);
	skb_queue_walk_safe(&frags->early, skb, next) {
		/* A false match does no harm: that fragment comes back to wait. */
		if (gtp5g_parked(skb)->fragment.hash == hash) {
			__skb_unlink(skb, &frags->early);
			__skb_queue_tail(released, skb);
		}
	}
	spin_unlock(&frags->early.lock);
}

/* Give @flow the ports of its first fragment, or keep @skb and return false. */
bool gtp5g_fragment_recall(struct gtp5g_dev *gtp, struct sk_buff *skb,
			   const struct gtp5g_packet *pkt, struct gtp5g_flow *flow)
{
	struct gtp5g_fragments *frags = &gtp->fragments;
	const struct gtp5g_datagram *datagram;
	struct gtp5g_datagram_key key;
	struct gtp5g_parked *parked;
	bool found;
	u32 hash;

	hash = gtp5g_datagram_key(frags, pkt, flow, &key);

	spin_lock(&frags->early.lock);
	datagram = gtp5g_datagram_find(frags->seen, &key, hash);
	found = datagram && time_is_after_jiffies(datagram->expires);
	if (found) {
		flow->has_ports = datagram->has_ports;
		memcpy(flow->port, datagram->port, sizeof(flow->port));
	} else {
		if (skb_queue_len(&frags->early) == GTP5G_EARLY_MAX)
			gtp5g_fragment_drop_oldest(gtp);
		parked = gtp5g_park(skb, pkt);
		parked->fragment.expires = jiffies + GTP5G_EARLY_LIFE;
		parked->fragment.hash = hash;
		__skb_queue_tail(&frags->early, skb);
		schedule_delayed_work(&frags->expiry, GTP5G_EARLY_LIFE);
	}
	spin_unlock(&frags->early.lock);
	return found;
}

int gtp5g_fragments_init(struct gtp5g_dev *gtp)
{
	struct gtp5g_fragments *frags = &gtp->fragments;

	skb_queue_head_init(&frags->early);
	INIT_DELAYED_WORK(&frags->expiry, gtp5g_fragments_expire);
	frags->seed = get_random_u32();
	frags->seen = kvzalloc(sizeof(*frags->seen), GFP_KERNEL);
	return frags->seen ? 0 : -ENOMEM;
}

void gtp5g_fragments_destroy(struct gtp5g_dev *gtp)
{
	cancel_delayed_work_sync(&gtp->fragments.expiry);
	__skb_queue_purge(&gtp->fragments.early);
	kvfree(gtp->fragments.seen);
}
