// SPDX-License-Identifier: GPL-2.0
/* Routing, and the answers that come from memory. */
#include <string.h>

#include "common/embed.h"
#include "common/text.h"
#include "part.h"
#include "store/schema.h"

EMBED(openapi_text, "controller/openapi.yaml");

bool rest_view(const struct request *request, enum view_part part, __u64 key, struct viewpoint *at)
{
	if (!narrow_view(request->ctl, part, key, at))
		return true;
	http_json(request->http, HTTP_SERVUNAVAIL, NULL);
	return false;
}

static int write_all(const struct viewpoint *at, enum view_part part, const char *name,
		     struct evbuffer *out)
{
	return evbuffer_add_printf(out, "{\"%s\":", name) < 0 || summaries_write(at, part, out) ||
	       evbuffer_add(out, "}\n", 2);
}

static void send_one(const struct request *request, enum view_part part, __u64 key,
		     const char *name)
{
	struct viewpoint at;
	const void *summary;

	if (!rest_view(request, part, key, &at))
		return;
	summary = view_find(&at.view, part, key);
	if (summary)
		http_json(request->http, HTTP_OK, summary_json(&at, part, summary));
	else
		http_error(request->http, HTTP_NOTFOUND, "no such %s is known", name);
	view_free(&at.view);
}

static int write_nodes(const struct viewpoint *at, const void *data, struct evbuffer *out)
{
	return write_all(at, VIEW_NODES, "nodes", out);
}

static void get_nodes(struct request *request)
{
	static const struct view_answer answer = { BIT(VIEW_NODES), JSON_TYPE, write_nodes };

	rest_view_later(request, &answer, NULL);
}

static void get_node(struct request *request)
{
	send_one(request, VIEW_NODES, request->ids[0], "node");
}

static int write_links(const struct viewpoint *at, const void *data, struct evbuffer *out)
{
	return write_all(at, VIEW_LINKS, "links", out);
}

static void get_links(struct request *request)
{
	static const struct view_answer answer = { BIT(VIEW_LINKS), JSON_TYPE, write_links };

	rest_view_later(request, &answer, NULL);
}

static void get_link(struct request *request)
{
	send_one(request, VIEW_LINKS, pair_key(request->ids[0], request->ids[1]), "link");
}

static int write_flows(const struct viewpoint *at, const void *data, struct evbuffer *out)
{
	return write_all(at, VIEW_FLOWS, "flows", out);
}

static void get_flows(struct request *request)
{
	static const struct view_answer answer = { BIT(VIEW_FLOWS), JSON_TYPE, write_flows };

	rest_view_later(request, &answer, NULL);
}

static json_t *features_json(const struct controller_config *config)
{
	json_t *names = json_array();

	for (size_t i = 0; i < PART_COUNT; i++) {
		if (!part_lacks(controller_parts[i], config))
			json_array_append_new(names, json_string(controller_parts[i]->name));
	}
	return names;
}

static void get_health(struct request *request)
{
	const struct controller *ctl = request->ctl;
	const struct store_config *config = &ctl->config->store;

	http_json(request->http, ctl->store_up ? HTTP_OK : HTTP_SERVUNAVAIL,
		  json_pack("{ss,ss,si,sb,so,sI,so}", "version", GTP5GX_RELEASE,
			    "store", db_driver_for(&config->url)->name,
			    "schema_version", SCHEMA_VERSION, "store_up", ctl->store_up,
			    "cache_up", config->cache.scheme == URL_NONE ? json_null() :
					json_boolean(ctl->cache.state == CACHE_UP),
			    "collectors", (json_int_t)ctl->other_collectors + 1,
			    "features", features_json(ctl->config)));
}

static void get_openapi(struct request *request)
{
	evbuffer_add(evhttp_request_get_output_buffer(request->http), openapi_text,
		     strlen(openapi_text));
	http_send(request->http, HTTP_OK, "application/yaml");
}

static const struct route own_routes[] = {
	{ "/v1/health", get_health },
	{ "/v1/nodes", get_nodes },
	{ "/v1/nodes/#", get_node },
	{ "/v1/nodes/#/settings", get_settings, put_settings, delete_settings },
	{ "/v1/settings", get_all_settings },
	{ "/v1/links", get_links },
	{ "/v1/links/#/#", get_link },
	{ "/v1/flows", get_flows },
	{ "/v1/reports", get_reports, .takes_query = true },
	{ "/v1/events", get_events, .takes_query = true },
	{ "/v1/reload", .post = post_reload },
	{ "/v1/openapi.yaml", get_openapi },
	{ "/metrics", get_metrics },
	{}
};

/* *fault is set if it would match, but for an id or a name. */
static bool matches(const char *pattern, const char *path, struct request *request,
		    const char **fault)
{
	size_t ids = 0, names = 0;

	*fault = NULL;
	for (; *pattern; pattern++) {
		const char *end = strchrnul(path, '/');

		if (*pattern == '#') {
			__s64 id = parse_decimal(path, end);

			if (!is_node_id(id))
				*fault = "a node id is a number from 1 to 4294967294";
			request->ids[ids++] = id;
			path = end;
		} else if (*pattern == '*') {
			if (!parse_name(path, end, request->names[names++]))
				*fault = "a name has from 1 to 255 bytes, none of them zero";
			path = end;
		} else if (*pattern != *path++) {
			return false;
		}
	}
	return !*path;
}

static void dispatch(struct request *request, const struct route *route)
{
	const struct {
		const char *name;
		enum evhttp_cmd_type type;
		void (*handle)(struct request *request);
	} methods[] = {
		{ "GET", EVHTTP_REQ_GET, route->get },
		{ "HEAD", EVHTTP_REQ_HEAD, route->get },
		{ "POST", EVHTTP_REQ_POST, route->post },
		{ "PUT", EVHTTP_REQ_PUT, route->put },
		{ "DELETE", EVHTTP_REQ_DELETE, route->delete },
	};
	char allowed[40] = "";

	if (*request->query && !route->takes_query) {
		http_error(request->http, HTTP_BADREQUEST, "this path takes no parameters");
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		if (!methods[i].handle)
			continue;
		if (methods[i].type == evhttp_request_get_command(request->http)) {
			methods[i].handle(request);
			return;
		}
		text_append(allowed, sizeof(allowed), ", ", methods[i].name);
	}
	evhttp_add_header(evhttp_request_get_output_headers(request->http), "Allow", allowed);
	http_error(request->http, HTTP_BADMETHOD, "this path takes only %s", allowed);
}

/* Returns whether one of the routes took the request. */
static bool try_routes(struct request *request, const char *path, const struct route *route,
		       const char *lacking)
{
	const char *fault = NULL;

	while (route && route->pattern && !matches(route->pattern, path, request, &fault))
		route++;
	if (!route || !route->pattern)
		return false;
	if (lacking)
		http_error(request->http, HTTP_NOTFOUND,
			   "this is off: the file has no section controller.%s", lacking);
	else if (fault)
		http_error(request->http, HTTP_BADREQUEST, "%s", fault);
	else
		dispatch(request, route);
	return true;
}

bool rest_handle(struct evhttp_request *http, void *data)
{
	const struct evhttp_uri *uri = evhttp_request_get_evhttp_uri(http);
	struct request request = { data, http, .query = evhttp_uri_get_query(uri) ?: "" };
	const char *path = evhttp_uri_get_path(uri) ?: "";
	bool taken = try_routes(&request, path, own_routes, NULL);

	for (size_t i = 0; i < PART_COUNT && !taken; i++)
		taken = try_routes(&request, path, controller_parts[i]->routes,
				   part_lacks(controller_parts[i], request.ctl->config));
	if (!taken)
		http_error(http, HTTP_NOTFOUND, "no path '%.100s'; /v1/openapi.yaml lists them",
			   path);
	return request.deferred;
}
