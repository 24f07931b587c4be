// SPDX-License-Identifier: GPL-2.0
/* Finding things in a topology, and what is wrong with one. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "mesh/mesh.h"

#define FAULT(value, list, item, ...) ({				\
	struct config_value place_ = config_member(value, list);	\
									\
	place_.line = (item)->line;					\
	config_error(&place_, __VA_ARGS__);				\
})

static int by_id(const void *a, const void *b)
{
	const struct mesh_node *x = a, *y = b;

	return (x->id > y->id) - (x->id < y->id);
}

static __u64 link_key(const struct mesh_link *link)
{
	return (__u64)MIN(link->from, link->to) << 32 | MAX(link->from, link->to);
}

static int by_ends(const void *a, const void *b)
{
	__u64 x = link_key(*(struct mesh_link *const *)a);
	__u64 y = link_key(*(struct mesh_link *const *)b);

	return (x > y) - (x < y);
}

const struct mesh_node *mesh_node(const struct mesh_topology *topology, __u32 id)
{
	const struct mesh_node wanted = { .id = id };

	return bsearch(&wanted, topology->nodes, topology->node_count, sizeof(wanted), by_id);
}

const struct mesh_node *mesh_ingress(const struct mesh_topology *topology, struct in_addr n3)
{
	for (size_t i = 0; n3.s_addr && i < topology->node_count; i++) {
		if (topology->nodes[i].n3.s_addr == n3.s_addr)
			return &topology->nodes[i];
	}
	return NULL;
}

const struct mesh_link *mesh_link(const struct mesh_topology *topology, __u32 a, __u32 b)
{
	const struct mesh_link wanted = { .from = a, .to = b }, *key = &wanted;
	struct mesh_link **found = bsearch(&key, topology->sorted, topology->link_count,
					   sizeof(struct mesh_link *), by_ends);

	return found ? *found : NULL;
}

const struct mesh_group *mesh_group_for(const struct mesh_topology *topology, __u32 ingress,
					const char *dnn, struct in_addr ue)
{
	for (size_t i = 0; i < topology->group_count; i++) {
		const struct mesh_group *group = &topology->groups[i];

		if (group->ingress == ingress &&
		    (!group->dnn || (dnn && !strcasecmp(group->dnn, dnn))) &&
		    (ue.s_addr & group->ue.mask.s_addr) == group->ue.address.s_addr)
			return group;
	}
	return NULL;
}

static int check_nodes(const struct config_value *value, struct mesh_topology *topology)
{
	struct config_value place = config_member(value, "nodes");
	bool ingress = false, anchor = false;

	for (size_t i = 0; i < topology->node_count; i++) {
		const struct mesh_node *node = &topology->nodes[i];

		for (const struct mesh_node *old = topology->nodes; old < node; old++) {
			const char *same = NULL;

			if (old->id == node->id)
				same = "id";
			else if (node->n4.sin_port && !memcmp(&old->n4, &node->n4, sizeof(old->n4)))
				same = "n4";
			else if (node->n3.s_addr && old->n3.s_addr == node->n3.s_addr)
				same = "n3";
			if (same)
				return FAULT(value, "nodes", node,
					     "node %u has the same '%s' as the one on line %zu",
					     node->id, same, old->line);
		}
		ingress |= node->ingress;
		anchor |= node->anchor;
	}
	if (!ingress || !anchor)
		return config_error(&place, "no node has '%s: true'",
				    ingress ? "anchor" : "ingress");
	qsort(topology->nodes, topology->node_count, sizeof(*topology->nodes), by_id);
	return 0;
}

static int check_links(const struct config_value *value, struct mesh_topology *topology)
{
	topology->sorted = config_alloc(value, topology->link_count * sizeof(struct mesh_link *));
	if (!topology->sorted)
		return -1;
	for (size_t i = 0; i < topology->link_count; i++) {
		struct mesh_link *link = &topology->links[i];
		const struct mesh_node *from = mesh_node(topology, link->from);
		const struct mesh_node *to = mesh_node(topology, link->to);

		if (!from || !to)
			return FAULT(value, "links", link, "link %u-%u: there is no node %u",
				     link->from, link->to, from ? link->to : link->from);
		for (const struct mesh_link *old = topology->links; old < link; old++) {
			if (link_key(old) == link_key(link))
				return FAULT(value, "links", link,
					     "link %u-%u is on line %zu too; one serves both ways",
					     link->from, link->to, old->line);
		}
		link->ends[0] = from - topology->nodes;
		link->ends[1] = to - topology->nodes;
		if (!link->from_address.s_addr)
			link->from_address = from->n9;
		if (!link->to_address.s_addr)
			link->to_address = to->n9;
		topology->sorted[i] = link;
	}
	qsort(topology->sorted, topology->link_count, sizeof(struct mesh_link *), by_ends);
	return 0;
}

/* Marks every node that a route from a marked one can end at. */
static void spread(const struct mesh_topology *topology, bool marks[MESH_MAX_NODES])
{
	bool before[MESH_MAX_NODES];

	for (int hop = 1; hop < MESH_MAX_HOPS; hop++) {
		memcpy(before, marks, sizeof(before));
		for (size_t i = 0; i < topology->link_count; i++) {
			const __u16 *ends = topology->links[i].ends;

			marks[ends[0]] |= before[ends[1]];
			marks[ends[1]] |= before[ends[0]];
		}
	}
}

static int check_reach(const struct config_value *value, const struct mesh_topology *topology)
{
	bool fed[MESH_MAX_NODES] = {}, drained[MESH_MAX_NODES] = {};

	for (size_t i = 0; i < topology->node_count; i++) {
		fed[i] = topology->nodes[i].ingress;
		drained[i] = topology->nodes[i].anchor;
	}
	spread(topology, fed);
	spread(topology, drained);
	for (size_t i = 0; i < topology->node_count; i++) {
		if (topology->nodes[i].anchor && !fed[i])
			return FAULT(value, "nodes", &topology->nodes[i],
				     "no ingress reaches anchor %u over at most %d links",
				     topology->nodes[i].id, MESH_MAX_HOPS - 1);
	}
	for (size_t i = 0; i < topology->node_count; i++) {
		if (topology->nodes[i].ingress && !drained[i])
			return FAULT(value, "nodes", &topology->nodes[i],
				     "ingress %u reaches no anchor over at most %d links",
				     topology->nodes[i].id, MESH_MAX_HOPS - 1);
	}
	return 0;
}

__u32 mesh_only_ingress(const struct mesh_topology *topology)
{
	__u32 id = 0;

	for (size_t i = 0; i < topology->node_count; i++) {
		if (topology->nodes[i].ingress && id)
			return 0;
		if (topology->nodes[i].ingress)
			id = topology->nodes[i].id;
	}
	return id;
}

static int check_group(const struct config_value *value, const struct mesh_topology *topology,
		       struct mesh_group *group)
{
	bool fed[MESH_MAX_NODES] = {};
	const struct mesh_node *node;

	for (const struct mesh_group *old = topology->groups; old < group; old++) {
		if (!strcmp(old->name, group->name))
			return FAULT(value, "groups", group, "the name '%s' is on line %zu too",
				     group->name, old->line);
	}
	group->ingress = group->ingress ?: mesh_only_ingress(topology);
	if (!group->ingress)
		return FAULT(value, "groups", group, "the key 'ingress' must name one of several");
	node = mesh_node(topology, group->ingress);
	if (!node || !node->ingress)
		return FAULT(value, "groups", group, "there is no ingress %u", group->ingress);
	fed[node - topology->nodes] = true;
	spread(topology, fed);
	for (unsigned int i = 0; i < group->anchors.count; i++) {
		__u32 id = group->anchors.ids[i];

		node = mesh_node(topology, id);
		if (!node || !node->anchor)
			return FAULT(value, "groups", group, "there is no anchor %u", id);
		if (!fed[node - topology->nodes])
			return FAULT(value, "groups", group,
				     "ingress %u does not reach anchor %u over at most %d links",
				     group->ingress, id, MESH_MAX_HOPS - 1);
	}
	return 0;
}

int mesh_topology_check(const struct config_value *value, struct mesh_topology *topology)
{
	if (check_nodes(value, topology) || check_links(value, topology) ||
	    check_reach(value, topology))
		return -1;
	for (size_t i = 0; i < topology->group_count; i++) {
		if (check_group(value, topology, &topology->groups[i]))
			return -1;
	}
	return 0;
}

int mesh_addresses_check(const struct config_value *value, const struct mesh_topology *topology)
{
	for (size_t i = 0; i < topology->node_count; i++) {
		const struct mesh_node *node = &topology->nodes[i];

		if (!node->n4.sin_port || (node->ingress && !node->n3.s_addr))
			return FAULT(value, "nodes", node, "the N4 proxy needs the '%s' of node %u",
				     node->n4.sin_port ? "n3" : "n4", node->id);
	}
	for (size_t i = 0; i < topology->link_count; i++) {
		const struct mesh_link *link = &topology->links[i];
		bool from = link->from_address.s_addr;

		if (!from || !link->to_address.s_addr)
			return FAULT(value, "links", link,
				     "the N4 proxy needs '%s' here, or the 'n9' of node %u",
				     from ? "to_address" : "from_address",
				     from ? link->to : link->from);
	}
	return 0;
}
