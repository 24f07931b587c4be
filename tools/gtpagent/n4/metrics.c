// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "common/metrics.h"
#include "n4/internal.h"

const struct n4_counter_name n4_counter_names[N4_COUNTERS] = {
	[N4_REQUESTS] = { "requests", "Requests from SMFs, without heartbeats and repeats." },
	[N4_REFUSED] = { "refused", "Requests from SMFs that were refused." },
	[N4_ROLLBACKS] = { "rollbacks", "Transactions that were undone on some UPF." },
	[N4_COLLISIONS] = { "collisions", "Refusals for another front's TEID or UE address." },
	[N4_DUPLICATES] = { "duplicates", "Requests that arrived again." },
	[N4_RETRANSMISSIONS] = { "retransmissions", "Requests that were sent again." },
	[N4_TIMEOUTS] = { "timeouts", "Times that a UPF answered no try of a request." },
	[N4_MALFORMED] = { "malformed", "Datagrams that were not valid PFCP." },
	[N4_UNKNOWN_SENDERS] = { "unknown_senders", "Datagrams from neither an SMF nor a UPF." },
	[N4_UNEXPECTED] = { "unexpected", "Valid messages that nothing was waiting for." },
	[N4_SEND_ERRORS] = { "send_errors", "Datagrams that the kernel would not send." },
	[N4_REPORTS_FORWARDED] = { "reports_forwarded", "Session reports sent to SMFs." },
	[N4_REPORTS_WITHHELD] = { "reports_withheld", "Session reports of UPFs not passed on." },
	[N4_REFILLS] = { "refills", "Existing sessions that were sent to a UPF of a mirror." },
	[N4_UPF_RESTARTS] = { "upf_restarts", "Times that a UPF had lost its sessions." },
	[N4_USAGE_LOST] = { "usage_lost_bytes", "Usage that was fetched, but that no SMF took." },
};

static void put_upfs(struct n4 *n4, struct evbuffer *out)
{
	metric_header(out, "gtpagent_n4_upf_up", "Whether the UPF takes sessions.");
	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		if (n4->upfs[i])
			metric_sample(out, "gtpagent_n4_upf_up", n4->upfs[i]->state == N4_UPF_UP,
				      "upf", n4->upfs[i]->name, NULL);
	}
}

static void put_fronts(struct n4 *n4, struct evbuffer *out)
{
	metric_header(out, "gtpagent_n4_sessions", "Sessions that the SMFs have.");
	for_each_front(front, n4)
		metric_sample(out, "gtpagent_n4_sessions", (double)front->sessions, "front",
			      front->name, NULL);
	metric_header(out, "gtpagent_n4_missing_sessions",
		      "Sessions that a UPF of a mirror lacks, or holds out of date.");
	for_each_front(front, n4) {
		const struct n4_upf *const upfs[2] = { front->active, front->standby };

		for (size_t i = 0; i < 2; i++) {
			if (upfs[i])
				metric_sample(out, "gtpagent_n4_missing_sessions",
					      (double)n4_missing(front, upfs[i]), "front",
					      front->name, "upf", upfs[i]->name, NULL);
		}
	}
}

void n4_metrics(struct controller *ctl, struct evbuffer *out)
{
	struct n4 *n4 = ctl->n4;
	struct journal_status journal = journal_status(n4->journal);
	char name[64];

	for (int i = 0; i < N4_COUNTERS; i++) {
		snprintf(name, sizeof(name), "gtpagent_n4_%s_total", n4_counter_names[i].name);
		metric_single(out, name, n4_counter_names[i].help, (double)n4->counters[i]);
	}
	put_upfs(n4, out);
	put_fronts(n4, out);
	metric_single(out, "gtpagent_n4_waiting_requests", "Requests from SMFs being worked on.",
		      (double)n4->waiting);
	metric_single(out, "gtpagent_n4_pending_reports", "Reports that an SMF has not answered.",
		      (double)n4->reports.count);
	metric_single(out, "gtpagent_n4_journal_up", "Whether the journal can be written.",
		      !journal.error);
	metric_single(out, "gtpagent_n4_journal_bytes", "The size of the journal.",
		      (double)journal.size);
	metric_single(out, "gtpagent_n4_journal_failures_total", "Writes that failed.",
		      (double)journal.failures);
	metric_single(out, "gtpagent_n4_journal_compactions_total", "Times it was rewritten.",
		      (double)journal.compactions);
}
