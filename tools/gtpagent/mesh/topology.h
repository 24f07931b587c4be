/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The nodes, links and service groups of controller.mesh. A reload replaces them all, so
 * keep node ids, and no pointer beyond the current turn of the event loop.
 */
#ifndef GTPAGENT_MESH_TOPOLOGY_H
#define GTPAGENT_MESH_TOPOLOGY_H

#include <netinet/in.h>

#include "common/config.h"

#define MESH_MAX_NODES		1024
#define MESH_MAX_LINKS		2048
#define MESH_MAX_GROUPS		16
#define MESH_MAX_ANCHORS	16	/* of a group */
#define MESH_NAME_SIZE		65

/* An address that was left out is 0. With an N4 proxy, none that a chain needs is. */
struct mesh_node {
	__u32 id;			/* the INT node id, which is also its agent's */
	const char *name;		/* or NULL */
	struct sockaddr_in n4;
	struct in_addr n3;		/* of an ingress: what the SMF puts into its F-TEIDs */
	struct in_addr n9;		/* for links that name no address of their own */
	bool ingress;
	bool anchor;			/* both: a route may consist of this node alone */
	bool nat;			/* it translates, so return traffic needs no per-UE route */
	__u64 n6_delay;			/* ns from this anchor to the service */
	size_t line;
};

/* It carries both directions, each at the full capacity. Two nodes have at most one. */
struct mesh_link {
	__u32 from;
	__u32 to;
	struct in_addr from_address;
	struct in_addr to_address;
	__u64 capacity;			/* bit/s */
	__u64 delay;			/* ns, one way */
	__u16 ends[2];			/* the indexes of its nodes */
	size_t line;
};

struct mesh_prefix {
	struct in_addr address;
	struct in_addr mask;
};

struct mesh_anchors {
	__u32 ids[MESH_MAX_ANCHORS];
	unsigned int count;
};

/* A session belongs to the first group of which it meets every condition that is given. */
struct mesh_group {
	const char *name;
	__u32 ingress;
	const char *dnn;
	struct mesh_prefix ue;
	struct mesh_anchors anchors;
	size_t line;
};

struct mesh_topology {
	struct mesh_node *nodes;	/* by id */
	struct mesh_link *links;	/* as in the file */
	struct mesh_link **sorted;	/* by their ends */
	struct mesh_group *groups;
	size_t node_count;
	size_t link_count;
	size_t group_count;
};

/* All return NULL if there is none. */
const struct mesh_node *mesh_node(const struct mesh_topology *topology, __u32 id);
const struct mesh_node *mesh_ingress(const struct mesh_topology *topology, struct in_addr n3);
/* In either direction. */
const struct mesh_link *mesh_link(const struct mesh_topology *topology, __u32 a, __u32 b);
/* @dnn may be NULL, and @ue 0. */
const struct mesh_group *mesh_group_for(const struct mesh_topology *topology, __u32 ingress,
					const char *dnn, struct in_addr ue);

/* 0 if there are several. */
__u32 mesh_only_ingress(const struct mesh_topology *topology);

/* Sorts and judges what the section @value held. Returns 0, or -1 after config_error(). */
int mesh_topology_check(const struct config_value *value, struct mesh_topology *topology);
/* Likewise: whether it has every address that chains need. */
int mesh_addresses_check(const struct config_value *value, const struct mesh_topology *topology);

/* The N9 address that the node @id has on @link. */
static inline struct in_addr mesh_link_address(const struct mesh_link *link, __u32 id)
{
	return link->from == id ? link->from_address : link->to_address;
}

#endif /* GTPAGENT_MESH_TOPOLOGY_H */
