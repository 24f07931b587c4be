// SPDX-License-Identifier: GPL-2.0
/* From a TEID or an address to the PDR that wins. */
#include <linux/rhashtable.h>

#include <gtp5gx.h>

#include "classifier.h"

/* As the length of a key: its last word is a TEID. */
#define GTP5G_KEY_TEID	U32_MAX

/**
 * struct gtp5g_chain - the PDRs that share a key, in the order to try them
 * @node: in the classifier
 * @key: a prefix or a TEID
 * @size: length of @matches
 * @live: how many of them are not NULL
 * @rcu: frees it
 * @matches: adding one replaces the whole chain, so that a packet sees the old
 *	order or the new. Removing one leaves a hole, and so cannot fail
 */
struct gtp5g_chain {
	struct rhash_head node;
	struct gtp5g_prefix key;
	u16 size;
	u16 live;
	struct rcu_head rcu;
	const struct gtp5g_match __rcu *matches[];
};

static inline u32 gtp5g_key_hash(const void *data, u32 len, u32 seed)
{
	const struct gtp5g_prefix *key = data;

	return gtp5g_addr_hash(&key->addr, key->len, seed);
}

static bool gtp5g_key_equal(const struct gtp5g_prefix *a, const struct gtp5g_prefix *b)
{
	return ipv6_addr_equal(&a->addr, &b->addr) && a->len == b->len;
}

static inline int gtp5g_key_compare(struct rhashtable_compare_arg *arg, const void *object)
{
	const struct gtp5g_chain *chain = object;

	return !gtp5g_key_equal(arg->key, &chain->key);
}

static const struct rhashtable_params gtp5g_chain_params = {
	.head_offset		= offsetof(struct gtp5g_chain, node),
	.key_offset		= offsetof(struct gtp5g_chain, key),
	.key_len		= sizeof(struct gtp5g_prefix),
	.hashfn			= gtp5g_key_hash,
	.obj_cmpfn		= gtp5g_key_compare,
	.automatic_shrinking	= true,
};

/* For writers; readers are inside RCU already. */
static struct gtp5g_chain *gtp5g_chain_find(struct gtp5g_classifier *cls,
					    const struct gtp5g_prefix *key)
{
	return rhashtable_lookup_fast(&cls->chains, key, gtp5g_chain_params);
}

static void gtp5g_key_set_teid(struct gtp5g_prefix *key, u32 teid)
{
	ipv6_addr_set(&key->addr, 0, 0, 0, (__force __be32)teid);
	key->len = GTP5G_KEY_TEID;
}

static noinline bool gtp5g_prefixes_hold(const struct gtp5g_prefix *prefix, unsigned int count,
					 const struct in6_addr *addr)
{
	for (; count--; prefix++)
		if (ipv6_prefix_equal(addr, &prefix->addr, prefix->len))
			return true;
	return false;
}

/* A PDR that names no address takes any of IPv4. */
static __always_inline bool gtp5g_match_ue(const struct gtp5g_match *match,
					   const struct in6_addr *addr)
{
	const bool named = match->pdi.has & BIT(GTP5G_PDI_UE_ADDR_IPV4);

	if (likely(named && ipv6_addr_equal(addr, &match->pdi.ue_addr)))
		return true;
	if (!ipv6_addr_v4mapped(addr))
		return gtp5g_prefixes_hold(gtp5g_match_prefixes(match), match->n_prefixes, addr);
	return !named && !match->n_routes && !match->n_prefixes;
}

static __always_inline bool gtp5g_match_flow(const struct gtp5g_match *match,
					     struct gtp5g_flow *flow, bool tunnelled)
{
	const enum gtp5g_side ue_side = match->dir == GTP5G_UL ? GTP5G_SRC : GTP5G_DST;
	const struct in6_addr *ue = &flow->addr[ue_side];
	const bool routed = unlikely(match->n_routes) &&
			    gtp5g_prefixes_hold(match->routes, match->n_routes, ue);
	unsigned int i;

	/* A plain packet was found by its address, so that needs no test. */
	if (tunnelled && !routed && !gtp5g_match_ue(match, ue))
		return false;
	for (i = 0; i < match->n_filters; i++)
		if (gtp5g_filter_match(&match->filters[i], flow, routed ? BIT(ue_side) : 0))
			return true;
	return !match->n_filters;
}

const struct gtp5g_chain *gtp5g_classifier_tunnel(struct gtp5g_classifier *cls, u32 teid)
{
	struct gtp5g_prefix key;

	gtp5g_key_set_teid(&key, teid);
	return rhashtable_lookup(&cls->chains, &key, gtp5g_chain_params);
}

/* The PDR with the best precedence, whatever it tests. */
const struct gtp5g_match *gtp5g_chain_first(const struct gtp5g_chain *chain)
{
	const struct gtp5g_match *match = NULL;
	unsigned int i;

	for (i = 0; !match && i < chain->size; i++)
		match = rcu_dereference(chain->matches[i]);
	return match;
}

/* Whether @test holds for any of the PDRs. */
bool gtp5g_chain_any(const struct gtp5g_chain *chain, bool (*test)(const struct gtp5g_match *match))
{
	const struct gtp5g_match *match;
	unsigned int i;

	for (i = 0; i < chain->size; i++) {
		match = rcu_dereference(chain->matches[i]);
		if (match && test(match))
			return true;
	}
	return false;
}

const struct gtp5g_match *gtp5g_chain_match(const struct gtp5g_chain *chain,
					    struct gtp5g_flow *flow)
{
	const struct gtp5g_match *match;
	unsigned int i;

	for (i = 0; i < chain->size; i++) {
		match = rcu_dereference(chain->matches[i]);
		if (match && gtp5g_match_flow(match, flow, chain->key.len == GTP5G_KEY_TEID))
			return match;
	}
	return NULL;
}

/**
 * gtp5g_classify_plain() - find the PDR for a packet that came without a tunnel
 * @cls: the classifier
 * @flow: the packet
 * @ue_side: which of its addresses is the UE's, or lies behind the UE
 * @known: set if some PDR has that address, whether it matches or not
 *
 * Return: the best match for the longest prefix that has one, or NULL.
 */
const struct gtp5g_match *gtp5g_classify_plain(struct gtp5g_classifier *cls,
					       struct gtp5g_flow *flow, enum gtp5g_side ue_side,
					       bool *known)
{
	struct gtp5g_prefix key = { .addr = flow->addr[ue_side], .len = GTP5G_ADDR_BITS };
	const struct gtp5g_chain *chain;
	const struct gtp5g_match *match;
	unsigned int shorter;

	for (;;) {
		chain = rhashtable_lookup(&cls->chains, &key, gtp5g_chain_params);
		if (chain) {
			*known = true;
			match = gtp5g_chain_match(chain, flow);
			if (match)
				return match;
		}
		shorter = find_last_bit(cls->lengths, key.len);
		if (shorter == key.len)
			return NULL;
		key.len = shorter;
		ipv6_addr_prefix(&key.addr, &flow->addr[ue_side], key.len);
	}
}

/* Key number @i of a PDR; false if it has no more. Keys may repeat. */
static bool gtp5g_match_key(const struct gtp5g_match *match, unsigned int i,
			    struct gtp5g_prefix *key)
{
	const unsigned int listed = match->n_routes + match->n_prefixes;

	if (match->pdi.has & BIT(GTP5G_PDI_F_TEID)) {
		gtp5g_key_set_teid(key, match->pdi.teid);
		return !i;
	}
	if (i < listed) {
		*key = match->routes[i];
		return true;
	}
	key->addr = match->pdi.ue_addr;
	key->len = GTP5G_ADDR_BITS;
	return i == listed && match->pdi.has & BIT(GTP5G_PDI_UE_ADDR_IPV4);
}

/* A copy of @chain, which may be NULL, with @new for @old. The newest wins a tie. */
static struct gtp5g_chain *gtp5g_chain_build(const struct gtp5g_chain *chain,
					     const struct gtp5g_prefix *key,
					     const struct gtp5g_match *old,
					     const struct gtp5g_match *new)
{
	const struct gtp5g_match *match;
	struct gtp5g_chain *next;
	unsigned int i, n = 0;

	next = kzalloc(struct_size(next, matches, chain ? chain->live + 1 : 1), GFP_KERNEL);
	if (!next)
		return NULL;
	next->key = *key;
	for (i = 0; chain && i < chain->size; i++) {
		match = rcu_dereference_protected(chain->matches[i], true);
		if (!match || match == old)
			continue;
		if (new && new->precedence <= match->precedence) {
			RCU_INIT_POINTER(next->matches[n++], new);
			new = NULL;
		}
		RCU_INIT_POINTER(next->matches[n++], match);
	}
	if (new)
		RCU_INIT_POINTER(next->matches[n++], new);
	next->size = n;
	next->live = n;
	return next;
}

/* Put an empty chain in the table, for a full one to replace. */
static struct gtp5g_chain *gtp5g_chain_reserve(struct gtp5g_classifier *cls,
					       const struct gtp5g_prefix *key)
{
	struct gtp5g_chain *chain = gtp5g_chain_build(NULL, key, NULL, NULL);

	if (!chain || rhashtable_insert_fast(&cls->chains, &chain->node, gtp5g_chain_params)) {
		kfree(chain);
		return NULL;
	}
	if (key->len != GTP5G_KEY_TEID && !cls->length_users[key->len]++)
		set_bit(key->len, cls->lengths);
	return chain;
}

/* Take @match out of its chains, and free those that are or become empty. */
void gtp5g_classifier_remove(struct gtp5g_classifier *cls, const struct gtp5g_match *match)
{
	struct gtp5g_chain *chain;
	struct gtp5g_prefix key;
	unsigned int k, i;

	for (k = 0; gtp5g_match_key(match, k, &key); k++) {
		chain = gtp5g_chain_find(cls, &key);
		for (i = 0; chain && i < chain->size; i++) {
			if (rcu_access_pointer(chain->matches[i]) == match) {
				RCU_INIT_POINTER(chain->matches[i], NULL);
				chain->live--;
			}
		}
		if (!chain || chain->live)
			continue;
		rhashtable_remove_fast(&cls->chains, &chain->node, gtp5g_chain_params);
		if (key.len != GTP5G_KEY_TEID && !--cls->length_users[key.len])
			clear_bit(key.len, cls->lengths);
		kfree_rcu(chain, rcu);
	}
}

/**
 * gtp5g_classifier_replace() - add a PDR, or swap in its next version
 * @cls: the classifier
 * @old: the version that is in it, or NULL
 * @new: the version to put in
 *
 * Under a key that both have, every packet sees one or the other.
 *
 * Return: 0; or, with nothing changed, -ENOMEM, or -ENOSPC if a key has too many PDRs.
 */
int gtp5g_classifier_replace(struct gtp5g_classifier *cls, const struct gtp5g_match *old,
			     const struct gtp5g_match *new)
{
	struct gtp5g_chain *next[GTP5G_MAX_ROUTES + GTP5GX_MAX_UE_PREFIXES + 1], *chain;
	struct gtp5g_prefix key;
	unsigned int n, i;
	int err;

	for (n = 0; gtp5g_match_key(new, n, &key); n++) {
		chain = gtp5g_chain_find(cls, &key) ?: gtp5g_chain_reserve(cls, &key);
		next[n] = chain ? gtp5g_chain_build(chain, &key, old, new) : NULL;
		if (!next[n] || next[n]->size > GTP5G_MAX_SHARED_KEY)
			goto undo;
	}
	for (i = 0; i < n; i++) {
		chain = gtp5g_chain_find(cls, &next[i]->key);
		rhashtable_replace_fast(&cls->chains, &chain->node, &next[i]->node,
					gtp5g_chain_params);
		kfree_rcu(chain, rcu);
	}
	if (old)
		gtp5g_classifier_remove(cls, old);
	return 0;

undo:
	err = next[n] ? -ENOSPC : -ENOMEM;
	for (i = 0; i <= n; i++)
		kfree(next[i]);
	gtp5g_classifier_remove(cls, new);
	return err;
}

int gtp5g_classifier_init(struct gtp5g_classifier *cls)
{
	return rhashtable_init(&cls->chains, &gtp5g_chain_params);
}

/* The chains went with their PDRs. */
void gtp5g_classifier_destroy(struct gtp5g_classifier *cls)
{
	WARN_ON(atomic_read(&cls->chains.nelems));
	rhashtable_destroy(&cls->chains);
}
