// SPDX-License-Identifier: GPL-2.0
/*
 * The module's classifier against a model that tries every PDR on every packet. Addresses, ports
 * and precedences are few, so that they often meet.
 *
 * Input: steps that put, replace or remove a PDR, or look up a packet.
 */
#include "rules/classifier.h"

#define SLOTS		8
#define HOST_BITS	4
#define LISTED		3	/* at most, of routes, prefixes, filters and port ranges */

struct address {
	bool v6;
	u8 host;
};

/* All addresses of a family that agree in their first @bits. */
struct network {
	struct address base;
	u8 bits;
};

struct side {
	bool any;
	struct network network;
	u8 n_ports;
	struct gtp5g_port_range ports[LISTED];
};

struct filter {
	bool described;
	bool out;
	u8 proto;
	struct side sides[GTP5G_SIDES];
};

struct pdr {
	struct gtp5g_match *match;	/* NULL in a free slot */
	unsigned int age;		/* the newest has the highest */
	u8 precedence;
	u8 teid;			/* 0 for none */
	bool uplink;
	bool has_ue;
	struct network ue;
	u8 n_routes;
	u8 n_prefixes;
	u8 n_filters;
	struct network networks[2 * LISTED];	/* routes, then prefixes */
	struct filter filters[LISTED];
};

struct packet {
	u8 teid;
	enum gtp5g_side ue_side;	/* without a TEID */
	u8 proto;
	bool has_ports;
	struct address addresses[GTP5G_SIDES];
	u8 ports[GTP5G_SIDES];
};

static bool holds(struct network network, struct address address)
{
	return network.base.v6 == address.v6 &&
	       !((network.base.host ^ address.host) >> (HOST_BITS - network.bits));
}

/* The most bits of a network that holds the address; -1 if none does. */
static int longest(const struct network *networks, int count, struct address address)
{
	int bits = -1;

	for (int i = 0; i < count; i++)
		bits = holds(networks[i], address) ? max_t(int, bits, networks[i].bits) : bits;
	return bits;
}

static bool model_filter(const struct filter *filter, const struct packet *packet, int exempt)
{
	bool matches = filter->out &&
		       (filter->proto == GTP5G_FLOW_ANY_PROTOCOL || filter->proto == packet->proto);

	for (int i = 0; i < GTP5G_SIDES; i++) {
		const struct side *side = &filter->sides[i];
		bool port = !side->n_ports;

		for (int n = 0; n < side->n_ports && packet->has_ports; n++)
			port |= side->ports[n].low <= packet->ports[i] &&
				packet->ports[i] <= side->ports[n].high;
		matches &= port && (i == exempt || side->any ||
				    holds(side->network, packet->addresses[i]));
	}
	return matches || !filter->described;
}

/* How closely the PDR names the packet's UE; -1 if it does not take the packet. */
static int model_rank(const struct pdr *pdr, const struct packet *packet)
{
	const int side = pdr->uplink ? GTP5G_SRC : GTP5G_DST;
	const int listed = pdr->n_routes + pdr->n_prefixes;
	const struct address ue = packet->addresses[packet->teid ? side : packet->ue_side];
	const bool routed = longest(pdr->networks, pdr->n_routes, packet->addresses[side]) >= 0;
	int rank = max(longest(pdr->networks, listed, ue), longest(&pdr->ue, pdr->has_ue, ue));
	bool filtered = !pdr->n_filters;

	if (packet->teid)
		rank = rank >= 0 || (!pdr->has_ue && !listed && !ue.v6) ? 0 : -1;
	for (int i = 0; i < pdr->n_filters; i++)
		filtered |= model_filter(&pdr->filters[i], packet, routed ? side : -1);
	return pdr->teid == packet->teid && filtered ? rank : -1;
}

static const struct gtp5g_match *model_find(const struct pdr *pdrs, const struct packet *packet)
{
	const struct gtp5g_match *winner = NULL;
	long best = -1;

	for (const struct pdr *pdr = pdrs; pdr < pdrs + SLOTS; pdr++) {
		const long rank = pdr->match ? model_rank(pdr, packet) : -1;
		const long order = (255L - pdr->precedence) << 32 | pdr->age;
		const long score = rank < 0 ? -1 : rank << 40 | order;

		if (score > best) {
			best = score;
			winner = pdr->match;
		}
	}
	return winner;
}

static struct in6_addr real_address(struct address address)
{
	struct in6_addr addr;

	ipv6_addr_set(&addr, address.v6 ? htonl(0xfd600000) : 0, 0, address.v6 ? 0 : htonl(0xffff),
		      htonl(0x0a3c0000 | address.host));
	return addr;
}

/* One without bits is as wide as can be: all of IPv4, or a /8 of IPv6. */
static struct gtp5g_prefix real_prefix(struct network network)
{
	const struct in6_addr addr = real_address(network.base);
	struct gtp5g_prefix prefix = { .len = network.base.v6 ? 8 : GTP5G_ADDR_V4_OFFSET };

	if (network.bits)
		prefix.len = GTP5G_ADDR_BITS - HOST_BITS + network.bits;
	ipv6_addr_prefix(&prefix.addr, &addr, (int)prefix.len);
	return prefix;
}

static void real_side(struct gtp5g_filter_side *to, const struct side *from)
{
	const struct in6_addr ones = { .s6_addr32 = { ~0, ~0, ~0, ~0 } };
	const bool all_v6 = from->network.base.v6 && !from->network.bits;

	to->n_ports = from->n_ports;
	memcpy(to->ports, from->ports, sizeof(from->ports));
	if (from->any)
		return;
	to->addr = real_address(from->network.base);
	to->ipv6 = from->network.base.v6;
	ipv6_addr_prefix(&to->mask, &ones, all_v6 ? 0 : (int)real_prefix(from->network).len);
}

static struct gtp5g_match *real_match(const struct pdr *pdr)
{
	struct gtp5g_match *match = gtp5g_match_alloc(0, 0, pdr->n_routes, pdr->n_prefixes);
	struct gtp5g_filter *roomy = gtp5g_filters_copy(NULL, pdr->n_filters, true);

	require(match && roomy);
	match->precedence = pdr->precedence;
	match->dir = pdr->uplink ? GTP5G_UL : GTP5G_DL;
	match->pdi.has = (pdr->teid ? BIT(GTP5G_PDI_F_TEID) : 0) |
			 (pdr->has_ue ? BIT(GTP5G_PDI_UE_ADDR_IPV4) : 0);
	match->pdi.teid = pdr->teid;
	match->pdi.ue_addr = real_address(pdr->ue.base);
	for (int i = 0; i < pdr->n_routes + pdr->n_prefixes; i++)
		match->routes[i] = real_prefix(pdr->networks[i]);
	for (int i = 0; i < pdr->n_filters; i++) {
		roomy[i].has = pdr->filters[i].described ? BIT(GTP5G_SDF_FLOW_DESCRIPTION) : 0;
		roomy[i].direction = pdr->filters[i].out ? GTP5G_FLOW_OUT : GTP5G_FLOW_IN;
		roomy[i].proto = pdr->filters[i].proto;
		for (int side = 0; side < GTP5G_SIDES; side++)
			real_side(&roomy[i].side[side], &pdr->filters[i].sides[side]);
	}
	match->n_filters = pdr->n_filters;
	match->filters = gtp5g_filters_copy(roomy, pdr->n_filters, false);
	kfree(roomy);
	return match;
}

static const struct gtp5g_match *real_find(struct gtp5g_classifier *cls,
					   const struct packet *packet)
{
	struct gtp5g_flow flow = { .proto = packet->proto, .has_ports = packet->has_ports };
	const struct gtp5g_chain *chain;
	bool known;

	for (int i = 0; i < GTP5G_SIDES; i++) {
		flow.addr[i] = real_address(packet->addresses[i]);
		flow.port[i] = packet->ports[i];
	}
	if (!packet->teid)
		return gtp5g_classify_plain(cls, &flow, packet->ue_side, &known);
	chain = gtp5g_classifier_tunnel(cls, packet->teid);
	return chain ? gtp5g_chain_match(chain, &flow) : NULL;
}

static struct network draw_network(struct input *input, bool v6)
{
	const u8 byte = draw(input, 1);

	return (struct network){ { v6, byte & 15 }, (byte >> 4) % (HOST_BITS + 1) };
}

static void draw_filter(struct input *input, struct filter *filter)
{
	const u8 flags = draw(input, 1);

	filter->described = (flags & 7) != 1;
	filter->out = (flags & 7) != 2;
	filter->proto = flags & 8 ? flags >> 4 & 1 : GTP5G_FLOW_ANY_PROTOCOL;
	for (struct side *side = filter->sides; side < filter->sides + GTP5G_SIDES; side++) {
		const u8 shape = draw(input, 1);

		side->any = !(shape & 1);
		side->network = draw_network(input, shape & 2);
		side->n_ports = shape & 4 ? shape >> 3 & 3 : 0;
		for (int i = 0; i < side->n_ports; i++) {
			const u8 range = draw(input, 1);

			side->ports[i] = (struct gtp5g_port_range){ range & 7, range >> 3 & 7 };
		}
	}
}

static void draw_pdr(struct input *input, struct pdr *pdr)
{
	const u8 flags = draw(input, 1), counts = draw(input, 1);

	*pdr = (struct pdr){
		.precedence = flags & 3, .teid = (flags >> 2 & 3) % 3, .uplink = flags & 16,
		.has_ue = flags & 32, .ue = { draw_network(input, false).base, HOST_BITS },
		.n_routes = counts & 3, .n_prefixes = counts >> 2 & 3, .n_filters = counts >> 4 & 3,
	};
	for (int i = 0; i < pdr->n_routes + pdr->n_prefixes; i++)
		pdr->networks[i] = draw_network(input, i >= pdr->n_routes);
	for (int i = 0; i < pdr->n_filters; i++)
		draw_filter(input, &pdr->filters[i]);
}

static struct packet draw_packet(struct input *input, u8 flags)
{
	const u8 hosts = draw(input, 1), ports = draw(input, 1);
	const bool v6 = flags & 4;

	return (struct packet){
		.teid = (flags & 3) % 3, .ue_side = flags >> 3 & 1, .proto = flags >> 4 & 1,
		.has_ports = flags & 32, .addresses = { { v6, hosts & 15 }, { v6, hosts >> 4 } },
		.ports = { ports & 7, ports >> 3 & 7 },
	};
}

static void vacate(struct gtp5g_classifier *cls, struct pdr *slot)
{
	if (!slot->match)
		return;
	gtp5g_classifier_remove(cls, slot->match);
	gtp5g_match_destroy(slot->match);
	slot->match = NULL;
}

/* If the allocation with the number @failing is reached, nothing may change. */
static void put(struct gtp5g_classifier *cls, struct pdr *slot, struct pdr *pdr, u8 failing)
{
	struct gtp5g_match *unused;
	int err;

	pdr->match = real_match(pdr);
	shim_fail_nth = failing;
	err = gtp5g_classifier_replace(cls, slot->match, pdr->match);
	require(err == (failing && !shim_fail_nth ? -ENOMEM : 0));
	shim_fail_nth = 0;
	unused = err ? pdr->match : slot->match;
	if (!err)
		*slot = *pdr;
	if (unused)
		gtp5g_match_destroy(unused);
}

void fuzz_run(struct input input)
{
	struct gtp5g_classifier cls = {};
	struct pdr pdrs[SLOTS] = {}, pdr;
	struct packet packet;

	require(!gtp5g_classifier_init(&cls));
	for (unsigned int age = 0; input.size; age++) {
		const u8 step = draw(&input, 1);

		if (step < 128) {
			packet = draw_packet(&input, step);
			require(real_find(&cls, &packet) == model_find(pdrs, &packet));
		} else if (step < 240) {
			draw_pdr(&input, &pdr);
			pdr.age = age;
			put(&cls, &pdrs[step % SLOTS], &pdr,
			    step >= 224 ? draw(&input, 1) % 16 : 0);
		} else {
			vacate(&cls, &pdrs[step % SLOTS]);
		}
	}
	for (int i = 0; i < SLOTS; i++)
		vacate(&cls, &pdrs[i]);
	require(find_last_bit(cls.lengths, GTP5G_ADDR_BITS + 1) == GTP5G_ADDR_BITS + 1);
	gtp5g_classifier_destroy(&cls);
}
