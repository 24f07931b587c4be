/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_CELLS_H
#define GTP5G_CELLS_H

#include <linux/netdevice.h>

/* One CPU's packets that wait for GRO. One cell's @rcu frees @all of them. */
struct gtp5g_cell {
	struct sk_buff_head queue;
	struct napi_struct napi;
	struct gtp5g_cell __percpu *all;
	struct rcu_head rcu;
};

/* Whether all that this CPU has queued has gone up the stack. Bottom halves off. */
static inline bool gtp5g_cells_idle(struct gtp5g_cell __percpu *cells)
{
	return !test_bit(NAPI_STATE_SCHED, &this_cpu_ptr(cells)->napi.state);
}

int gtp5g_cells_receive(struct gtp5g_cell __percpu *cells, struct sk_buff *skb);
struct gtp5g_cell __percpu *gtp5g_cells_create(struct net_device *dev);
void gtp5g_cells_destroy(struct gtp5g_cell __percpu *cells);

#endif
