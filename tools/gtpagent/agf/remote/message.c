// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agf/remote/message.h"
#include "util.h"

#define REQUIRED	(-1)
#define COMMON_KEYS	" version type token supi "
#define PAPER_KEYS	"ue_ip ul_ip ul_teid dl_ip dl_teid "

/* Keeps the first fault. */
static PRINTF_LIKE(2, 3) void fail(struct remote_message *message, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	if (!*message->fault)
		vsnprintf(message->fault, sizeof(message->fault), format, args);
	va_end(args);
}

static __u64 number_of(struct remote_message *message, const json_t *value, const char *name,
		       json_int_t low, json_int_t high)
{
	if (json_is_integer(value) && json_integer_value(value) >= low &&
	    json_integer_value(value) <= high)
		return json_integer_value(value);
	fail(message, "'%s' must be a whole number from %lld to %lld", name, low, high);
	return low;
}

static __u64 number(struct remote_message *message, const json_t *object, const char *name,
		    json_int_t low, json_int_t high, json_int_t fallback)
{
	const json_t *value = json_object_get(object, name);

	if (!value && fallback != REQUIRED)
		return fallback;
	return number_of(message, value, name, low, high);
}

static struct in_addr address_of(struct remote_message *message, const char *text, const char *name)
{
	struct in_addr address = {};

	if (!text || inet_pton(AF_INET, text, &address) != 1)
		fail(message, "'%s' must be an IPv4 address", name);
	return address;
}

static const char *string(const json_t *object, const char *name)
{
	return json_string_value(json_object_get(object, name));
}

/* NULL, which counts as empty, if there is none or it is at fault. */
static const json_t *items(struct remote_message *message, const json_t *object, const char *name,
			   size_t most)
{
	const json_t *value = json_object_get(object, name);

	if (!value || (json_is_array(value) && json_array_size(value) <= most))
		return value;
	fail(message, "'%s' must be a list of at most %zu", name, most);
	return NULL;
}

/* A misspelt rate or port would otherwise be taken for none. @known has spaces around each key. */
static void check_keys(struct remote_message *message, json_t *object, const char *known)
{
	for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
		char word[32];

		snprintf(word, sizeof(word), " %s ", json_object_iter_key(at));
		if (!strstr(known, word) || strchr(json_object_iter_key(at), ' '))
			fail(message, "unknown key '%.40s'", json_object_iter_key(at));
	}
}

static void read_flow(struct remote_message *message, json_t *object)
{
	struct agf_flow flow = { number(message, object, "qfi", 1, AGF_MAX_QFI, REQUIRED) };

	check_keys(message, object, " qfi gbr_ul gbr_dl mbr_ul mbr_dl ");
	flow.gbr[AGF_UP] = number(message, object, "gbr_ul", 0, AGF_MAX_RATE, 0);
	flow.gbr[AGF_DOWN] = number(message, object, "gbr_dl", 0, AGF_MAX_RATE, 0);
	flow.mbr[AGF_UP] = number(message, object, "mbr_ul", 0, AGF_MAX_RATE, 0);
	flow.mbr[AGF_DOWN] = number(message, object, "mbr_dl", 0, AGF_MAX_RATE, 0);
	if (session_flow(&message->session, flow.qfi))
		fail(message, "two flows have the QFI %u", flow.qfi);
	session_set_flow(&message->session, &flow);
}

static void read_ports(struct remote_message *message, const json_t *object, const char *name,
		       struct agf_filter_end *end)
{
	const json_t *pair = items(message, object, name, 2);

	if (!pair)
		return;
	end->low = number_of(message, json_array_get(pair, 0), name, 0, 0xffff);
	end->high = number_of(message, json_array_get(pair, 1), name, 0, 0xffff);
}

static void read_prefix(struct remote_message *message, const char *text,
			struct agf_filter_end *end)
{
	char copy[INET_ADDRSTRLEN + 4], *rest = copy, *tail = NULL;
	unsigned long bits = 32;

	snprintf(copy, sizeof(copy), "%s", text);
	end->addr = address_of(message, strsep(&rest, "/"), "remote");
	if (rest)
		bits = strtoul(rest, &tail, 10);
	if (rest && (bits > 32 || tail == rest || *tail || strlen(text) >= sizeof(copy)))
		fail(message, "'remote' must end with a prefix length from 0 to 32");
	else
		end->mask.s_addr = htonl(0xffffffffULL << (32 - bits));
}

static void read_filter(struct remote_message *message, json_t *object)
{
	struct agf_filter *filter = &message->session.filters[message->session.filter_count++];
	const char *direction = string(object, "direction") ?: "";

	*filter = AGF_ANY_PACKET;
	check_keys(message, object,
		   " qfi precedence direction protocol remote remote_ports local_ports ");
	filter->qfi = number(message, object, "qfi", 1, AGF_MAX_QFI, REQUIRED);
	filter->precedence = number(message, object, "precedence", 0, 255, 0);
	filter->protocol = number(message, object, "protocol", 0, 254, AGF_ANY_PROTOCOL);
	if (!strcmp(direction, "uplink"))
		filter->directions = 1 << AGF_UP;
	else if (!strcmp(direction, "downlink"))
		filter->directions = 1 << AGF_DOWN;
	else if (json_object_get(object, "direction") && strcmp(direction, "both") != 0)
		fail(message, "'direction' must be uplink, downlink or both");
	if (json_object_get(object, "remote"))
		read_prefix(message, string(object, "remote") ?: "", &filter->end[AGF_REMOTE]);
	read_ports(message, object, "remote_ports", &filter->end[AGF_REMOTE]);
	read_ports(message, object, "local_ports", &filter->end[AGF_LOCAL]);
}

static void read_session(struct remote_message *message, json_t *root)
{
	const json_t *flows = items(message, root, "flows", AGF_MAX_FLOWS);
	const json_t *filters = items(message, root, "filters", AGF_MAX_FILTERS);
	const json_t *dns = items(message, root, "dns", AGF_MAX_DNS);
	struct agf_session *session = &message->session;

	check_keys(message, root, COMMON_KEYS PAPER_KEYS "qfi ambr_ul ambr_dl dns flows filters ");
	session->ue = address_of(message, string(root, "ue_ip"), "ue_ip");
	session->upf = address_of(message, string(root, "ul_ip"), "ul_ip");
	message->n3 = address_of(message, string(root, "dl_ip"), "dl_ip");
	session->ul_teid = number(message, root, "ul_teid", 1, 0xffffffff, REQUIRED);
	session->dl_teid = number(message, root, "dl_teid", 1, 0xffffffff, REQUIRED);
	session->default_qfi = number(message, root, "qfi", 1, AGF_MAX_QFI, 1);
	session->ambr[AGF_UP] = number(message, root, "ambr_ul", 0, AGF_MAX_RATE, 0);
	session->ambr[AGF_DOWN] = number(message, root, "ambr_dl", 0, AGF_MAX_RATE, 0);
	for (size_t i = 0; i < json_array_size(dns); i++)
		session->dns[i] = address_of(message, json_string_value(json_array_get(dns, i)),
					     "dns");
	for (size_t i = 0; i < json_array_size(flows); i++)
		read_flow(message, json_array_get(flows, i));
	for (size_t i = 0; i < json_array_size(filters); i++)
		read_filter(message, json_array_get(filters, i));
}

bool remote_read(json_t *root, struct remote_message *message)
{
	const char *type = json_object_get(root, "type") ? string(root, "type") ?: "" : "session";

	memset(message, 0, sizeof(*message));
	if (!json_is_object(root))
		fail(message, "it must be a JSON object");
	number(message, root, "version", REMOTE_VERSION, REMOTE_VERSION, REMOTE_VERSION);
	if (!supi_parse(string(root, "supi") ?: "", &message->supi)) {
		*message->supi.text = '\0';
		fail(message, "'supi' must be imsi- and 15 digits");
	}
	if (!strcmp(type, "session")) {
		read_session(message, root);
	} else if (!strcmp(type, "release")) {
		check_keys(message, root, COMMON_KEYS "reason ");
		message->type = REMOTE_RELEASE;
		message->reason = string(root, "reason");
	} else {
		fail(message, "'type' must be session or release");
	}
	return !*message->fault;
}
