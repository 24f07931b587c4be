// SPDX-License-Identifier: GPL-2.0
/* The proxy's routes. */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/json.h"
#include "common/text.h"
#include "n4/internal.h"

#define DEFAULT_LIMIT	100
#define MAX_LIMIT	1000
/* A page ends early at this many legs, which bounds the loop's share of the work. */
#define MAX_PAGE_LEGS	2048

/* Copies, from which another thread makes JSON. */
struct leg_row {
	char upf[N4_MAX_NAME + 1];
	__u64 seid;
	const char *state;
	bool reports;
};

struct session_row {
	__u64 id;
	__u64 smf_seid;
	struct in_addr smf;
	struct in_addr ue;
	struct pfcp_tunnel tunnel;
	bool live;
	__u64 held;
	unsigned int legs;
};

struct page {
	size_t total;
	bool more;
	size_t count;
	size_t leg_count;
	struct session_row sessions[MAX_LIMIT];
	struct leg_row legs[MAX_PAGE_LEGS + N4_MAX_LEGS];
};

/* Others choose these, and JavaScript would round them. */
static json_t *seid_json(__u64 seid)
{
	return seid ? json_sprintf("%llu", seid) : json_null();
}

static json_t *role_json(const struct n4_front *front, const struct n4_upf *upf)
{
	if (!upf)
		return json_null();
	return json_pack("{so,sb,sI}", "upf", json_text(upf->name, N4_MAX_NAME),
			 "ready", n4_ready(front, upf),
			 "missing", (json_int_t)n4_missing(front, upf));
}

static json_t *front_json(const struct n4_front *front)
{
	const struct n4_smfs *smfs = &front->n4->config->smfs;
	json_t *associated = json_array();

	for (unsigned int i = 0; i < smfs->count; i++) {
		if (front->smfs[i].epoch)
			json_array_append_new(associated, json_address(smfs->addresses[i]));
	}
	return json_pack("{ss,so,ss,so,sI,sI,so,so}", "name", front->name,
			 "address", json_address(front->address),
			 "placement", front_is_mirror(front) ? "mirror" : "mesh",
			 "smfs", associated, "sessions", (json_int_t)front->sessions,
			 "unsettled", (json_int_t)(front->all.count - front->sessions),
			 "active", role_json(front, front->active),
			 "standby", role_json(front, front->standby));
}

static json_t *stamp_json(__u32 stamp)
{
	return json_integer((__u32)(stamp - PFCP_UNIX_EPOCH));
}

static json_t *upf_json(const struct n4_upf *upf)
{
	json_int_t silent_ms = (json_int_t)((monotonic_ns() - upf->heard_ns) / 1000000);

	return json_pack("{so,so,ss,so,so}", "name", json_text(upf->name, N4_MAX_NAME),
			 "address", json_address(upf->address),
			 "state", n4_upf_state_names[upf->state],
			 "recovery_time", upf->epoch ? stamp_json(upf->stamp) : json_null(),
			 "silent_ms", upf->heard_ns ? json_integer(silent_ms) : json_null());
}

static json_t *journal_json(const struct n4 *n4)
{
	struct journal_status status = journal_status(n4->journal);

	return json_pack("{ss,ss?,sI,sI,sI,sI}",
			 "sync", journal_sync_names[n4->config->journal.sync],
			 "error", status.error ? strerror(-status.error) : NULL,
			 "bytes", (json_int_t)status.size, "writes", status.writes,
			 "failures", status.failures, "compactions", status.compactions);
}

static void get_status(struct request *request)
{
	json_t *fronts = json_array(), *upfs = json_array(), *counters = json_object();
	struct n4 *n4 = request->ctl->n4;

	for_each_front(front, n4)
		json_array_append_new(fronts, front_json(front));
	for (unsigned int i = 0; i < N4_MAX_UPFS; i++) {
		if (n4->upfs[i])
			json_array_append_new(upfs, upf_json(n4->upfs[i]));
	}
	for (int i = 0; i < N4_COUNTERS; i++)
		json_object_set_new(counters, n4_counter_names[i].name,
				    json_integer((json_int_t)n4->counters[i]));
	http_json(request->http, HTTP_OK,
		  json_pack("{so,so,so,so,sI,sI,so,so}",
			    "address", json_address(n4->config->address),
			    "recovery_time", stamp_json(n4->stamp), "fronts", fronts, "upfs", upfs,
			    "waiting_requests", (json_int_t)n4->waiting,
			    "pending_reports", (json_int_t)n4->reports.count,
			    "journal", journal_json(n4), "counters", counters));
}

static const char *leg_state(const struct n4_leg *leg)
{
	if (leg->epoch != leg->upf->epoch)
		return "lost";
	if (leg->in_doubt || leg->unsure || leg->stale)
		return "uncertain";
	if (leg->unwanted)
		return "leaving";
	if (leg->asked || !leg->rules)
		return "changing";
	return leg->counted || !front_is_mirror(leg->session->front) ? "installed" : "behind";
}

static void add_row(struct page *page, const struct n4_session *session)
{
	struct session_row *row = &page->sessions[page->count++];

	*row = (struct session_row){
		session->id, session->smf_seid,
		session->front->n4->config->smfs.addresses[session->smf], .live = session->rules
	};
	pfcp_for_each(ie, session->rules ? session->rules->ies : (struct pfcp_span){}) {
		/* PDRs come first. */
		if (ie.type != PFCP_CREATE_PDR || (row->ue.s_addr && row->tunnel.address.s_addr))
			break;
		if (!row->ue.s_addr)
			pfcp_get_ue_address(pfcp_get(ie.value, PFCP_PDI), &row->ue);
		if (!row->tunnel.address.s_addr)
			pfcp_get_f_teid(pfcp_get(ie.value, PFCP_PDI), &row->tunnel);
	}
	for (size_t i = 0; i < session->meter_count; i++)
		row->held = MAX(row->held, session->meters[i].volumes[0]);
	for_each_leg(leg, session) {
		struct leg_row *copy = &page->legs[page->leg_count++];

		*copy = (struct leg_row){ {}, leg->seid, leg_state(leg), leg_reports(leg) };
		memcpy(copy->upf, leg->upf->name, sizeof(copy->upf));
		row->legs++;
	}
}

static json_t *row_json(const struct session_row *row, const struct leg_row *leg)
{
	json_t *legs = json_array();

	for (unsigned int i = 0; i < row->legs; i++, leg++)
		json_array_append_new(legs, json_pack("{so,so,ss,sb}",
						      "upf", json_text(leg->upf, N4_MAX_NAME),
						      "seid", seid_json(leg->seid),
						      "state", leg->state,
						      "reports", leg->reports));
	return json_pack("{sI,so,so,sb,so,so,sI,so}", "id", row->id, "smf", json_address(row->smf),
			 "smf_seid", seid_json(row->smf_seid), "established", row->live,
			 "ue_address", json_address(row->ue),
			 "teid", row->tunnel.address.s_addr ? json_integer(row->tunnel.teid) :
							      json_null(),
			 "held_bytes", MIN(row->held, __INT64_MAX__), "legs", legs);
}

static json_t *page_json(void *data)
{
	const struct page *page = data;
	const struct leg_row *legs = page->legs;
	json_t *sessions = json_array();

	for (size_t i = 0; i < page->count; legs += page->sessions[i++].legs)
		json_array_append_new(sessions, row_json(&page->sessions[i], legs));
	return json_pack("{so,sI,so}", "sessions", sessions, "total", (json_int_t)page->total,
			 "next", page->more ?
			 json_integer((json_int_t)page->sessions[page->count - 1].id) :
			 json_null());
}

static json_t *first_json(void *data)
{
	const struct page *page = data;

	return row_json(page->sessions, page->legs);
}

static struct n4_front *front_of(const struct request *request)
{
	struct n4_front *front = n4_front_named(request->ctl->n4, request->names[0]);

	if (!front)
		http_error(request->http, HTTP_NOTFOUND, "there is no front of that name");
	return front;
}

static struct page *page_new(const struct request *request, const struct n4_front *front)
{
	struct page *page = malloc(sizeof(*page));

	if (!page) {
		http_json(request->http, HTTP_SERVUNAVAIL, NULL);
		return NULL;
	}
	page->total = front->all.count;
	page->count = 0;
	page->leg_count = 0;
	return page;
}

static void get_sessions(struct request *request)
{
	static const struct parameter parameters[] = {
		{ "limit", "a number from 1 to 1000", 0, 1, MAX_LIMIT },
		{ "cursor", "the 'next' of a page", sizeof(__s64), 0, __INT64_MAX__ },
		{}
	};
	const struct n4_front *front = front_of(request);
	__s64 query[] = { DEFAULT_LIMIT, 0 };
	const struct n4_session *session;
	struct page *page;

	if (!front || !rest_query(request, parameters, query))
		return;
	page = page_new(request, front);
	if (!page)
		return;
	session = n4_session_after(front, query[1]);
	while (session && page->count < (size_t)query[0] && page->leg_count < MAX_PAGE_LEGS) {
		add_row(page, session);
		session = n4_session_after(front, session->id);
	}
	page->more = session;
	rest_json_later(request, page_json, free, page);
}

static void get_session(struct request *request)
{
	const char *id = request->names[1];
	const struct n4_front *front = front_of(request);
	const struct n4_session *session;
	struct page *page;

	if (!front)
		return;
	session = n4_session_find(front, parse_decimal(id, id + strlen(id)));
	if (!session) {
		http_error(request->http, HTTP_NOTFOUND, "there is no session with that id");
		return;
	}
	page = page_new(request, front);
	if (!page)
		return;
	add_row(page, session);
	rest_json_later(request, first_json, free, page);
}

const struct route n4_routes[] = {
	{ "/v1/n4", get_status },
	{ "/v1/n4/fronts/*/sessions", get_sessions, .takes_query = true },
	{ "/v1/n4/fronts/*/sessions/*", get_session },
	{}
};
