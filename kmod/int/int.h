/* SPDX-License-Identifier: GPL-2.0 */
/* In-band telemetry: a device's state, and the hooks on the packet path. */
#ifndef GTP5G_INT_H
#define GTP5G_INT_H

#include <linux/jump_label.h>
#include <linux/workqueue.h>

#include "packet.h"
#include "stack.h"

struct gtp5g_dev;
struct gtp5g_egress;
struct gtp5g_flow;
struct gtp5g_match;
struct gtp5g_peer;

/* As in the GTP5GX_A_INT_* attributes. Written under the device's mutex; use READ_ONCE(). */
struct gtp5g_int_config {
	u32 roles;
	u32 node_id;
	u32 sampling;
	u32 instructions;
	u32 max_hops;
	u32 probe_interval;
};

/**
 * struct gtp5g_int_batch - reports on their way to user space
 * @lock: guards the rest; only packets with INT take it
 * @skb: the message being filled, or NULL
 * @header: its start
 * @count: reports in it
 * @number: of the next report
 * @flush: sends a message that does not fill up
 */
struct gtp5g_int_batch {
	spinlock_t lock; /* see above */
	struct sk_buff *skb;
	void *header;
	u32 count;
	u64 number;
	struct delayed_work flush;
};

/**
 * struct gtp5g_int_visit - a packet's stay in a device that has a role
 * @stack: the INT that it brought or is to get, until that is sent or reported
 * @from: the peer that sent it, if it came in a tunnel from one that we know
 * @match: its PDR, once it has one
 * @flow: its headers, likewise
 * @ingress_time: set if it has INT or will be sampled
 * @in_ifindex: 0 if it was made on this host
 * @sampling: a source may start INT on it
 * @skip: with @sampling, how many of its segments come before the next sample
 * @period: with @sampling, 2^f
 *
 * It lives on the stack, so a packet that waits in a queue loses its INT.
 */
struct gtp5g_int_visit {
	struct gtp5g_int_stack *stack;
	const struct gtp5g_peer *from;
	const struct gtp5g_match *match;
	const struct gtp5g_flow *flow;
	u64 ingress_time;
	int in_ifindex;
	bool sampling;
	u32 skip;
	u32 period;
};

/* On while any device has a role. */
DECLARE_STATIC_KEY_FALSE(gtp5g_int_in_use);

static inline bool gtp5g_int_active(const struct gtp5g_int_config *config)
{
	return static_branch_unlikely(&gtp5g_int_in_use) && READ_ONCE(config->roles);
}

static inline bool gtp5g_int_visiting(const struct gtp5g_packet *pkt)
{
	return static_branch_unlikely(&gtp5g_int_in_use) && pkt->visit;
}

/* setup.c */
int gtp5g_int_module_init(void);
void gtp5g_int_module_exit(void);
struct gtp5g_int_stack *gtp5g_int_scratch(void);
void gtp5g_int_init(struct gtp5g_dev *gtp);
void gtp5g_int_destroy(struct gtp5g_dev *gtp);
void gtp5g_int_configure(struct gtp5g_dev *gtp, const struct gtp5g_int_config *config);

/* path.c. The input functions stand in for gtp5g_datapath_input(). */
enum gtp5g_drop gtp5g_int_input_tunnelled(struct gtp5g_dev *gtp, struct sk_buff *skb,
					  struct gtp5g_packet *pkt, __be32 sender,
					  unsigned int ext_offset);
void gtp5g_int_input_plain(struct gtp5g_dev *gtp, struct sk_buff *skb, struct gtp5g_packet *pkt);
void gtp5g_int_classified(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
			  const struct gtp5g_match *match, const struct gtp5g_flow *flow);
void gtp5g_int_deliver(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt);
unsigned int gtp5g_int_output(struct gtp5g_dev *gtp, struct sk_buff *skb,
			      const struct gtp5g_packet *pkt, const struct gtp5g_egress *egress);

/* hop.c */
void gtp5g_int_add_hop(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		       const struct gtp5g_egress *egress);
void gtp5g_int_pass_on(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		       const struct gtp5g_egress *egress, int room);

/* alone.c */
int gtp5g_int_alone_room(const struct gtp5g_egress *egress, const struct gtp5gx_int_flow *flow);
void gtp5g_int_describe(struct gtp5gx_int_flow *out, const struct gtp5g_flow *flow, u32 len);
struct sk_buff *gtp5g_int_alone_build(struct gtp5g_int_stack *stack,
				      const struct gtp5g_egress *egress,
				      const struct gtp5gx_int_flow *flow);
void gtp5g_int_alone_input(struct gtp5g_dev *gtp, struct sk_buff *skb, struct gtp5g_packet *pkt);
int gtp5g_int_probe(struct gtp5g_dev *gtp, struct gtp5g_peer *peer);
void gtp5g_int_probe_idle(struct work_struct *work);

/* report.c */
void gtp5g_int_batch_init(struct gtp5g_dev *gtp);
void gtp5g_int_batch_destroy(struct gtp5g_dev *gtp);
void gtp5g_int_finish(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		      const struct gtp5g_egress *egress, const struct gtp5gx_int_flow *flow);

#endif
