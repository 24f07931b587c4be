// SPDX-License-Identifier: GPL-2.0
/* The telemetry settings of devices, peers and sessions, and probes. */
#include <errno.h>

#include "internal.h"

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
static int read_config(struct gtp5gx *h, void *ours, size_t size, const void *theirs, __u32 known)
{
	int err = gx_copy_in(ours, size, theirs);

	if (!err && (((const __u32 *)ours)[1] & ~known))
		err = -E2BIG;
	return err ? gx_fail(h, err, "the settings have a bad size, or unknown members") : 0;
}

/* The ifindex has the same number in all these commands. */
static int start_request(struct gtp5gx *h, __u8 cmd, __u32 ifindex, struct nlmsghdr **nlh)
{
	int err = gx_need_module(h);

	if (err)
		return err;
	*nlh = gx_request(h, h->families[GX_GTP5GX].id, cmd, 0);
	mnl_attr_put_u32(*nlh, GTP5GX_A_INT_IFINDEX, ifindex);
	return 0;
}

static int start_peer_request(struct gtp5gx *h, __u8 cmd, __u32 ifindex,
			      const struct gtp5gx_addr *peer, struct nlmsghdr **nlh)
{
	int err = gx_addr_length(peer) ? start_request(h, cmd, ifindex, nlh) :
		  gx_fail(h, -EAFNOSUPPORT, "the peer needs an IP address");

	if (!err)
		mnl_attr_put(*nlh, GTP5GX_A_PEER_ADDR, gx_addr_length(peer), peer->bytes);
	return err;
}

int gtp5gx_int_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_int_config *config)
{
	const struct gtp5gx_query query = { .size = sizeof(query), .ifindex = ifindex };
	struct gtp5gx_int_config **list = NULL;
	int count = ifindex ? gtp5gx_int_list(h, &query, &list) : 0;

	if (count > 0)
		gx_copy_out(config, *list, sizeof(**list));
	gtp5gx_list_free(list);
	if (!count)
		return gx_fail(h, -ENODEV, "there is no gtp5g device with that index");
	return count < 0 ? count : 0;
}

int gtp5gx_int_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_int_config *config)
{
	struct gtp5gx_int_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = read_config(h, &ours, sizeof(ours), config, GX_INT_SET_ALL) ?:
		  start_request(h, GTP5GX_CMD_INT_SET, ifindex, &nlh);

	if (err)
		return err;
	for (const struct gx_member *member = gx_int_members; member->size; member++)
		if (ours.present & BIT(member - gx_int_members))
			mnl_attr_put(nlh, member->attr, member->size,
				     (const char *)&ours + member->offset);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_peer_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_addr *peer,
		    const struct gtp5gx_peer_config *config)
{
	struct gtp5gx_peer_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = read_config(h, &ours, sizeof(ours), config,
			      GTP5GX_PEER_SET_INT | GTP5GX_PEER_SET_CAPACITY) ?:
		  start_peer_request(h, GTP5GX_CMD_PEER_SET, ifindex, peer, &nlh);

	if (err)
		return err;
	if (ours.present & GTP5GX_PEER_SET_INT)
		mnl_attr_put_u8(nlh, GTP5GX_A_PEER_INT, ours.int_capable);
	if (ours.present & GTP5GX_PEER_SET_CAPACITY)
		mnl_attr_put_u64(nlh, GTP5GX_A_PEER_CAPACITY, ours.capacity);
	return gx_talk(h, h->genl, nlh, NULL, NULL);
}

int gtp5gx_session_set(struct gtp5gx *h, __u32 ifindex, __u64 seid,
		       const struct gtp5gx_session_config *config)
{
	struct gtp5gx_session_config ours;
	struct nlmsghdr *nlh = NULL;
	int err = read_config(h, &ours, sizeof(ours), config, GTP5GX_SESSION_SET_INT_SAMPLING) ?:
		  start_request(h, GTP5GX_CMD_SESSION_SET, ifindex, &nlh);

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

	return start_peer_request(h, GTP5GX_CMD_INT_PROBE, ifindex, peer, &nlh) ?:
	       gx_talk(h, h->genl, nlh, NULL, NULL);
}
