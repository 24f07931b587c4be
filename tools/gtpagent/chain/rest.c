// SPDX-License-Identifier: GPL-2.0
/* Chains in the REST API, the event log and the metrics. */
#include <arpa/inet.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "chain/chain.h"
#include "common/ip.h"
#include "common/json.h"
#include "common/text.h"
#include "controller/events.h"

#define DEFAULT_PAGE	100
#define MAX_PAGE	1000
#define MAX_SCAN	2048	/* sessions that a page looks at, to spare the loop */

/* A session as it is shown, so that a long page can be built off the loop. */
struct view_row {
	__u64 id;
	struct chain_state state;
	struct in_addr ue;
	__u32 teid;
	const char *condition;
	const char *detail;
	const char *way_back;
	bool leaving;		/* the spare path is not the next one */
};

struct page {
	size_t total;
	size_t count;
	__u64 next;		/* 0 for the last page */
	struct view_row rows[];
};

struct page_query {
	__s64 limit;
	__s64 cursor;
	__s64 node;
	struct in_addr ue;
};

static const char *const phase_names[CHAIN_PHASES] = {
	[CHAIN_STEADY] = "ok",
	[CHAIN_BUILDING ... CHAIN_SWITCHING] = "moving",
	[CHAIN_WITHDRAWING ... CHAIN_CLEARING] = "draining",
};

const char *chain_path_text(const struct chain_path *path, char text[CHAIN_TEXT_SIZE])
{
	size_t len = 0;

	snprintf(text, CHAIN_TEXT_SIZE, "another path");
	for (unsigned int i = 0; i < path->count; i++)
		len += snprintf(text + len, CHAIN_TEXT_SIZE - len, "%s%u", i ? "-" : "",
				path->hops[i].node);
	return text;
}

static json_t *path_json(const struct chain_path *path)
{
	json_t *nodes = json_array();

	for (unsigned int i = 0; i < path->count; i++)
		json_array_append_new(nodes, json_integer(path->hops[i].node));
	return nodes;
}

void chain_event(const struct chain_session *cs, enum log_level level, const char *type,
		 const char *format, ...)
{
	char text[3 * CHAIN_TEXT_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	events_add(cs->chain->ctl, EVENT_CHAIN, level, type,
		   json_pack("{sI so so}", "id", (json_int_t)cs->n4->id, "ue_address",
			     json_address(cs->survey.ue), "path", path_json(&cs->state.path)),
		   "session %llu of %s %s", cs->n4->id, ipv4_format(cs->survey.ue).s, text);
}

static void describe(const struct chain_session *cs, struct view_row *row)
{
	*row = (struct view_row){
		.id = cs->n4->id, .state = cs->state, .ue = cs->survey.ue,
		.teid = cs->survey.n3.teid, .condition = phase_names[cs->phase],
		.detail = cs->survey.obstacle ?: cs->stuck, .way_back = "none",
		.leaving = cs->phase >= CHAIN_WITHDRAWING,
	};
	if (cs->stranded) {
		row->condition = "broken";
		row->detail = "its path is down, and no other is left";
	}
	if (cs->holds[0].node)
		row->way_back = ueroute_confirmed(cs->chain->routes, cs->holds[0].node, row->ue) ?
				"held" : "pending";
}

static json_t *row_json(const struct view_row *row)
{
	const struct chain_state *state = &row->state;
	json_t *last = NULL;

	if (state->moves)
		last = json_pack("{ss sI}", "reason", mesh_reason_names[state->reason], "time_ms",
				 (json_int_t)state->moved_ms);
	return json_pack("{sI,so,sI,so,sI,ss,ss?,ss,so?,sI,so?}", "id", (json_int_t)row->id,
			 "ue_address", json_address(row->ue), "teid", (json_int_t)row->teid,
			 "path", path_json(&state->path),
			 "anchor", (json_int_t)chain_anchor(&state->path)->node,
			 "state", row->condition, "detail", row->detail, "ue_route", row->way_back,
			 "previous_path", row->leaving ? path_json(&state->spare) : NULL,
			 "moves", (json_int_t)state->moves, "last_move", last);
}

static json_t *session_json(const struct chain_session *cs)
{
	struct view_row row;

	describe(cs, &row);
	return row_json(&row);
}

static json_t *page_json(void *data)
{
	const struct page *page = data;
	json_t *rows = json_array();

	for (size_t i = 0; i < page->count; i++) {
		if (json_array_append_new(rows, row_json(&page->rows[i]))) {
			json_decref(rows);
			return NULL;
		}
	}
	return json_pack("{so sI so?}", "chains", rows, "total", (json_int_t)page->total, "next",
			 page->next ? json_sprintf("%llu", page->next) : NULL);
}

static size_t count_phases(const struct chain *chain, int first, int last)
{
	size_t count = 0;

	for (int phase = first; phase <= last; phase++)
		count += chain->sessions[phase];
	return count;
}

static bool parse_ue(const char *text, void *field)
{
	return inet_pton(AF_INET, text, field) == 1 && ((struct in_addr *)field)->s_addr;
}

static bool matches(const struct chain_session *cs, const struct page_query *query)
{
	bool crosses = !query->node;

	for (unsigned int i = 0; i < cs->state.path.count; i++)
		crosses |= cs->state.path.hops[i].node == query->node;
	return crosses && (!query->ue.s_addr || query->ue.s_addr == cs->survey.ue.s_addr);
}

static void get_chains(struct request *request)
{
	static const struct parameter parameters[] = {
		{ "limit", "from 1 to 1000", offsetof(struct page_query, limit), 1, MAX_PAGE },
		{ "cursor", "the 'next' of an earlier page", offsetof(struct page_query, cursor), 0,
		  __INT64_MAX__ },
		{ "node", "a node id", offsetof(struct page_query, node), 1, __UINT32_MAX__ },
		{ "ue", "an IPv4 address", offsetof(struct page_query, ue), .parse = parse_ue },
		{}
	};
	const struct chain *chain = request->ctl->chain;
	struct page_query query = { DEFAULT_PAGE };
	const struct chain_session *cs;
	struct page *page;

	if (!rest_query(request, parameters, &query))
		return;
	page = malloc(sizeof(*page) + query.limit * sizeof(*page->rows));
	if (!page) {
		http_json(request->http, HTTP_OK, NULL);
		return;
	}
	*page = (struct page){ .total = count_phases(chain, CHAIN_STEADY, CHAIN_CLEARING) };
	cs = chain_session_after(chain, query.cursor);
	for (int seen = 0; cs && seen < MAX_SCAN && page->count < (size_t)query.limit; seen++) {
		if (matches(cs, &query))
			describe(cs, &page->rows[page->count++]);
		page->next = cs->n4->id;
		cs = chain_session_after(chain, page->next);
	}
	if (!cs)
		page->next = 0;
	rest_json_later(request, page_json, free, page);
}

static struct chain_session *find(const struct request *request)
{
	const char *name = request->names[0];
	const __s64 id = parse_decimal(name, name + strlen(name));
	struct chain_session *cs = id > 0 ? chain_session_after(request->ctl->chain, id - 1) : NULL;

	if (cs && cs->n4->id == (__u64)id)
		return cs;
	http_error(request->http, HTTP_NOTFOUND, "there is no such session");
	return NULL;
}

static void get_chain(struct request *request)
{
	const struct chain_session *cs = find(request);

	if (cs)
		http_json(request->http, HTTP_OK, session_json(cs));
}

void chain_answer(struct chain_session *cs, const char *failure)
{
	struct evhttp_request *request = cs->request;

	cs->request = NULL;
	if (request && failure)
		http_error(request, HTTP_CONFLICT, "it has not moved: %s", failure);
	else if (request)
		http_json(request, HTTP_OK, session_json(cs));
}

static bool read_node(const json_t *value, __u32 *id)
{
	*id = json_integer_value(value);
	return *id && *id == json_integer_value(value);
}

/* Returns what is wrong with the body, or NULL. */
static const char *read_move(const json_t *body, struct mesh_route *route, __u32 *anchor)
{
	const json_t *path = json_object_get(body, "path"), *to = json_object_get(body, "anchor");
	const char *bad_path = "path must be a list of 1 to 16 node ids";

	if (path && to)
		return "give an anchor or a path, not both";
	if (to)
		return read_node(to, anchor) ? NULL : "anchor must be a node id";
	if (path && (!json_array_size(path) || json_array_size(path) > MESH_MAX_HOPS))
		return bad_path;
	for (; route->count < json_array_size(path); route->count++) {
		if (!read_node(json_array_get(path, route->count), &route->nodes[route->count]))
			return bad_path;
	}
	return NULL;
}

static void refuse_move(const struct request *request, const struct mesh_route *route, int err)
{
	if (err == -EBUSY)
		http_error(request->http, HTTP_CONFLICT, "it is already moving");
	else if (err == -ENETDOWN)
		http_error(request->http, HTTP_CONFLICT, "a node or link of that path is down");
	else if (err == -ENOMEM)
		http_json(request->http, HTTP_OK, NULL);
	else if (route->count)
		http_error(request->http, HTTP_BADREQUEST,
			   "path must be a loop-free way from its ingress to an anchor");
	else
		http_error(request->http, HTTP_BADREQUEST, "that node is no anchor");
}

static void post_move(struct request *request)
{
	static const char *const keys[] = { "anchor", "path", NULL };
	struct chain_session *cs = find(request);
	json_t *body = cs ? rest_object(request, keys) : NULL;
	struct mesh_route route = {};
	const char *wrong;
	__u32 anchor = 0;
	int err;

	if (!body)
		return;
	wrong = read_move(body, &route, &anchor);
	json_decref(body);
	if (wrong) {
		http_error(request->http, HTTP_BADREQUEST, "%s", wrong);
		return;
	}
	if (!cs->scheduled) {
		http_error(request->http, HTTP_CONFLICT, "it cannot move: %s",
			   cs->survey.obstacle ?: "its ingress has left the topology");
		return;
	}
	if (!anchor && cs->mesh.keep_anchor && !cs->stranded)
		anchor = chain_anchor(&cs->state.path)->node;
	if (cs->request)
		err = -EBUSY;
	else if (route.count)
		err = mesh_move(cs->chain->mesh, &cs->mesh, &route);
	else
		err = mesh_reroute(cs->chain->mesh, &cs->mesh, anchor);
	if (err)
		refuse_move(request, &route, err);
	else
		cs->request = rest_defer(request);
}

const struct route chain_routes[] = {
	{ "/v1/chains", .get = get_chains, .takes_query = true },
	{ "/v1/chains/*", .get = get_chain },
	{ "/v1/chains/*/move", .post = post_move },
	{}
};

void chain_metrics(struct controller *ctl, struct evbuffer *out)
{
	const char *sessions = "gtpagent_chain_sessions", *moves = "gtpagent_chain_moves_total";
	const struct chain *chain = ctl->chain;

	metric_header(out, sessions, "Sessions on the mesh, by the phase of their move.");
	metric_sample(out, sessions, (double)chain->sessions[CHAIN_STEADY],
		      "phase", "steady", NULL);
	metric_sample(out, sessions, (double)count_phases(chain, CHAIN_BUILDING, CHAIN_SWITCHING),
		      "phase", "moving", NULL);
	metric_sample(out, sessions, (double)count_phases(chain, CHAIN_WITHDRAWING, CHAIN_CLEARING),
		      "phase", "draining", NULL);
	metric_single(out, "gtpagent_chain_broken_sessions", "Sessions that have no path left.",
		      (double)chain->stranded_count);
	metric_header(out, moves, "Moves to another path.");
	for (int reason = MESH_FAILURE; reason < CHAIN_REASONS; reason++)
		metric_sample(out, moves, (double)chain->moves[reason], "reason",
			      mesh_reason_names[reason], NULL);
	metric_single(out, "gtpagent_chain_failed_moves_total", "Moves that were given up.",
		      (double)chain->failed_moves);
	metric_single(out, "gtpagent_chain_refused_total",
		      "Establishments and changes for which no chain could be planned.",
		      (double)chain->refused);
}
