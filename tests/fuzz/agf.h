/* SPDX-License-Identifier: GPL-2.0 */
/* What the targets of the access gateway share. */
#ifndef FUZZ_AGF_H
#define FUZZ_AGF_H

#include "agf/bits.h"
#include "agf/session.h"
#include "fuzz.h"

static inline struct bytes bytes_of(struct input input)
{
	return (struct bytes){ input.data, input.size };
}

static inline bool lies_within(struct bytes part, struct bytes whole)
{
	return !part.size ||
	       (part.data >= whole.data && part.data + part.size <= whole.data + whole.size);
}

/* One that lacks nothing, and has nearly as many flows and filters as it may if @crowded. */
static inline void start_session(struct agf_session *session, bool crowded)
{
	*session = (struct agf_session){
		{ htonl(0x0a3c0001) }, { htonl(0x0a000302) }, 1, 2, .default_qfi = 1,
		.flow_count = crowded ? AGF_MAX_FLOWS - 1 : 0,
		.filter_count = crowded ? AGF_MAX_FILTERS - 1 : 0,
	};
	for (unsigned int i = 0; i < session->flow_count; i++)
		session->flows[i].qfi = 1 + i;
	for (unsigned int i = 0; i < session->filter_count; i++)
		session->filters[i] = (struct agf_filter){ .qfi = 1, .rule = i / 4, .id = i % 4 };
}

/* What an adaptor relies on in a session that session_prepare() accepts. */
static inline void check_session(struct agf_session *session)
{
	require(session->flow_count <= AGF_MAX_FLOWS && session->filter_count <= AGF_MAX_FILTERS);
	if (session_prepare(session))
		return;
	require(session->default_qfi && session->default_qfi <= AGF_MAX_QFI);
	for (const struct agf_flow *flow = session->flows;
	     flow < session->flows + session->flow_count; flow++) {
		require(flow->qfi && flow->qfi <= AGF_MAX_QFI);
		require(session_flow(session, flow->qfi) == flow);
		for (int way = 0; way < AGF_DIRECTIONS; way++)
			require(flow->gbr[way] <= AGF_MAX_RATE && flow->mbr[way] <= AGF_MAX_RATE);
	}
	for (unsigned int i = 0; i < session->filter_count; i++) {
		const struct agf_filter *filter = &session->filters[i];

		require(filter->qfi && filter->qfi <= AGF_MAX_QFI);
		require(!i || filter[-1].precedence <= filter->precedence);
	}
}

#endif /* FUZZ_AGF_H */
