// SPDX-License-Identifier: GPL-2.0
/* Routing, and the answers that come from memory. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "rest.h"
#include "store/schema.h"

#define MAX_JOBS	32
#define MAX_WAIT_MS	10000

__asm__(".pushsection .rodata\n"
	"openapi_text: .incbin \"tools/gtpagent/controller/openapi.yaml\"\n"
	".byte 0\n"
	".popsection");

__s64 parse_decimal(const char *text, const char *end)
{
	__s64 number = text < end ? 0 : -1;

	for (; text < end; text++) {
		if (*text < '0' || *text > '9' || __builtin_mul_overflow(number, 10, &number) ||
		    __builtin_add_overflow(number, *text - '0', &number))
			return -1;
	}
	return number;
}

static int run_job(struct job *base, struct store *store)
{
	struct rest_job *job = (struct rest_job *)base;

	if (monotonic_ms() > job->deadline_ms)
		return db_fail(&store->db, -ETIMEDOUT, "the request waited too long for its turn");
	return job->run(job, store);
}

static void job_done(struct job *base)
{
	struct rest_job *job = (struct rest_job *)base;

	if (base->err == -E2BIG)
		http_error(job->request.http, HTTP_CONFLICT, "%s", base->error);
	else if (base->err)
		http_error(job->request.http, HTTP_SERVUNAVAIL, "the store failed: %s",
			   base->error);
	job->finish(job);
	job->request.ctl->rest_jobs--;
	free(job);
}

void rest_submit(struct request *request, struct worker *worker, const struct rest_job *job,
		 size_t size)
{
	struct rest_job *copy = request->ctl->rest_jobs < MAX_JOBS ? malloc(size) : NULL;

	if (!copy) {
		http_error(request->http, HTTP_SERVUNAVAIL, "too many requests wait for the store");
		return;
	}
	memcpy(copy, job, size);
	copy->job = (struct job){ run_job, job_done };
	copy->request = *request;
	copy->deadline_ms = monotonic_ms() + MAX_WAIT_MS;
	request->deferred = true;
	request->ctl->rest_jobs++;
	worker_submit(worker, &copy->job);
}

bool rest_view(const struct request *request, struct viewpoint *at)
{
	if (!whole_view(request->ctl, at))
		return true;
	http_json(request->http, HTTP_SERVUNAVAIL, NULL);
	return false;
}

static void send_all(const struct request *request, enum view_part part, const char *name)
{
	struct viewpoint at;

	if (!rest_view(request, &at))
		return;
	http_json(request->http, HTTP_OK, json_pack("{so}", name, summaries_json(&at, part)));
	view_free(&at.view);
}

static void send_one(const struct request *request, enum view_part part, __u64 key,
		     const char *name)
{
	struct viewpoint at;
	const void *summary;

	if (!rest_view(request, &at))
		return;
	summary = view_find(&at.view, part, key);
	if (summary)
		http_json(request->http, HTTP_OK, summary_json(&at, part, summary));
	else
		http_error(request->http, HTTP_NOTFOUND, "no such %s is known", name);
	view_free(&at.view);
}

static void get_nodes(struct request *request)
{
	send_all(request, VIEW_NODES, "nodes");
}

static void get_node(struct request *request)
{
	send_one(request, VIEW_NODES, request->ids[0], "node");
}

static void get_links(struct request *request)
{
	send_all(request, VIEW_LINKS, "links");
}

static void get_link(struct request *request)
{
	send_one(request, VIEW_LINKS, pair_key(request->ids[0], request->ids[1]), "link");
}

static void get_flows(struct request *request)
{
	send_all(request, VIEW_FLOWS, "flows");
}

static void get_health(struct request *request)
{
	const struct controller *ctl = request->ctl;
	const struct store_config *config = &ctl->config->store;

	http_json(request->http, ctl->store_up ? HTTP_OK : HTTP_SERVUNAVAIL,
		  json_pack("{ss,ss,si,sb,so,sI}", "version", GTP5GX_RELEASE,
			    "store", db_driver_for(&config->url)->name,
			    "schema_version", SCHEMA_VERSION, "store_up", ctl->store_up,
			    "cache_up", config->cache.scheme == URL_NONE ? json_null() :
					json_boolean(ctl->cache.state == CACHE_UP),
			    "collectors", (json_int_t)ctl->other_collectors + 1));
}

static void get_openapi(struct request *request)
{
	evbuffer_add(evhttp_request_get_output_buffer(request->http), openapi_text,
		     strlen(openapi_text));
	http_send(request->http, HTTP_OK, "application/yaml");
}

static const struct route {
	const char *pattern;		/* # stands for a node id */
	void (*get)(struct request *request);
	void (*put)(struct request *request);
	void (*delete)(struct request *request);
	bool takes_query;
} routes[] = {
	{ "/v1/health", get_health },
	{ "/v1/nodes", get_nodes },
	{ "/v1/nodes/#", get_node },
	{ "/v1/nodes/#/settings", get_settings, put_settings, delete_settings },
	{ "/v1/settings", get_all_settings },
	{ "/v1/links", get_links },
	{ "/v1/links/#/#", get_link },
	{ "/v1/flows", get_flows },
	{ "/v1/reports", get_reports, .takes_query = true },
	{ "/v1/openapi.yaml", get_openapi },
	{ "/metrics", get_metrics },
};

/* 1: it matches. -1: it would, but for an id. */
static int match(const char *pattern, const char *path, __u32 *ids)
{
	int result = 1;

	for (; *pattern; pattern++) {
		const char *end = strchrnul(path, '/');
		__s64 id;

		if (*pattern != '#') {
			if (*pattern != *path++)
				return 0;
			continue;
		}
		id = parse_decimal(path, end);
		if (!is_node_id(id))
			result = -1;
		*ids++ = id;
		path = end;
	}
	return *path ? 0 : result;
}

static void dispatch(struct request *request, const struct route *route)
{
	enum evhttp_cmd_type method = evhttp_request_get_command(request->http);
	const char *allowed = route->put ? "GET, HEAD, PUT, DELETE" : "GET, HEAD";

	if (*request->query && !route->takes_query) {
		http_error(request->http, HTTP_BADREQUEST, "this path takes no parameters");
	} else if (method == EVHTTP_REQ_GET || method == EVHTTP_REQ_HEAD) {
		route->get(request);
	} else if (method == EVHTTP_REQ_PUT && route->put) {
		route->put(request);
	} else if (method == EVHTTP_REQ_DELETE && route->delete) {
		route->delete(request);
	} else {
		evhttp_add_header(evhttp_request_get_output_headers(request->http), "Allow",
				  allowed);
		http_error(request->http, HTTP_BADMETHOD, "this path takes only %s", allowed);
	}
}

bool rest_handle(struct evhttp_request *http, void *data)
{
	const struct evhttp_uri *uri = evhttp_request_get_evhttp_uri(http);
	struct request request = { data, http, .query = evhttp_uri_get_query(uri) ?: "" };
	const char *path = evhttp_uri_get_path(uri) ?: "";

	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		int result = match(routes[i].pattern, path, request.ids);

		if (result < 0)
			http_error(http, HTTP_BADREQUEST,
				   "a node id is a number from 1 to 4294967294");
		else if (result)
			dispatch(&request, &routes[i]);
		if (result)
			return request.deferred;
	}
	http_error(http, HTTP_NOTFOUND, "no path '%.100s'; /v1/openapi.yaml lists them", path);
	return false;
}
