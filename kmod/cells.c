// SPDX-License-Identifier: GPL-2.0
/*
 * GRO for decapsulated packets. The kernel's gro_cells would do, but cannot tell
 * when they are empty; only then may a packet that has nothing to gain go past.
 */
#include "cells.h"

/* Consumes @skb. Bottom halves off. Return: NET_RX_SUCCESS or NET_RX_DROP. */
noinline int gtp5g_cells_receive(struct gtp5g_cell __percpu *cells, struct sk_buff *skb)
{
	struct gtp5g_cell *cell = this_cpu_ptr(cells);
	bool first;

	/* GRO writes to what clones share. */
	if (skb_queue_len_lockless(&cell->queue) > READ_ONCE(netdev_max_backlog) ||
	    skb_unclone(skb, GFP_ATOMIC)) {
		dev_core_stats_rx_dropped_inc(skb->dev);
		kfree_skb(skb);
		return NET_RX_DROP;
	}
	/* A threaded NAPI runs on any CPU. */
	spin_lock(&cell->queue.lock);
	first = skb_queue_empty(&cell->queue);
	__skb_queue_tail(&cell->queue, skb);
	spin_unlock(&cell->queue.lock);
	if (first)
		napi_schedule(&cell->napi);
	return NET_RX_SUCCESS;
}

static int gtp5g_cell_poll(struct napi_struct *napi, int budget)
{
	struct gtp5g_cell *cell = container_of(napi, struct gtp5g_cell, napi);
	struct sk_buff *skb;
	int done;

	for (done = 0; done < budget; done++) {
		spin_lock(&cell->queue.lock);
		skb = __skb_dequeue(&cell->queue);
		spin_unlock(&cell->queue.lock);
		if (!skb) {
			/* With a gro_flush_timeout, an idle cell would still hold packets. */
			napi_gro_flush(napi, false);
			napi_complete_done(napi, done);
			break;
		}
		napi_gro_receive(napi, skb);
	}
	return done;
}

/* Return: the cells, or NULL. */
struct gtp5g_cell __percpu *gtp5g_cells_create(struct net_device *dev)
{
	struct gtp5g_cell __percpu *cells = alloc_percpu(struct gtp5g_cell);
	struct gtp5g_cell *cell;
	unsigned int cpu;

	if (!cells)
		return NULL;
	for_each_possible_cpu(cpu) {
		cell = per_cpu_ptr(cells, cpu);
		skb_queue_head_init(&cell->queue);
		set_bit(NAPI_STATE_NO_BUSY_POLL, &cell->napi.state);
		netif_napi_add_weight(dev, &cell->napi, gtp5g_cell_poll, NAPI_POLL_WEIGHT);
		napi_enable(&cell->napi);
	}
	return cells;
}

static void gtp5g_cells_free(struct rcu_head *rcu)
{
	free_percpu(container_of(rcu, struct gtp5g_cell, rcu)->all);
}

/* No more packets may come. Those that wait either go up or are freed. */
void gtp5g_cells_destroy(struct gtp5g_cell __percpu *cells)
{
	struct gtp5g_cell *cell;
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		cell = per_cpu_ptr(cells, cpu);
		napi_disable(&cell->napi);
		__netif_napi_del(&cell->napi);
		__skb_queue_purge(&cell->queue);
	}
	cell = raw_cpu_ptr(cells);
	cell->all = cells;
	call_rcu(&cell->rcu, gtp5g_cells_free);
}
