// SPDX-License-Identifier: GPL-2.0
#include <gtp5gx_int.h>

#include "settings.h"

struct gtp5g_settings gtp5g_settings = { .int_ext_type = GTP5GX_INT_EXT_TYPE };
unsigned int shim_fail_nth;

static bool allocation_fails(void)
{
	return shim_fail_nth && !--shim_fail_nth;
}

void *kzalloc(size_t size, int flags)
{
	return allocation_fails() ? NULL : calloc(1, size);
}

void shim_skb_init(struct sk_buff *skb, struct input bytes, size_t linear, size_t headroom)
{
	const struct input front = draw_bytes(&bytes, linear);

	*skb = (struct sk_buff){
		.head = malloc(headroom + front.size),
		.paged = bytes.data,
		.len = front.size + bytes.size,
		.data_len = bytes.size,
		.protocol = htons(ETH_P_IP),
	};
	require(skb->head);
	memset(skb->head, 0xa5, headroom);
	skb->data = memcpy(skb->head + headroom, front.data, front.size);
}

void shim_skb_release(struct sk_buff *skb)
{
	free(skb->head);
}

/* Move to a linear part of @linear bytes, with as many in all as @len. */
static bool reshape(struct sk_buff *skb, unsigned int linear, unsigned int len)
{
	const unsigned int headroom = skb_headroom(skb), kept = min(linear, skb_headlen(skb));
	u8 *head = kzalloc(headroom + linear, GFP_KERNEL);

	if (!head)
		return false;
	memcpy(head, skb->head, headroom + kept);
	memcpy(head + headroom + kept, skb->paged, linear - kept);
	free(skb->head);
	skb->head = head;
	skb->data = head + headroom;
	skb->paged += linear - kept;
	skb->len = len;
	skb->data_len = len - linear;
	return true;
}

bool pskb_may_pull(struct sk_buff *skb, unsigned int len)
{
	return len <= skb_headlen(skb) || (len <= skb->len && reshape(skb, len, skb->len));
}

int pskb_trim_rcsum(struct sk_buff *skb, unsigned int len)
{
	return len >= skb->len || reshape(skb, min(len, skb_headlen(skb)), len) ? 0 : -ENOMEM;
}

int skb_copy_bits(const struct sk_buff *skb, int offset, void *to, int len)
{
	const int linear = (int)skb_headlen(skb), first = min(max(linear - offset, 0), len);

	require(offset >= 0 && len >= 0);
	if (offset > (int)skb->len - len)
		return -EFAULT;
	if (first)
		memcpy(to, skb->data + offset, first);
	if (len > first)
		memcpy(to + first, skb->paged + (offset + first - linear), len - first);
	return 0;
}

void *__skb_push(struct sk_buff *skb, unsigned int len)
{
	require(len <= skb_headroom(skb));
	skb->len += len;
	skb->data -= len;
	return skb->data;
}

void *__skb_pull(struct sk_buff *skb, unsigned int len)
{
	require(len <= skb_headlen(skb));
	skb->len -= len;
	skb->data += len;
	return skb->data;
}

int rhashtable_init(struct rhashtable *table, const struct rhashtable_params *params)
{
	*table = (struct rhashtable){};
	return 0;
}

void rhashtable_destroy(struct rhashtable *table)
{
}

/* The pointer to the node with this key, or the NULL that ends its bucket. */
static struct rhash_head **link_to(struct rhashtable *table, const void *key,
				   const struct rhashtable_params *params)
{
	const u32 hash = params->hashfn(key, params->key_len, 0);
	struct rhash_head **link = &table->buckets[hash % SHIM_BUCKETS];
	struct rhashtable_compare_arg arg = { key };

	while (*link && params->obj_cmpfn(&arg, (void *)*link - params->head_offset))
		link = &(*link)->next;
	return link;
}

static struct rhash_head **link_of(struct rhashtable *table, const struct rhash_head *node,
				   const struct rhashtable_params *params)
{
	return link_to(table, (const void *)node - params->head_offset + params->key_offset,
		       params);
}

void *rhashtable_lookup(struct rhashtable *table, const void *key, struct rhashtable_params params)
{
	struct rhash_head *node = *link_to(table, key, &params);

	return node ? (void *)node - params.head_offset : NULL;
}

int rhashtable_insert_fast(struct rhashtable *table, struct rhash_head *node,
			   struct rhashtable_params params)
{
	struct rhash_head **link = link_of(table, node, &params);

	require(!*link);
	if (allocation_fails())
		return -ENOMEM;
	node->next = NULL;
	*link = node;
	table->nelems++;
	return 0;
}

int rhashtable_remove_fast(struct rhashtable *table, struct rhash_head *node,
			   struct rhashtable_params params)
{
	struct rhash_head **link = link_of(table, node, &params);

	require(*link == node);
	*link = node->next;
	table->nelems--;
	return 0;
}

int rhashtable_replace_fast(struct rhashtable *table, struct rhash_head *old,
			    struct rhash_head *new, struct rhashtable_params params)
{
	struct rhash_head **link = link_of(table, new, &params);

	require(*link == old);
	new->next = old->next;
	*link = new;
	return 0;
}
