// SPDX-License-Identifier: GPL-2.0
/* A node's settings as JSON, and as a message. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"
#include "controller.h"

/* A oneof's case is its member's field number, and 0 if it is not set. */
#define FIELD(member, number)							\
	#member, offsetof(Gtp5gx__V1__Settings, member),			\
	offsetof(Gtp5gx__V1__Settings, has_##member##_case), number

static const struct field {
	const char *name;
	size_t value_at;
	size_t case_at;
	__u32 number;
	/* A number: its range, and whether 0 is allowed besides. */
	__u32 min;
	__u32 max;
	bool or_zero;
	/* A list of bits */
	const char *(*bit_name)(__u32 bit);
	__u32 (*name_bit)(const char *name);
} fields[WISH_FIELDS] = {
	[WISH_ROLES] = {
		FIELD(roles, 2), .bit_name = gtp5gx_int_role_name, .name_bit = gtp5gx_int_role_bit,
	},
	[WISH_SAMPLING] = { FIELD(sampling, 3), 0, GTP5GX_SAMPLING_MAX },
	[WISH_INSTRUCTIONS] = {
		FIELD(instructions, 4), .bit_name = gtp5gx_int_instruction_name,
		.name_bit = gtp5gx_int_instruction_bit,
	},
	[WISH_MAX_HOPS] = { FIELD(max_hops, 5), 1, 255 },
	[WISH_PROBE_INTERVAL] = {
		FIELD(probe_interval_ms, 6), GTP5GX_PROBE_MIN_MS, GTP5GX_PROBE_MAX_MS, true,
	},
	[WISH_REPORT_BUDGET] = { FIELD(report_budget, 7), 0, 0xffffffff },
};

static int by_node(const void *a, const void *b)
{
	const struct wish *x = a, *y = b;

	return (x->node_id > y->node_id) - (x->node_id < y->node_id);
}

const struct wish *wish_find(const struct wishes *list, __u32 node_id)
{
	const struct wish wanted = { node_id };

	return bsearch(&wanted, list->items, list->count, sizeof(wanted), by_node);
}

Gtp5gx__V1__Settings wish_to_message(const struct wish *settings)
{
	Gtp5gx__V1__Settings message = GTP5GX__V1__SETTINGS__INIT;

	message.revision = settings->revision;
	for (int i = 0; i < WISH_FIELDS; i++) {
		if (!(settings->present & BIT(i)))
			continue;
		memcpy((char *)&message + fields[i].case_at, &fields[i].number, sizeof(__u32));
		memcpy((char *)&message + fields[i].value_at, &settings->values[i], sizeof(__u32));
	}
	return message;
}

struct wish wish_from_message(const Gtp5gx__V1__Settings *message)
{
	struct wish settings = {};

	for (int i = 0; i < WISH_FIELDS; i++) {
		const char *bytes = (const char *)message;

		if (memcmp(bytes + fields[i].case_at, &fields[i].number, sizeof(__u32)) != 0)
			continue;
		settings.present |= BIT(i);
		memcpy(&settings.values[i], bytes + fields[i].value_at, sizeof(__u32));
	}
	return settings;
}

/* In the order in which the manual lists them: roles from the low bit, instructions the high. */
static json_t *names_json(const struct field *field, __u32 bits)
{
	json_t *names = json_array();

	for (int i = 0; i < 32; i++) {
		__u32 bit = BIT(field == &fields[WISH_ROLES] ? i : 31 - i);

		if ((bits & bit) && field->bit_name(bit))
			json_array_append_new(names, json_string(field->bit_name(bit)));
	}
	return names;
}

json_t *wish_json(const struct wish *settings)
{
	json_t *object = json_object();

	for (int i = 0; i < WISH_FIELDS; i++) {
		__u32 value = settings->values[i];
		json_t *member;

		if (!(settings->present & BIT(i)))
			continue;
		if (fields[i].bit_name)
			member = names_json(&fields[i], value);
		else if (i == WISH_SAMPLING && value == GTP5GX_SAMPLING_OFF)
			member = json_string("off");
		else
			member = json_integer(value);
		json_object_set_new(object, fields[i].name, member);
	}
	return object;
}

static int parse_names(const struct field *field, const json_t *member, __u32 *bits, char *why,
		       size_t size)
{
	bool valid = json_is_array(member);
	const char *separator = " ";
	json_t *all;

	for (size_t i = 0; i < json_array_size(member); i++) {
		__u32 bit = field->name_bit(json_string_value(json_array_get(member, i)) ?: "");

		valid &= bit != 0;
		*bits |= bit;
	}
	if (valid)
		return 0;

	snprintf(why, size, "%s must be a list with any of:", field->name);
	all = names_json(field, ~0U);
	for (size_t i = 0; i < json_array_size(all); i++, separator = ", ")
		text_append(why, size, separator, json_string_value(json_array_get(all, i)));
	json_decref(all);
	return -1;
}

static int parse_number(const struct field *field, const json_t *member, __u32 *value, char *why,
			size_t size)
{
	bool sampling = field == &fields[WISH_SAMPLING];
	json_int_t number = json_integer_value(member);

	if (sampling && !strcmp(json_string_value(member) ?: "", "off")) {
		*value = GTP5GX_SAMPLING_OFF;
		return 0;
	}
	if (json_is_integer(member) &&
	    ((number >= field->min && number <= field->max) || (!number && field->or_zero))) {
		*value = number;
		return 0;
	}
	snprintf(why, size, "%s must be a whole number from %u to %u%s", field->name, field->min,
		 field->max, sampling ? ", or \"off\"" : field->or_zero ? ", or 0" : "");
	return -1;
}

static int parse_member(const char *name, const json_t *member, struct wish *settings,
			char *why, size_t size)
{
	for (int i = 0; i < WISH_FIELDS; i++) {
		const struct field *field = &fields[i];

		if (strcmp(name, field->name) != 0)
			continue;
		settings->present |= BIT(i);
		if (field->bit_name)
			return parse_names(field, member, &settings->values[i], why, size);
		return parse_number(field, member, &settings->values[i], why, size);
	}
	snprintf(why, size, "unknown setting '%.64s'; there are", name);
	for (int i = 0; i < WISH_FIELDS; i++)
		text_append(why, size, i ? ", " : " ", fields[i].name);
	return -1;
}

int wish_parse(json_t *object, struct wish *settings, char *why, size_t size)
{
	if (!json_is_object(object)) {
		snprintf(why, size, "the body must be a JSON object");
		return -1;
	}
	for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
		if (parse_member(json_object_iter_key(at), json_object_iter_value(at), settings,
				 why, size))
			return -1;
	}
	return 0;
}
