// SPDX-License-Identifier: GPL-2.0
/* Remote GTP-U endpoints. */
#include <linux/random.h>
#include <linux/rhashtable.h>

#include <gtp5g.h>

#include "device.h"
#include "netlink/event.h"
#include "peer.h"

static inline u32 gtp5g_peer_hash(const void *addr, u32 len, u32 seed)
{
	return gtp5g_addr_hash(addr, 0, seed);
}

static inline int gtp5g_peer_compare(struct rhashtable_compare_arg *arg, const void *object)
{
	const struct gtp5g_peer *peer = object;

	return !ipv6_addr_equal(arg->key, &peer->addr);
}

static const struct rhashtable_params gtp5g_peer_params = {
	.head_offset		= offsetof(struct gtp5g_peer, node),
	.key_offset		= offsetof(struct gtp5g_peer, addr),
	.key_len		= sizeof(struct in6_addr),
	.hashfn			= gtp5g_peer_hash,
	.obj_cmpfn		= gtp5g_peer_compare,
	.automatic_shrinking	= true,
};

int gtp5g_peers_init(struct gtp5g_peers *peers)
{
	int err;

	xa_init_flags(&peers->by_index, XA_FLAGS_ALLOC);
	peers->senders = alloc_percpu(struct gtp5g_senders);
	if (!peers->senders)
		return -ENOMEM;
	err = rhashtable_init(&peers->by_addr, &gtp5g_peer_params);
	if (err)
		free_percpu(peers->senders);
	return err;
}

/* The peers themselves went with their FARs and settings. */
void gtp5g_peers_destroy(struct gtp5g_peers *peers)
{
	WARN_ON(!xa_empty(&peers->by_index));
	rhashtable_destroy(&peers->by_addr);
	free_percpu(peers->senders);
}

/* Under RCU. */
struct gtp5g_peer *gtp5g_peer_lookup(struct gtp5g_peers *peers, const struct in6_addr *addr)
{
	return rhashtable_lookup(&peers->by_addr, addr, gtp5g_peer_params);
}

void gtp5g_sender_refill(struct gtp5g_peers *peers, struct gtp5g_sender *slot,
			 const struct in6_addr *addr)
{
	/* Pairs with gtp5g_peers_changed(): the table is at least as new as this. */
	slot->generation = smp_load_acquire(&peers->generation);
	slot->addr = *addr;
	slot->peer = gtp5g_peer_lookup(peers, addr);
}

/* Call after changing the table, and before a removed peer's grace period starts. */
static void gtp5g_peers_changed(struct gtp5g_peers *peers)
{
	/* Pairs with gtp5g_sender_refill(). */
	smp_store_release(&peers->generation, peers->generation + 1);
}

/* Under the device's mutex. */
struct gtp5g_peer *gtp5g_peer_find(struct gtp5g_dev *gtp, const struct in6_addr *addr)
{
	return rhashtable_lookup_fast(&gtp->peers.by_addr, addr, gtp5g_peer_params);
}

static void gtp5g_peer_free(struct rcu_head *rcu)
{
	struct gtp5g_peer *peer = container_of(rcu, struct gtp5g_peer, rcu);
	int cpu;

	for_each_possible_cpu(cpu)
		gtp5g_routes_release(&per_cpu_ptr(peer->cpu, cpu)->routes);
	free_percpu(peer->cpu);
	kfree(peer);
}

static struct gtp5g_peer *gtp5g_peer_create(struct gtp5g_dev *gtp, const struct in6_addr *addr,
					    struct netlink_ext_ack *extack)
{
	struct gtp5g_peer *peer = kzalloc(sizeof(*peer), GFP_KERNEL);
	struct gtp5g_peers *peers = &gtp->peers;
	int err = -ENOMEM;

	if (!peer)
		return ERR_PTR(err);
	peer->addr = *addr;
	peer->int_sent = jiffies - msecs_to_jiffies(GTP5GX_PROBE_MAX_MS);
	peer->probe_flow_id = get_random_u32();
	spin_lock_init(&peer->load.lock);
	peer->load.utilisation = U32_MAX;
	gtp5g_liveness_init(gtp, peer);
	peer->cpu = netdev_alloc_pcpu_stats(struct gtp5g_peer_cpu);
	if (!peer->cpu)
		goto err_free;

	err = xa_alloc(&peers->by_index, &peer->index, peer, XA_LIMIT(0, GTP5G_MAX_PEERS - 1),
		       GFP_KERNEL);
	if (err == -EBUSY) {
		NL_SET_ERR_MSG(extack, "The device has " __stringify(GTP5G_MAX_PEERS) " peers");
		err = -ENOSPC;
	}
	if (err)
		goto err_free;
	err = rhashtable_insert_fast(&peers->by_addr, &peer->node, gtp5g_peer_params);
	if (!err) {
		gtp5g_peers_changed(peers);
		gtp5g_liveness_configure(peer, &peer->live.config, false);
		return peer;
	}

	xa_erase(&peers->by_index, peer->index);
err_free:
	free_percpu(peer->cpu);
	kfree(peer);
	return ERR_PTR(err);
}

/* A reference to the peer at @addr, which is made if need be. */
struct gtp5g_peer *gtp5g_peer_get(struct gtp5g_dev *gtp, const struct in6_addr *addr,
				  struct netlink_ext_ack *extack)
{
	struct gtp5g_peer *peer = gtp5g_peer_find(gtp, addr);

	lockdep_assert_held(&gtp->mutex);
	if (!ipv6_addr_v4mapped(addr) && !gtp->socket.ipv6) {
		NL_SET_ERR_MSG(extack, "An IPv6 peer needs a link with a local IPv6 address");
		return ERR_PTR(-EAFNOSUPPORT);
	}
	if (!peer) {
		peer = gtp5g_peer_create(gtp, addr, extack);
		if (IS_ERR(peer))
			return peer;
		gtp5g_emit(gtp, GTP5GX_EVENT_PEER_NEW, .peer = addr);
	}
	peer->users++;
	return peer;
}

void gtp5g_peer_put(struct gtp5g_dev *gtp, struct gtp5g_peer *peer)
{
	lockdep_assert_held(&gtp->mutex);
	if (!peer || --peer->users)
		return;
	gtp5g_liveness_stop(peer);
	gtp5g_emit(gtp, GTP5GX_EVENT_PEER_DELETED, .peer = &peer->addr);
	rhashtable_remove_fast(&gtp->peers.by_addr, &peer->node, gtp5g_peer_params);
	xa_erase(&gtp->peers.by_index, peer->index);
	gtp5g_peers_changed(&gtp->peers);
	call_rcu(&peer->rcu, gtp5g_peer_free);
}

/**
 * gtp5g_peer_configure() - give a peer new settings
 * @gtp: the device
 * @peer: goes with its last setting, if nothing else refers to it
 * @config: checked
 * @choose_afresh: end a hold-down that is running
 */
void gtp5g_peer_configure(struct gtp5g_dev *gtp, struct gtp5g_peer *peer,
			  const struct gtp5g_peer_config *config, bool choose_afresh)
{
	const struct gtp5g_peer_config old = gtp5g_peer_config(peer);

	lockdep_assert_held(&gtp->mutex);
	WRITE_ONCE(peer->int_capable, config->int_capable);
	if (atomic64_xchg(&peer->capacity, config->capacity) != config->capacity) {
		spin_lock_bh(&peer->load.lock);
		WRITE_ONCE(peer->load.time, 0);
		WRITE_ONCE(peer->load.utilisation, U32_MAX);
		spin_unlock_bh(&peer->load.lock);
	}

	gtp->peers.fast += gtp5g_echo_fast(&config->live.echo) - gtp5g_echo_fast(&old.live.echo);
	if (config->live.backup) {
		config->live.backup->backs++;
		config->live.backup->users++;
	}
	gtp5g_liveness_configure(peer, &config->live, choose_afresh);
	if (old.live.backup) {
		old.live.backup->backs--;
		gtp5g_peer_put(gtp, old.live.backup);
	}

	if (gtp5g_peer_config_pins(config) == gtp5g_peer_config_pins(&old))
		return;
	if (gtp5g_peer_config_pins(config)) {
		xa_set_mark(&gtp->peers.by_index, peer->index, GTP5G_PEER_PINNED);
		peer->users++;
	} else {
		xa_clear_mark(&gtp->peers.by_index, peer->index, GTP5G_PEER_PINNED);
		gtp5g_peer_put(gtp, peer);
	}
}

/* Needs the device's mutex. */
u32 gtp5g_peer_fars(const struct gtp5g_peer *peer)
{
	const struct gtp5g_peer_config config = gtp5g_peer_config(peer);

	return peer->users - peer->backs - gtp5g_peer_config_pins(&config);
}

/* The device's echo settings have changed, or it is dead and must send no more. */
void gtp5g_peers_follow_device(struct gtp5g_dev *gtp)
{
	struct gtp5g_peer *peer;
	unsigned long index;

	xa_for_each(&gtp->peers.by_index, index, peer) {
		gtp5g_liveness_configure(peer, &peer->live.config, false);
		cond_resched();
	}
}

void gtp5g_peers_unpin(struct gtp5g_dev *gtp)
{
	struct gtp5g_peer *peer;
	unsigned long index;

	xa_for_each_marked(&gtp->peers.by_index, index, peer, GTP5G_PEER_PINNED) {
		gtp5g_peer_configure(gtp, peer, &GTP5G_PEER_DEFAULTS, false);
		cond_resched();
	}
}

u64 gtp5g_peer_read(const struct gtp5g_peer *peer, enum gtp5g_peer_counter counter)
{
	return gtp5g_stats_sum(&peer->cpu->counters[counter], &peer->cpu->syncp);
}
