// SPDX-License-Identifier: GPL-2.0
/* Pages of reports. They are written without jansson, which has no unsigned 64 bits. */
#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "rest.h"

#define DEFAULT_LIMIT	100
#define MAX_LIMIT	1000
#define PAGE_BYTES	(2 << 20)	/* a page ends with the report that passes this */

struct search {
	struct rest_job job;
	struct report_query query;
	struct evbuffer *out;
};

struct page {
	FILE *out;
	char *text;
	size_t length;
	size_t count;
};

static void put_number(FILE *out, const char *key, bool present, __u64 value)
{
	if (present)
		fprintf(out, "\"%s\":%llu,", key, value);
	else
		fprintf(out, "\"%s\":null,", key);
}

static void put_flag(FILE *out, const char *key, bool value)
{
	fprintf(out, "\"%s\":%s,", key, value ? "true" : "false");
}

static void put_hop(FILE *out, const struct gtp5gx_int_hop *hop)
{
	fputc('{', out);
	put_number(out, "node", hop->present & GTP5GX_HOP_NODE_ID, hop->node_id);
	put_number(out, "ingress_if", hop->present & GTP5GX_HOP_INGRESS_IF, hop->ingress_if);
	put_number(out, "egress_if", hop->present & GTP5GX_HOP_EGRESS_IF, hop->egress_if);
	put_number(out, "latency_ns", hop->present & GTP5GX_HOP_LATENCY, hop->latency_ns);
	put_number(out, "queue_packets", hop->present & GTP5GX_HOP_QUEUE, hop->queue);
	put_number(out, "ingress_ns", hop->present & GTP5GX_HOP_INGRESS_TIME, hop->ingress_ns);
	put_number(out, "egress_ns", hop->present & GTP5GX_HOP_EGRESS_TIME, hop->egress_ns);
	put_number(out, "rx_bytes", hop->present & GTP5GX_HOP_RX_BYTES, hop->rx_bytes);
	put_number(out, "tx_bytes", hop->present & GTP5GX_HOP_TX_BYTES, hop->tx_bytes);
	if (hop->present & GTP5GX_HOP_UTILISATION)
		fprintf(out, "\"utilisation\":%u.%04u}", hop->utilisation / 10000,
			hop->utilisation % 10000);
	else
		fputs("\"utilisation\":null}", out);
}

static void put_packet(FILE *out, const struct gtp5gx_int_info *info)
{
	char src[INET6_ADDRSTRLEN], dst[INET6_ADDRSTRLEN];

	if (!inet_ntop(info->src.family, info->src.bytes, src, sizeof(src)) ||
	    !inet_ntop(info->dst.family, info->dst.bytes, dst, sizeof(dst))) {
		fputs("\"packet\":null,", out);
		return;
	}
	fprintf(out, "\"packet\":{\"src\":\"%s\",\"dst\":\"%s\",", src, dst);
	put_number(out, "src_port", info->has_ports, info->src_port);
	put_number(out, "dst_port", info->has_ports, info->dst_port);
	fprintf(out, "\"protocol\":%u,\"length\":%u},", info->protocol, info->length);
}

static void put_report(FILE *out, const struct gtp5gx_int_info *info)
{
	bool session = info->flags & GTP5GX_INT_REPORT_SESSION;
	bool uplink = info->flags & GTP5GX_INT_REPORT_UPLINK;

	put_number(out, "time_ns", true, info->time_ns);
	put_number(out, "sink", true, info->node_id);
	put_number(out, "flow_id", info->has_sequence, info->flow_id);
	put_number(out, "sequence", info->has_sequence, info->sequence);
	put_number(out, "seid", session, info->seid);
	put_number(out, "teid", true, info->teid);
	fprintf(out, "\"direction\":%s,",
		!session ? "null" : uplink ? "\"uplink\"" : "\"downlink\"");
	put_flag(out, "probe", info->flags & GTP5GX_INT_REPORT_PROBE);
	put_flag(out, "telemetry_only", info->int_flags & GTP5GX_INT_F_DISCARD);
	put_flag(out, "hops_exceeded", info->int_flags & GTP5GX_INT_F_EXCEEDED);
	put_flag(out, "mtu_exceeded", info->int_flags & GTP5GX_INT_F_MTU);
	put_packet(out, info);
	fputs("\"hops\":[", out);
	for (unsigned int i = 0; i < info->hop_count; i++) {
		const struct gtp5gx_int_hop hop = report_hop(info, i);

		if (i)
			fputc(',', out);
		put_hop(out, &hop);
	}
	fputs("],", out);
}

static bool add_report(void *data, __s64 id, const void *raw, size_t length)
{
	static const char digits[] = "0123456789abcdef";
	struct gtp5gx_int_info info = { .size = sizeof(info) };
	const unsigned char *bytes = raw;
	struct page *page = data;

	/* A newer collector on the same store may know a format that this one does not. */
	if (!length || gtp5gx_int_parse(raw, length, &info, NULL))
		return true;
	fprintf(page->out, "%s{\"id\":%lld,", page->count++ ? "," : "", id);
	put_report(page->out, &info);
	fputs("\"raw\":\"", page->out);
	for (size_t i = 0; i < length; i++) {
		fputc_unlocked(digits[bytes[i] >> 4], page->out);
		fputc_unlocked(digits[bytes[i] & 15], page->out);
	}
	fputs("\"}", page->out);
	return ftell(page->out) < PAGE_BYTES;
}

static char *finish_page(void *data, const struct report_place *next)
{
	struct page *page = data;

	if (next)
		fprintf(page->out, "],\"next\":\"%lld-%lld\"}\n", next->time_ns, next->id);
	else
		fputs("],\"next\":null}\n", page->out);
	return fflush(page->out) || ferror(page->out) ? NULL : strdup(page->text);
}

/* NULL: no memory. */
static struct evbuffer *buffer_of(const char *text)
{
	struct evbuffer *out = evbuffer_new();

	if (!out || !(evbuffer_add(out, text, strlen(text)) || http_repack(out)))
		return out;
	evbuffer_free(out);
	return NULL;
}

static int run_search(struct rest_job *job, struct store *store)
{
	struct search *search = (struct search *)job;
	struct page page = {};
	const struct page_writer writer = { add_report, finish_page, &page };
	char *text = NULL;
	int err;

	page.out = open_memstream(&page.text, &page.length);
	if (!page.out)
		return db_fail(&store->db, -ENOMEM, "out of memory");
	fputs("{\"reports\":[", page.out);
	err = store_reports(store, &search->query, &writer, &text);
	fclose(page.out);
	free(page.text);
	search->out = err ? NULL : buffer_of(text);
	free(text);
	return err;
}

static void finish_search(struct rest_job *job)
{
	struct evhttp_request *http = job->request.http;
	struct evbuffer *out = ((struct search *)job)->out;

	if (job->job.err)
		return;
	if (!out || evbuffer_add_buffer(evhttp_request_get_output_buffer(http), out))
		http_json(http, HTTP_SERVUNAVAIL, NULL);
	else
		http_send(http, HTTP_OK, JSON_TYPE);
	if (out)
		evbuffer_free(out);
}

static bool parse_order(const char *text, void *field)
{
	*(bool *)field = !strcmp(text, "newest");
	return *(bool *)field || !strcmp(text, "oldest");
}

static bool parse_cursor(const char *text, void *field)
{
	const char *dash = strchr(text, '-');
	struct report_place *place = field;

	if (!dash)
		return false;
	place->time_ns = parse_decimal(text, dash);
	place->id = parse_decimal(dash + 1, strchr(dash, '\0'));
	return place->time_ns >= 0 && place->id > 0;
}

#define FIELD(member) offsetof(struct report_query, member)
static const struct parameter parameters[] = {
	{ "since", "ns since the Unix epoch", FIELD(since_ns), 0, __INT64_MAX__ },
	{ "until", "ns since the Unix epoch", FIELD(until_ns), 0, __INT64_MAX__ },
	{ "flow", "a number from 0 to 4294967295", FIELD(flow_id), 0, 0xffffffff },
	{ "node", "a number from 1 to 4294967294", FIELD(node_id), 1, 0xfffffffe },
	{ "limit", "a number from 1 to 1000", FIELD(limit), 1, MAX_LIMIT },
	{ "order", "oldest or newest", FIELD(newest_first), .parse = parse_order },
	{ "cursor", "the 'next' of an earlier page", FIELD(after), .parse = parse_cursor },
	{}
};

void get_reports(struct request *request)
{
	struct search search = {
		.job = { .run = run_search, .finish = finish_search },
		.query = {
			.until_ns = __INT64_MAX__, .flow_id = -1, .node_id = -1,
			.limit = DEFAULT_LIMIT,
		},
	};

	if (rest_query(request, parameters, &search.query))
		rest_submit(request, request->ctl->reader, &search.job, sizeof(search));
}
