// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "common/embed.h"
#include "common/http.h"
#include "web.h"

#define SCRIPT "text/javascript; charset=utf-8"

EMBED(web_index, "web/index.html");
EMBED(web_style, "web/style.css");
EMBED(web_icon, "web/icon.svg");
EMBED(web_api, "web/api.js");
EMBED(web_app, "web/app.js");
EMBED(web_dom, "web/dom.js");
EMBED(web_format, "web/format.js");
EMBED(web_graph, "web/graph.js");
EMBED(web_layout, "web/layout.js");
EMBED(web_map, "web/map.js");
EMBED(web_panels, "web/panels.js");

static const struct asset {
	const char *path;
	const char *type;
	const char *text;
} assets[] = {
	{ "/", "text/html; charset=utf-8", web_index },
	{ "/web/style.css", "text/css; charset=utf-8", web_style },
	{ "/web/icon.svg", "image/svg+xml", web_icon },
	{ "/web/api.js", SCRIPT, web_api },
	{ "/web/app.js", SCRIPT, web_app },
	{ "/web/dom.js", SCRIPT, web_dom },
	{ "/web/format.js", SCRIPT, web_format },
	{ "/web/graph.js", SCRIPT, web_graph },
	{ "/web/layout.js", SCRIPT, web_layout },
	{ "/web/map.js", SCRIPT, web_map },
	{ "/web/panels.js", SCRIPT, web_panels },
};

/* Only our own files and API; and the browser refuses any string as markup or as code. */
static const char policy[] =
	"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
	"connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
	"require-trusted-types-for 'script'; trusted-types 'none'";

static void send_asset(struct evhttp_request *request, const struct asset *asset)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);

	if (evbuffer_add_reference(evhttp_request_get_output_buffer(request), asset->text,
				   strlen(asset->text), NULL, NULL) ||
	    evhttp_add_header(headers, "Content-Security-Policy", policy) ||
	    evhttp_add_header(headers, "Referrer-Policy", "no-referrer"))
		http_json(request, HTTP_SERVUNAVAIL, NULL);
	else
		http_send(request, HTTP_OK, asset->type);
}

bool web_serve(struct evhttp_request *request)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request)) ?: "";

	if (!(evhttp_request_get_command(request) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD)))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(assets); i++) {
		if (!strcmp(path, assets[i].path)) {
			send_asset(request, &assets[i]);
			return true;
		}
	}
	return false;
}
