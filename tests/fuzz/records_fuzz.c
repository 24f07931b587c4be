// SPDX-License-Identifier: GPL-2.0
/*
 * What the proxy makes of the journal's records at its start. It either refuses them with a
 * message, or has sessions that are the same after one more restart.
 *
 * Input: records, each a kind (1), an id (4), a length (2) and a value.
 */
#include "common/crc32.h"
#include "n4/journal_file.h"
#include "n4/record.h"
#include "proxy_rig.h"
#include "quiet.h"

/* A second start doubles the cost of a run, so only inputs of one length in so many get it. */
#define RESTART_EVERY 8

/* Saves every session anew, and returns a checksum of their records. */
static __u32 save_all(struct n4 *n4)
{
	__u32 sum = 0;

	for_each_front(front, n4) {
		struct n4_session *session = n4_session_after(front, 0);

		for (; session; session = n4_session_after(front, session->id)) {
			const struct journal_record *record;

			save_session(session);
			record = index_find(&rig_records, RECORD_KEY(RECORD_SESSION, session->id));
			sum = crc32_add(sum, journal_record_value(record).data, record->len);
		}
	}
	return sum;
}

void fuzz_run(struct input input)
{
	const bool restart = input.size % RESTART_EVERY == 0;
	const unsigned long errors = errors_logged;
	struct n4 *n4;

	while (input.size) {
		const __u64 kind = draw(&input, 1), id = draw(&input, 4);
		const struct input value = draw_bytes(&input, draw(&input, 2));

		journal_put(NULL, RECORD_KEY(kind, id),
			    (struct pfcp_span){ value.data, value.size });
	}
	n4 = rig_start();
	require(!n4 == (errors_logged > errors));
	if (n4 && restart) {
		const __u32 sum = save_all(n4);

		rig_stop(n4);
		n4 = rig_start();
		require(n4 && save_all(n4) == sum);
	}
	rig_stop(n4);
	index_free(&rig_records, free);
}
