// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "common/log.h"
#include "common/must.h"

void *must(void *allocated)
{
	if (allocated)
		return allocated;
	log_error("out of memory");
	abort();
}

void *must_alloc(size_t size)
{
	return must(calloc(1, size ?: 1));
}
