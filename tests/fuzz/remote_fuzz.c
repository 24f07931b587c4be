// SPDX-License-Identifier: GPL-2.0
/*
 * The JSON in which another control part gives the access gateway a session. Its syntax is
 * jansson's business, and blind changes to text seldom get past that. So the input edits a tree.
 *
 * Input: edits, each an object (1), a key (1), an enum kind (1) and what that kind takes.
 */
#include "agf.h"
#include "agf/remote/message.h"
#include "util.h"

#define OBJECTS 3

enum kind { ABSENT, SMALL, NUMBER, TEXT, PAIR, REPEATED, OTHER, KINDS };

static const char *const keys[] = {
	"version", "type", "supi", "reason", "ue_ip", "ul_ip", "ul_teid", "dl_ip", "dl_teid", "qfi",
	"ambr_ul", "dns", "flows", "filters", "gbr_ul", "gbr_dl", "mbr_ul", "precedence",
	"direction", "protocol", "remote", "remote_ports", "local_ports", "qfi gbr_ul", "",
};

/* The root, its flow and its filter; and copies to take their members from again. */
static json_t *objects[OBJECTS], *originals[OBJECTS];

void fuzz_setup(void)
{
	objects[1] = json_pack("{si}", "qfi", 2);
	objects[2] = json_pack("{si}", "qfi", 2);
	objects[0] = json_pack("{ss,ss,ss,ss,si,si,s[O],s[O]}", "supi", "imsi-001010000000001",
			       "ue_ip", "10.60.0.1", "ul_ip", "10.0.3.2", "dl_ip", "10.0.3.1",
			       "ul_teid", 1, "dl_teid", 2, "flows", objects[1],
			       "filters", objects[2]);
	for (size_t i = 0; i < OBJECTS; i++)
		originals[i] = json_copy(objects[i]);
}

static json_t *draw_text(struct input *input)
{
	const struct input text = draw_bytes(input, draw(input, 1));

	return json_stringn_nocheck((const char *)text.data, text.size);
}

/* A list that has one thing many times: the flow, the filter or a text. */
static json_t *draw_repeated(struct input *input)
{
	const __u8 shape = draw(input, 1);
	json_t *item = shape % OBJECTS ? json_copy(objects[shape % OBJECTS]) : draw_text(input);
	json_t *list = json_array();

	for (int count = shape / OBJECTS % (AGF_MAX_FILTERS + 2); count; count--)
		json_array_append(list, item);
	json_decref(item);
	return list;
}

static json_t *draw_value(struct input *input)
{
	json_int_t first;

	switch (draw(input, 1) % KINDS) {
	case SMALL:
		return json_integer((json_int_t)draw(input, 1));
	case NUMBER:
		return json_integer((json_int_t)draw(input, 8));
	case TEXT:
		return draw_text(input);
	case PAIR:
		first = (json_int_t)draw(input, 3);
		return json_pack("[II]", first, (json_int_t)draw(input, 3));
	case REPEATED:
		return draw_repeated(input);
	case OTHER:
		return draw(input, 1) & 1 ? json_null() : json_real(1);
	default:
		return NULL;
	}
}

static void put(json_t *object, const char *key, json_t *value)
{
	if (value)
		json_object_set_new_nocheck(object, key, value);
	else
		json_object_del(object, key);
}

void fuzz_run(struct input input)
{
	unsigned long edited[OBJECTS] = {};
	struct remote_message message;
	bool accepted;

	while (input.size) {
		const size_t object = draw(&input, 1) % OBJECTS;
		const size_t key = draw(&input, 1) % ARRAY_SIZE(keys);

		put(objects[object], keys[key], draw_value(&input));
		edited[object] |= BIT(key);
	}
	accepted = remote_read(objects[0], &message);
	require(accepted == !*message.fault);
	if (accepted && message.type == REMOTE_SESSION)
		check_session(&message.session);
	for (size_t i = 0; i < OBJECTS; i++) {
		for (; edited[i]; edited[i] &= edited[i] - 1) {
			const char *key = keys[__builtin_ctzl(edited[i])];

			put(objects[i], key, json_incref(json_object_get(originals[i], key)));
		}
	}
}
