/* SPDX-License-Identifier: GPL-2.0 */
/* In-band telemetry: a device's state, and what the files in this folder share. */
#ifndef GTP5G_INT_H
#define GTP5G_INT_H

#include <linux/jump_label.h>
#include <linux/workqueue.h>

#include "gtpu.h"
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
 * struct gtp5g_int_visit - the stay of a packet that has INT or may get some
 * @stack: the INT that it brought or is to get, until that is sent or reported
 * @match: its PDR, once it has one
 * @flow: its headers, likewise
 * @ingress_time: when it came
 * @in_ifindex: 0 if it was made on this host
 * @period: if it was sampled 2^f, else 0
 * @skip: with @period, how many of its segments come before the next sample
 *
 * It lives on the stack, so a packet that waits in a queue loses its INT.
 */
struct gtp5g_int_visit {
	struct gtp5g_int_stack *stack;
	const struct gtp5g_match *match;
	const struct gtp5g_flow *flow;
	u64 ingress_time;
	int in_ifindex;
	u32 period;
	u32 skip;
};

/* On while any device has a role. */
DECLARE_STATIC_KEY_FALSE(gtp5g_int_in_use);

static inline bool gtp5g_int_active(const struct gtp5g_int_config *config)
{
	return static_branch_unlikely(&gtp5g_int_in_use) && READ_ONCE(config->roles);
}

/* A visit misses its classification if the roles go and come back just then. */
static inline bool gtp5g_int_visiting(const struct gtp5g_packet *pkt)
{
	return unlikely(pkt->visit) && pkt->visit->flow;
}

/* setup.c */
int gtp5g_int_module_init(void);
void gtp5g_int_module_exit(void);
struct gtp5g_int_stack *gtp5g_int_scratch(void);
void gtp5g_int_init(struct gtp5g_dev *gtp);
void gtp5g_int_destroy(struct gtp5g_dev *gtp);
void gtp5g_int_configure(struct gtp5g_dev *gtp, const struct gtp5g_int_config *config);

/* path.c; hooks.h calls these. */
enum gtp5g_drop gtp5g_int_input(struct gtp5g_dev *gtp, struct sk_buff *skb,
				struct gtp5g_packet *pkt, unsigned int ext_offset);
void gtp5g_int_end(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		   const struct gtp5g_egress *egress);
unsigned int gtp5g_int_output(struct gtp5g_dev *gtp, struct sk_buff *skb,
			      const struct gtp5g_packet *pkt, const struct gtp5g_egress *egress);

/* hop.c */
u64 gtp5g_int_add_hop(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		      const struct gtp5g_egress *egress);
void gtp5g_int_pass_on(struct gtp5g_dev *gtp, const struct gtp5g_packet *pkt,
		       const struct gtp5g_egress *egress, int room);

/* How large a stack fits into a packet of its own; negative if none does. */
static inline int gtp5g_int_alone_room(int mtu, bool described)
{
	return mtu - (int)(sizeof(struct gtpu_hdr) + sizeof(struct gtpu_options) +
			   GTP5G_INT_EXT_FIXED + (described ? sizeof(struct gtp5gx_int_flow) : 0));
}

/* alone.c */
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
