/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_DEVICE_H
#define GTP5G_DEVICE_H

#include <linux/mutex.h>
#include <linux/netdevice.h>

#include "cells.h"
#include "delay/delay.h"
#include "failover/standby.h"
#include "fragment.h"
#include "ingress/hooks.h"
#include "int/int.h"
#include "netlink/notify.h"
#include "peer.h"
#include "rules/classifier.h"
#include "rules/rule.h"
#include "socket.h"
#include "stats.h"
#include "steer/steer.h"

/**
 * struct gtp5g_dev - a gtp5g link
 * @dev: the link
 * @socket: its UDP socket; fixed while the link exists
 * @role: enum gtp5g_role; fixed
 * @standby: it must not pass user traffic; see @failover for writing, and use READ_ONCE()
 * @source: of G-PDUs whose PDR names none, or 0; written under @mutex
 * @port_entropy: as GTP5GX_A_DEV_PORT_ENTROPY; likewise, as are the next three
 * @marks_dscp: @dscp holds some
 * @ipv6_pdrs: how many PDRs have a prefix; without any, IPv6 is not even parsed
 * @dscp: as GTP5GX_A_DEV_DSCP
 * @ingress: its place in the netfilter hooks
 * @stats: per-CPU counters
 * @cells: merge what was decapsulated
 * @telemetry: INT settings
 * @delay: settings of the measurement
 * @steer: N6 paths
 * @peers: written under @mutex, read under RCU
 * @classifier: finds a packet's PDR; written under @mutex, read under RCU
 * @mutex: serialises all changes and reads through netlink and /proc. It nests
 *	inside the RTNL and outside a session's lock
 * @dead: the link is being removed; written under @mutex
 * @hash_size: what its creator asked for; only echoed
 * @list: in the list of all links; guarded by the RTNL
 * @rules: sessions and their rules; guarded by @mutex
 * @buffered: skb memory in the queues of all FARs
 * @complaints: limits Error Indications and extension notifications
 * @peer_events: limits the events that a peer can cause
 * @timeout_events: limits those that a session can cause
 * @defences: limits the announcements that a partner can cause
 * @notifier: paces and retries notifications
 * @fragments: ports of fragmented datagrams
 * @reports: INT on its way to user space
 * @prober: sends INT probes over idle links
 * @echo: for peers without settings of their own; guarded by @mutex
 * @failover: shared addresses
 */
struct gtp5g_dev {
	struct net_device *dev;
	struct gtp5g_socket socket;
	u32 role;
	bool standby;
	__be32 source;
	bool port_entropy;
	bool marks_dscp;
	u32 ipv6_pdrs;
	u8 dscp[GTP5GX_QFIS];
	struct gtp5g_ingress ingress;
	struct gtp5g_stats __percpu *stats;
	struct gtp5g_cell __percpu *cells;
	struct gtp5g_int_config telemetry;
	struct gtp5g_delay_config delay;
	struct gtp5g_steer steer;
	struct gtp5g_peers peers;
	struct gtp5g_classifier classifier;

	/* Packets only read what is above. */
	struct mutex mutex ____cacheline_aligned_in_smp;
	bool dead;
	u32 hash_size;
	struct list_head list;
	struct gtp5g_rules rules;
	atomic_long_t buffered;
	struct gtp5g_pace complaints;
	struct gtp5g_pace peer_events;
	struct gtp5g_pace timeout_events;
	struct gtp5g_pace defences;
	struct gtp5g_notifier notifier;
	struct gtp5g_fragments fragments;
	struct gtp5g_int_batch reports;
	struct delayed_work prober;
	struct gtp5g_echo_config echo;
	struct gtp5g_failover failover;
};

/* Whether packets change namespace between the link and its socket. */
static inline bool gtp5g_device_xnet(const struct gtp5g_dev *gtp)
{
	return !net_eq(gtp->socket.net, dev_net(gtp->dev));
}

/* Whether it can answer its peers. */
static inline bool gtp5g_device_serving(const struct gtp5g_dev *gtp)
{
	return netif_running(gtp->dev) && !gtp5g_socket_closed(&gtp->socket);
}

extern const struct net_device_ops gtp5g_netdev_ops;

static inline bool gtp5g_is_device(const struct net_device *dev)
{
	return dev->netdev_ops == &gtp5g_netdev_ops;
}

int gtp5g_device_init(struct gtp5g_dev *gtp);
void gtp5g_device_destroy(struct gtp5g_dev *gtp);
int gtp5g_device_enlist(struct gtp5g_dev *gtp);
void gtp5g_device_uninit(struct net_device *dev);
unsigned int gtp5g_device_headroom(const struct gtp5g_dev *gtp);
struct gtp5g_dev *gtp5g_device_lock(struct net_device *dev);
void gtp5g_device_unlock(struct gtp5g_dev *gtp);
void gtp5g_device_reap(void);
int gtp5g_device_register(void);
void gtp5g_device_unregister(void);

#endif
