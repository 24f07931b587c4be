/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table that never grows. It uses its owner's functions to hash and to compare. */
#ifndef SHIM_RHASHTABLE_H
#define SHIM_RHASHTABLE_H

#define SHIM_BUCKETS 4

struct rhash_head {
	struct rhash_head *next;
};

struct rhashtable {
	struct rhash_head *buckets[SHIM_BUCKETS];
	int nelems;
};

struct rhashtable_compare_arg {
	const void *key;
};

struct rhashtable_params {
	u16 head_offset;
	u16 key_offset;
	u16 key_len;
	bool automatic_shrinking;
	u32 (*hashfn)(const void *data, u32 len, u32 seed);
	int (*obj_cmpfn)(struct rhashtable_compare_arg *arg, const void *object);
};

#define rhashtable_lookup_fast rhashtable_lookup

int rhashtable_init(struct rhashtable *table, const struct rhashtable_params *params);
void rhashtable_destroy(struct rhashtable *table);
void *rhashtable_lookup(struct rhashtable *table, const void *key, struct rhashtable_params params);
int rhashtable_insert_fast(struct rhashtable *table, struct rhash_head *node,
			   struct rhashtable_params params);
int rhashtable_remove_fast(struct rhashtable *table, struct rhash_head *node,
			   struct rhashtable_params params);
int rhashtable_replace_fast(struct rhashtable *table, struct rhash_head *old,
			    struct rhash_head *new, struct rhashtable_params params);

#endif /* SHIM_RHASHTABLE_H */
