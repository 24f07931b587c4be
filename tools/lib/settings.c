// SPDX-License-Identifier: GPL-2.0
/* The settings of devices, peers and sessions, and probes. */
#include <errno.h>

#include "internal.h"

#define DEV_SET_DELAY	(GTP5GX_DEV_SET_DELAY_MODE | GTP5GX_DEV_SET_DELAY_TIMEOUT)
#define DEV_SET_ECHO	(GTP5GX_DEV_SET_ECHO_INTERVAL | GTP5GX_DEV_SET_ECHO_MISSES)
#define DEV_SET_EXPRESS	(GTP5GX_DEV_SET_EXPRESS | GTP5GX_DEV_SET_PORT_ENTROPY)
#define DEV_SET_ALL	(2 * GTP5GX_DEV_SET_DSCP - 1)
#define PEER_SET_INT	(GTP5GX_PEER_SET_INT | GTP5GX_PEER_SET_CAPACITY)
#define PEER_SET_ALL	(2 * GTP5GX_PEER_SET_PARTNER - 1)

const struct gx_member gx_int_members[] = {
	GX_MEMBER(GTP5GX_A_INT_ROLES, GX_NUMBER, gtp5gx_int_config, roles),
	GX_MEMBER(GTP5GX_A_INT_NODE_ID, GX_NUMBER, gtp5gx_int_config, node_id),
	GX_MEMBER(GTP5GX_A_INT_SAMPLING, GX_NUMBER, gtp5gx_int_config, sampling),
	GX_MEMBER(GTP5GX_A_INT_INSTRUCTIONS, GX_NUMBER, gtp5gx_int_config, instructions),
	GX_MEMBER(GTP5GX_A_INT_MAX_HOPS, GX_NUMBER, gtp5gx_int_config, max_hops),
	GX_MEMBER(GTP5GX_A_INT_PROBE_INTERVAL, GX_NUMBER, gtp5gx_int_config, probe_interval_ms),
	{}
};

/* In each of these structs "present" follows the size. */
int gx_read_config(struct gtp5gx *h, void *ours, size_t size, const void *theirs, __u32 known)
{
	int err = gx_copy_in(ours, size, theirs);

	if (!err && (((const __u32 *)ours)[1] & ~known))
		err = -E2BIG;
	return err ? gx_fail(h, err, "the settings have a bad size, or unknown members") : 0;
}

/* The ifindex has the same number in all these commands. */
int gx_start_request(struct gtp5gx *h, __u8 cmd, __u32 needs, __u32 ifindex, struct nlmsghdr **nlh)
{
	int err = gx_need(h, needs);

	if (err)
		return err;
	*nlh = gx_request(h, h->families[GX_GTP5GX].id, cmd, 0);
	mnl_attr_put_u32(*nlh, GTP5GX_A_INT_IFINDEX, ifindex);
	return 0;
}

static int start_peer_request(struct gtp5gx *h, __u8 cmd, __u32 needs, __u32 ifindex,
			      const struct gtp5gx_addr *peer, struct nlmsghdr **nlh)
{
	int err = gx_addr_length(peer) ? gx_start_request(h, cmd, needs, ifindex, nlh) :
		  gx_fail(h, -EAFNOSUPPORT, "the peer needs an IP address");

	if (!err)
		gx_put_addr(*nlh, GTP5GX_A_PEER_ADDR, peer);
	return err;
}

static __u32 dev_needs(__u32 present)
{
	return (present & DEV_SET_DELAY ? GTP5GX_HAS_STEERING : 0) |
	       (present & DEV_SET_ECHO ? GTP5GX_HAS_FAILOVER : 0) |
	       (present & DEV_SET_EXPRESS ? GTP5GX_HAS_EXPRESS : 0) |
	       (present & GTP5GX_DEV_SET_DSCP ? GTP5GX_HAS_QOS : 0);
}

int gtp5gx_dev_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_dev_config *config)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_DEV_DELAY_MODE, GX_NUMBER, gtp5gx_dev_config, delay_mode),
		GX_MEMBER(GTP5GX_A_DEV_DELAY_TIMEOUT, GX_NUMBER, gtp5gx_dev_config,
			  delay_timeout_ms),
		GX_MEMBER(GTP5GX_A_DEV_ECHO_INTERVAL, GX_NUMBER, gtp5gx_dev_config,
			  echo_interval_us),
		GX_MEMBER(GTP5GX_A_DEV_ECHO_MISSES, GX_NUMBER, gtp5gx_dev_config, echo_misses),
		GX_MEMBER(GTP5GX_A_DEV_PORT_ENTROPY, GX_NUMBER, gtp5gx_dev_config, port_entropy),
		{}
	};
	struct gtp5gx_dev_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = gx_read_config(h, &ours, sizeof(ours), config, DEV_SET_ALL) ?:
		  gx_start_request(h, GTP5GX_CMD_DEV_SET, dev_needs(ours.present), ifindex, &nlh);

	if (err)
		return err;
	if (ours.present & GTP5GX_DEV_SET_EXPRESS) {
		if (ours.express_count > GTP5GX_MAX_EXPRESS)
			return gx_failf(h, -E2BIG, "the express path has at most %d links",
					GTP5GX_MAX_EXPRESS);
		mnl_attr_put(nlh, GTP5GX_A_DEV_EXPRESS, ours.express_count * sizeof(*ours.express),
			     ours.express_count ? (const void *)ours.express : "");
	}
	if (ours.present & GTP5GX_DEV_SET_DSCP)
		mnl_attr_put(nlh, GTP5GX_A_DEV_DSCP, GTP5GX_QFIS, ours.dscp);
	gx_encode(nlh, members, &ours, ours.present);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_int_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_int_config *config)
{
	struct gtp5gx_int_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = gx_read_config(h, &ours, sizeof(ours), config, GX_INT_SET_ALL) ?:
		  gx_start_request(h, GTP5GX_CMD_INT_SET, GTP5GX_HAS_TELEMETRY, ifindex, &nlh);

	if (err)
		return err;
	gx_encode(nlh, gx_int_members, &ours, ours.present);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_peer_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_addr *peer,
		    const struct gtp5gx_peer_config *config)
{
	static const struct gx_member members[] = {
		GX_MEMBER(GTP5GX_A_PEER_INT, GX_NUMBER, gtp5gx_peer_config, int_capable),
		GX_MEMBER(GTP5GX_A_PEER_CAPACITY, GX_NUMBER, gtp5gx_peer_config, capacity),
		GX_MEMBER(GTP5GX_A_PEER_ECHO_INTERVAL, GX_NUMBER, gtp5gx_peer_config,
			  echo_interval_us),
		GX_MEMBER(GTP5GX_A_PEER_ECHO_MISSES, GX_NUMBER, gtp5gx_peer_config, echo_misses),
		GX_MEMBER(GTP5GX_A_PEER_BACKUP, GX_ADDR, gtp5gx_peer_config, backup),
		GX_MEMBER(GTP5GX_A_PEER_HOLD_DOWN, GX_NUMBER, gtp5gx_peer_config, hold_down_ms),
		GX_MEMBER(GTP5GX_A_PEER_USE, GX_NUMBER, gtp5gx_peer_config, use),
		GX_MEMBER(GTP5GX_A_PEER_PARTNER, GX_NUMBER, gtp5gx_peer_config, partner),
		{}
	};
	struct gtp5gx_peer_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = gx_read_config(h, &ours, sizeof(ours), config, PEER_SET_ALL) ?:
		  start_peer_request(h, GTP5GX_CMD_PEER_SET, ours.present & ~PEER_SET_INT ?
				     GTP5GX_HAS_FAILOVER : GTP5GX_HAS_TELEMETRY, ifindex, peer,
				     &nlh);

	if (err)
		return err;
	gx_encode(nlh, members, &ours, ours.present);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_session_set(struct gtp5gx *h, __u32 ifindex, __u64 seid,
		       const struct gtp5gx_session_config *config)
{
	struct gtp5gx_session_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = gx_read_config(h, &ours, sizeof(ours), config,
				 GTP5GX_SESSION_SET_INT_SAMPLING) ?:
		  gx_start_request(h, GTP5GX_CMD_SESSION_SET, GTP5GX_HAS_TELEMETRY, ifindex, &nlh);

	if (err)
		return err;
	mnl_attr_put_u64(nlh, GTP5GX_A_SESSION_SEID, seid);
	if (ours.present & GTP5GX_SESSION_SET_INT_SAMPLING)
		mnl_attr_put_u32(nlh, GTP5GX_A_SESSION_INT_SAMPLING, ours.int_sampling);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_int_probe(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_addr *peer)
{
	struct nlmsghdr *nlh = NULL;

	return start_peer_request(h, GTP5GX_CMD_INT_PROBE, GTP5GX_HAS_TELEMETRY, ifindex, peer,
				  &nlh) ?: gx_talk(h, h->genl, nlh, NULL, NULL);
}
