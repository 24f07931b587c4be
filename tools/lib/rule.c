// SPDX-License-Identifier: GPL-2.0
/* A rule in memory: its key, and the values of the fields that are set. */
#include <errno.h>
#include <stdlib.h>

#include "internal.h"

enum value_type {
	VALUE_NUMBER,
	VALUE_ADDR,
	VALUE_FILTER,
};

struct value {
	enum gtp5gx_field field;
	enum value_type type;
	union {
		__u64 number;
		struct gtp5gx_addr addr;
		struct gtp5gx_filter *filter;
	};
};

struct gtp5gx_rule {
	struct gtp5gx_rule_info info;
	struct value *values;
	size_t count;
};

static bool fits(__u64 value, size_t width)
{
	return width >= sizeof(value) || !(value >> (width * 8));
}

int gtp5gx_rule_new(enum gtp5gx_kind kind, __u64 seid, __u32 id, struct gtp5gx_rule **rule)
{
	if (!gx_kind(kind))
		return -EINVAL;
	if (!fits(id, gx_kind(kind)->id_width))
		return -ERANGE;
	*rule = calloc(1, sizeof(**rule));
	if (!*rule)
		return -ENOMEM;
	gx_rule_set_info(*rule, &(struct gtp5gx_rule_info){ .kind = kind, .seid = seid, .id = id });
	return 0;
}

void gtp5gx_rule_free(struct gtp5gx_rule *rule)
{
	if (!rule)
		return;
	for (size_t i = 0; i < rule->count; i++)
		if (rule->values[i].type == VALUE_FILTER)
			free(rule->values[i].filter);
	free(rule->values);
	free(rule);
}

const struct gtp5gx_rule_info *gtp5gx_rule_info(const struct gtp5gx_rule *rule)
{
	return &rule->info;
}

void gx_rule_set_info(struct gtp5gx_rule *rule, const struct gtp5gx_rule_info *info)
{
	rule->info = *info;
	rule->info.size = sizeof(*info);
}

static struct value *lookup(const struct gtp5gx_rule *rule, enum gtp5gx_field field,
			    enum value_type type, unsigned int index)
{
	for (size_t i = 0; i < rule->count; i++)
		if (rule->values[i].field == field && rule->values[i].type == type && !index--)
			return &rule->values[i];
	return NULL;
}

static enum value_type type_of(const struct gx_field *field)
{
	if (field->wire == GX_WIRE_FILTER)
		return VALUE_FILTER;
	if (field->wire == GX_WIRE_ADDR || field->wire == GX_WIRE_ROUTES ||
	    field->wire == GX_WIRE_PREFIX)
		return VALUE_ADDR;
	return VALUE_NUMBER;
}

static int put(struct gtp5gx_rule *rule, const struct value *value)
{
	const struct gx_kind *kind = gx_kind(rule->info.kind);
	const struct gx_field *field = NULL;
	struct value *slot;

	for (size_t i = 0; i < kind->field_count; i++)
		if (kind->fields[i].field == value->field)
			field = &kind->fields[i];
	if (!field || type_of(field) != value->type)
		return -EINVAL;
	if (value->type == VALUE_NUMBER && !fits(value->number, field->width))
		return -ERANGE;

	slot = lookup(rule, value->field, value->type, field->list ? field->list - 1 : 0);
	if (slot && field->list)
		return -ENOSPC;
	if (!slot) {
		slot = reallocarray(rule->values, rule->count + 1, sizeof(*slot));
		if (!slot)
			return -ENOMEM;
		rule->values = slot;
		slot += rule->count++;
	}
	*slot = *value;
	return 0;
}

int gtp5gx_rule_put_number(struct gtp5gx_rule *rule, enum gtp5gx_field field, __u64 value)
{
	return put(rule, &(struct value){ field, VALUE_NUMBER, .number = value });
}

int gtp5gx_rule_put_addr(struct gtp5gx_rule *rule, enum gtp5gx_field field,
			 const struct gtp5gx_addr *addr)
{
	if (!gx_addr_length(addr) || (field == GTP5GX_PDR_UE_PREFIX && addr->family != AF_INET6))
		return -EAFNOSUPPORT;
	if ((field == GTP5GX_PDR_ROUTE || field == GTP5GX_PDR_UE_PREFIX) &&
	    addr->prefix > gx_addr_length(addr) * 8)
		return -ERANGE;
	return put(rule, &(struct value){ field, VALUE_ADDR, .addr = *addr });
}

int gtp5gx_rule_put_filter(struct gtp5gx_rule *rule, const struct gtp5gx_filter *filter)
{
	struct gtp5gx_filter *copy = malloc(sizeof(*copy));
	int err = copy ? gx_copy_in(copy, sizeof(*copy), filter) : -ENOMEM;

	if (!err && (copy->src.port_count > ARRAY_SIZE(copy->src.ports) ||
		     copy->dst.port_count > ARRAY_SIZE(copy->dst.ports) ||
		     !fits(copy->direction, 1) || !fits(copy->protocol, 1) || !fits(copy->tos, 2)))
		err = -ERANGE;
	if (!err)
		err = put(rule, &(struct value){ GTP5GX_PDR_FILTER, VALUE_FILTER, .filter = copy });
	if (err)
		free(copy);
	return err;
}

const __u64 *gtp5gx_rule_number(const struct gtp5gx_rule *rule, enum gtp5gx_field field,
				unsigned int index)
{
	const struct value *value = lookup(rule, field, VALUE_NUMBER, index);

	return value ? &value->number : NULL;
}

const struct gtp5gx_addr *gtp5gx_rule_addr(const struct gtp5gx_rule *rule,
					   enum gtp5gx_field field, unsigned int index)
{
	const struct value *value = lookup(rule, field, VALUE_ADDR, index);

	return value ? &value->addr : NULL;
}

const struct gtp5gx_filter *gtp5gx_rule_filter(const struct gtp5gx_rule *rule, unsigned int index)
{
	const struct value *value = lookup(rule, GTP5GX_PDR_FILTER, VALUE_FILTER, index);

	return value ? value->filter : NULL;
}
