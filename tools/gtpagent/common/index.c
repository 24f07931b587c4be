// SPDX-License-Identifier: GPL-2.0
/* On the C library's balanced tree, whose cost no choice of keys can raise. */
#include <search.h>

#include "common/index.h"
#include "common/must.h"

struct descent {
	__u64 key;
	const void **least;
};

static int compare(const void *a, const void *b)
{
	const __u64 *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

void index_add(struct index *index, void *item)
{
	must(tsearch(item, &index->root, compare));
	index->count++;
}

void index_remove(struct index *index, void *item)
{
	tdelete(item, &index->root, compare);
	index->count--;
}

void *index_find(const struct index *index, __u64 key)
{
	void **node = tfind(&key, &index->root, compare);

	return node ? *node : NULL;
}

/* Never matches, so the search goes down to a leaf. Its last turn to the left is the answer. */
static int descend(const void *wanted, const void *item)
{
	const struct descent *descent = wanted;

	if (*(const __u64 *)item <= descent->key)
		return 1;
	*descent->least = item;
	return -1;
}

void *index_after(const struct index *index, __u64 key)
{
	const void *least = NULL;

	tfind(&(struct descent){ key, &least }, &index->root, descend);
	return (void *)least;
}

void index_free(struct index *index, void (*release)(void *item))
{
	tdestroy(index->root, release);
	*index = (struct index){};
}
