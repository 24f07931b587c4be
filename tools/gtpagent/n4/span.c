// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "common/must.h"
#include "n4/span.h"

void span_set(struct pfcp_span *owned, struct pfcp_span bytes)
{
	void *copy = bytes.data ? memcpy(must_alloc(bytes.len), bytes.data, bytes.len) : NULL;

	free((void *)owned->data);
	*owned = (struct pfcp_span){ copy, bytes.len };
}

void span_clear(struct pfcp_span *owned)
{
	span_set(owned, (struct pfcp_span){});
}
