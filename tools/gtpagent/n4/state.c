// SPDX-License-Identifier: GPL-2.0
/* What other parts keep in the journal. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "n4/internal.h"
#include "n4/record.h"

#define MAX_NAME	64
#define MAX_STATES	1024

struct state {
	__u64 key;
	struct pfcp_span record;
};

static struct pfcp_span name_span(const char *name)
{
	return (struct pfcp_span){ (const __u8 *)name, strlen(name) };
}

static struct state *find(const struct n4 *n4, const char *name)
{
	struct state *state = index_after(&n4->states, 0);

	while (state && !pfcp_equal(pfcp_get(state->record, FIELD_NAME), name_span(name)))
		state = index_after(&n4->states, state->key);
	return state;
}

static void release(void *item)
{
	span_clear(&((struct state *)item)->record);
	free(item);
}

void state_restore(struct n4 *n4, __u64 key, struct pfcp_span record)
{
	struct state *state = must_alloc(sizeof(*state));

	state->key = key;
	span_set(&state->record, record);
	index_add(&n4->states, state);
}

struct pfcp_span n4_state_get(const struct n4 *n4, const char *name)
{
	const struct state *state = find(n4, name);

	return state ? pfcp_get(state->record, FIELD_STATE) : (struct pfcp_span){};
}

int n4_state_set(struct n4 *n4, const char *name, const void *value, size_t len)
{
	__u8 bytes[2 * PFCP_IE_HEADER + MAX_NAME + N4_MAX_STATE];
	struct pfcp_writer out = PFCP_WRITER(bytes);
	struct state *old = find(n4, name);
	__u64 key = old ? old->key : RECORD_KEY(RECORD_STATE, n4_number(n4));

	if (strlen(name) > MAX_NAME || len > N4_MAX_STATE ||
	    (len && !old && n4->states.count >= MAX_STATES))
		return -EMSGSIZE;
	if (len) {
		pfcp_put(&out, FIELD_NAME, name_span(name));
		pfcp_put(&out, FIELD_STATE, (struct pfcp_span){ value, len });
	}
	if (old) {
		index_remove(&n4->states, old);
		release(old);
	}
	if (len)
		state_restore(n4, key, pfcp_written(&out));
	journal_put(n4->journal, key, pfcp_written(&out));
	return 0;
}

void states_free(struct n4 *n4)
{
	index_free(&n4->states, release);
}
