// SPDX-License-Identifier: GPL-2.0
/*
 * A view as it is stored: [VERSION, nodes, links, flows], each summary being
 * [key, seen_ms, [members]]. Within a version, arrays only grow at their ends.
 */
#include <errno.h>

#include "view.h"

#define VERSION 1

/* @how is VALUE for json_pack(), and ADDRESS for json_unpack(). */
#define VALUE(member)	(member)
#define ADDRESS(member)	(&(member))

#define FIGURE "[IIIIIf]"
#define FIGURE_OF(how, f) \
	how((f).count), how((f).min), how((f).max), how((f).last), how((f).at_ms), how((f).excess)

#define VOLUME "[Ifffffff]"
#define VOLUME_OF(how, v) \
	how((v).at_ms), how((v).loss_steps), how((v).sent), how((v).received), \
	how((v).tx.bytes), how((v).tx.ns), how((v).rx.bytes), how((v).rx.ns)

#define LINK "[" FIGURE FIGURE FIGURE VOLUME "o]"
#define LINK_OF(how, link) \
	FIGURE_OF(how, (link)->transit), FIGURE_OF(how, (link)->queue), \
	FIGURE_OF(how, (link)->utilisation), VOLUME_OF(how, (link)->volume)

static json_t *encode_node(const void *summary)
{
	const struct node_summary *node = summary;

	return json_pack("[" FIGURE "O?Ib]", FIGURE_OF(VALUE, node->latency), node->status,
			 node->status_ms, node->connected_until_ms != 0);
}

/* The reader knows for how long to believe "connected". */
static int decode_node(json_t *members, void *summary)
{
	struct node_summary *node = summary;
	json_t *status;
	int connected;

	if (json_unpack(members, "[" FIGURE "oIb]", FIGURE_OF(ADDRESS, node->latency), &status,
			&node->status_ms, &connected))
		return -1;
	node->status = json_is_object(status) ? json_incref(status) : NULL;
	node->connected_until_ms = connected;
	return 0;
}

static json_t *encode_link(const void *summary)
{
	const struct link_summary *link = summary;
	json_t *minima = json_array();

	for (int i = 0; i < OFFSET_PERIODS; i++) {
		json_array_append_new(minima, json_integer(link->minima.periods[i].start_ms));
		json_array_append_new(minima, json_integer(link->minima.periods[i].transit_ns));
	}
	return json_pack(LINK, LINK_OF(VALUE, link), minima);
}

static int decode_link(json_t *members, void *summary)
{
	struct link_summary *link = summary;
	json_t *minima;

	if (json_unpack(members, LINK, LINK_OF(ADDRESS, link), &minima))
		return -1;
	for (int i = 0; i < OFFSET_PERIODS; i++) {
		link->minima.periods[i] = (struct minimum){
			json_integer_value(json_array_get(minima, 2 * i)),
			json_integer_value(json_array_get(minima, 2 * i + 1)),
		};
	}
	return 0;
}

static json_t *encode_flow(const void *summary)
{
	const struct flow_summary *flow = summary;

	return json_pack("[IIIIIb]", flow->sink, flow->first, flow->last, flow->expected,
			 flow->received, flow->probe);
}

static int decode_flow(json_t *members, void *summary)
{
	struct flow_summary *flow = summary;
	int probe;

	if (json_unpack(members, "[IIIIIb]", &flow->sink, &flow->first, &flow->last,
			&flow->expected, &flow->received, &probe))
		return -1;
	flow->probe = probe;
	return 0;
}

static const struct {
	json_t *(*encode)(const void *summary);
	int (*decode)(json_t *members, void *summary);
} codecs[VIEW_PARTS] = {
	[VIEW_NODES] = { encode_node, decode_node },
	[VIEW_LINKS] = { encode_link, decode_link },
	[VIEW_FLOWS] = { encode_flow, decode_flow },
};

char *view_encode(const struct view *view)
{
	json_t *root = json_pack("[i[][][]]", VERSION);
	char *text;
	int err = 0;

	for (int part = 0; part < VIEW_PARTS; part++) {
		for (size_t i = 0; i < view->parts[part].count; i++) {
			const struct summary *summary = view_item(view, part, i);
			json_t *item = json_pack("[IIo]", (json_int_t)summary->key,
						 summary->seen_ms, codecs[part].encode(summary));

			err |= json_array_append_new(json_array_get(root, 1 + part), item);
		}
	}
	text = err ? NULL : json_dumps(root, JSON_COMPACT);
	json_decref(root);
	return text;
}

static int decode_summary(struct view *view, enum view_part part, json_t *item)
{
	json_int_t key, seen_ms;
	json_t *members;
	void *summary;

	if (json_unpack(item, "[IIo]", &key, &seen_ms, &members))
		return -EBADMSG;
	summary = view_add(view, part, key, seen_ms);
	if (!summary)
		return -ENOMEM;
	return codecs[part].decode(members, summary) ? -EBADMSG : 0;
}

int view_decode(struct view *view, const char *text)
{
	json_t *root = json_loads(text, 0, NULL);
	int err = json_integer_value(json_array_get(root, 0)) == VERSION ? 0 : -EBADMSG;

	for (int part = 0; part < VIEW_PARTS; part++) {
		const json_t *items = json_array_get(root, 1 + part);

		for (size_t i = 0; i < json_array_size(items) && !err; i++)
			err = decode_summary(view, part, json_array_get(items, i));
	}
	json_decref(root);
	if (err)
		view_free(view);
	return err;
}
