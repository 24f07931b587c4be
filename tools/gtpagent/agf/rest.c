// SPDX-License-Identifier: GPL-2.0
#include <event2/keyvalq_struct.h>
#include <string.h>

#include "agf/access/access.h"
#include "agf/rest.h"
#include "common/json.h"
#include "common/metrics.h"
#include "common/must.h"

#define PAGE	256
#define NAME	"gtpagent_agf_"

static const char *const state_names[GATEWAY_STATES] = { "attaching", "offered", "bound" };
static const char *const direction_names[AGF_DIRECTIONS] = { "uplink", "downlink" };

static void put_labelled(struct evbuffer *out, const char *name, const char *help,
			 const char *label, const char *const *texts, const __u64 *values,
			 size_t count)
{
	metric_header(out, name, help);
	for (size_t i = 0; i < count; i++) {
		if (texts[i])
			metric_sample(out, name, (double)values[i], label, texts[i], NULL);
	}
}

/* A NULL @direction leaves that label out. */
static void put_of_plane(struct evbuffer *out, const char *name, const struct plane *plane,
			 __u64 value, const char *direction)
{
	metric_sample(out, name, (double)value,
		      "adaptor", agf_adaptor_names[plane->config->adaptor],
		      "n3", ipv4_format(plane->config->n3).s,
		      direction ? "direction" : NULL, direction, NULL);
}

static void put_traffic(struct evbuffer *out, const struct access *access)
{
	struct adaptor_counters counters[AGF_MAX_PLANES];
	const struct plane *planes = access->planes;
	const size_t count = access->plane_count;

	metric_header(out, NAME "dropped_packets_total", "User packets that a plane dropped.");
	for (size_t i = 0; i < count; i++) {
		planes[i].adaptor->count(planes[i].state, &counters[i]);
		put_of_plane(out, NAME "dropped_packets_total", &planes[i], counters[i].dropped,
			     NULL);
	}
	for (int bytes = 0; bytes < 2; bytes++) {
		const char *name = bytes ? NAME "bytes_total" : NAME "packets_total";

		metric_header(out, name, "User traffic that a plane forwarded.");
		for (size_t i = 0; i < count; i++) {
			const __u64 *values = bytes ? counters[i].bytes : counters[i].packets;

			for (int way = 0; way < AGF_DIRECTIONS; way++)
				put_of_plane(out, name, &planes[i], values[way],
					     direction_names[way]);
		}
	}
}

static void serve_metrics(struct evhttp_request *request, const struct agf *agf)
{
	struct evbuffer *out = evhttp_request_get_output_buffer(request);
	__u64 states[GATEWAY_STATES] = {};
	const struct gateway *gateway;

	for (__u64 at = 0; (gateway = index_after(&agf->access->by_mac, at)); at = gateway->by_mac)
		states[gateway->state]++;
	put_labelled(out, NAME "gateways", "Gateways that are known now.", "state", state_names,
		     states, GATEWAY_STATES);
	metric_single(out, NAME "sessions_total", "Sessions that were installed.",
		      (double)agf->attached);
	put_labelled(out, NAME "refused_total", "Times that a gateway got no session.", "reason",
		     agf_reason_names, agf->refused, AGF_REASONS);
	put_labelled(out, NAME "ended_total", "Sessions that ended.", "reason", agf_reason_names,
		     agf->ended, AGF_REASONS);
	put_labelled(out, NAME "malformed_total", "Messages that were refused.", "protocol",
		     agf_protocol_names, agf->malformed, AGF_PROTOCOLS);
	metric_single(out, NAME "impostors_total", "DHCP and ARP with another's MAC or address.",
		      (double)agf->impostors);
	if (agf->config->n2) {
		metric_single(out, NAME "amf_up", "Whether the AMF has accepted our NG Setup.",
			      agf->associated);
		metric_single(out, NAME "associations_total", "NG Setups that the AMF accepted.",
			      (double)agf->associations);
		metric_single(out, NAME "proxy_ues", "Proxy UEs, with those that are leaving.",
			      (double)agf->contexts);
	}
	put_traffic(out, agf->access);
	http_send(request, HTTP_OK, "text/plain; version=0.0.4; charset=utf-8");
}

static json_t *describe_session(const struct agf_session *session)
{
	json_t *flows = json_array();

	for (unsigned int i = 0; i < session->flow_count; i++) {
		const struct agf_flow *flow = &session->flows[i];

		json_array_append_new(flows, json_pack("{sisIsIsIsI}", "qfi", flow->qfi,
						       "gbr_ul", (json_int_t)flow->gbr[AGF_UP],
						       "gbr_dl", (json_int_t)flow->gbr[AGF_DOWN],
						       "mbr_ul", (json_int_t)flow->mbr[AGF_UP],
						       "mbr_dl", (json_int_t)flow->mbr[AGF_DOWN]));
	}
	return json_pack("{sssssIsIsisIsIsosi}", "ue_ip", ipv4_format(session->ue).s,
			 "ul_ip", ipv4_format(session->upf).s,
			 "ul_teid", (json_int_t)session->ul_teid,
			 "dl_teid", (json_int_t)session->dl_teid, "qfi", session->default_qfi,
			 "ambr_ul", (json_int_t)session->ambr[AGF_UP],
			 "ambr_dl", (json_int_t)session->ambr[AGF_DOWN],
			 "flows", flows, "filter_count", session->filter_count);
}

static json_t *describe(const struct gateway *gateway)
{
	const bool waiting = gateway->state == GATEWAY_ATTACHING;
	const struct link *link = gateway->link;

	return json_pack("{sssssosssssssoso}", "mac", mac_format(gateway->line.mac).s,
			 "supi", gateway->line.supi.text,
			 "link", json_text(link->port.name, IF_NAMESIZE),
			 "adaptor", agf_adaptor_names[link->plane->config->adaptor],
			 "n3", ipv4_format(gateway->line.n3).s,
			 "state", state_names[gateway->state],
			 "attach_ms",
			 waiting ? json_null() : json_integer((json_int_t)gateway->attach_ms),
			 "session", waiting ? json_null() : describe_session(&gateway->session));
}

static bool read_after(const char *query, __u64 *after)
{
	struct evkeyvalq parameters;
	__u8 mac[ETH_ALEN];
	bool valid;

	if (evhttp_parse_query_str(query, &parameters))
		return false;
	valid = mac_parse(evhttp_find_header(&parameters, "after") ?: "", mac);
	evhttp_clear_headers(&parameters);
	*after = valid ? mac_number(mac) : 0;
	return valid;
}

static void serve_gateways(struct evhttp_request *request, const struct access *access)
{
	const char *query = evhttp_uri_get_query(evhttp_request_get_evhttp_uri(request));
	const struct gateway *gateway;
	json_t *list;
	__u64 at = 0;

	if (query && *query && !read_after(query, &at)) {
		http_error(request, HTTP_BADREQUEST, "the only parameter is after=MAC");
		return;
	}
	list = must(json_array());
	while ((gateway = index_after(&access->by_mac, at)) && json_array_size(list) < PAGE) {
		json_array_append_new(list, must(describe(gateway)));
		at = gateway->by_mac;
	}
	http_json(request, HTTP_OK, json_pack("{sosb}", "gateways", list, "more", !!gateway));
}

bool agf_serve(struct evhttp_request *request, void *data)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request)) ?: "";
	const bool metrics = !strcmp(path, "/metrics");
	const struct agf *agf = data;

	if (!metrics && strcmp(path, "/v1/gateways") != 0) {
		http_error(request, HTTP_NOTFOUND, "there are only /metrics and /v1/gateways");
	} else if (!(evhttp_request_get_command(request) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD))) {
		evhttp_add_header(evhttp_request_get_output_headers(request), "Allow", "GET, HEAD");
		http_error(request, HTTP_BADMETHOD, "this can only be read");
	} else if (metrics) {
		serve_metrics(request, agf);
	} else {
		serve_gateways(request, agf->access);
	}
	return false;
}
