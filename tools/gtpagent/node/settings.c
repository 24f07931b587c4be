// SPDX-License-Identifier: GPL-2.0
#include "node/settings.h"
#include "util.h"

#define IN_MESSAGE(member) offsetof(Gtp5gx__V1__Settings, member)
#define IN_MODULE(member) offsetof(struct gtp5gx_int_config, member)

#define FIELD(own, member, tag) \
	offsetof(struct settings, own), IN_MESSAGE(member), IN_MESSAGE(has_##member##_case), \
	GTP5GX__V1__SETTINGS__HAS_##tag##_##tag

static const struct field {
	size_t own;
	size_t message;
	size_t message_case;
	size_t tag;		/* in message_case, if the field is set */
	size_t module;
	__u32 module_bit;	/* 0 if the module lacks it */
} fields[] = {
	{ FIELD(roles, roles, ROLES), IN_MODULE(roles), GTP5GX_INT_SET_ROLES },
	{ FIELD(sampling, sampling, SAMPLING), IN_MODULE(sampling), GTP5GX_INT_SET_SAMPLING },
	{ FIELD(instructions, instructions, INSTRUCTIONS), IN_MODULE(instructions),
	  GTP5GX_INT_SET_INSTRUCTIONS },
	{ FIELD(max_hops, max_hops, MAX_HOPS), IN_MODULE(max_hops), GTP5GX_INT_SET_MAX_HOPS },
	{ FIELD(probe_interval, probe_interval_ms, PROBE_INTERVAL_MS), IN_MODULE(probe_interval_ms),
	  GTP5GX_INT_SET_PROBE_INTERVAL },
	{ FIELD(report_budget, report_budget, REPORT_BUDGET) },
};

#define FIELDS_END (fields + ARRAY_SIZE(fields))

static struct setting *own(const struct settings *settings, const struct field *f)
{
	return (struct setting *)((char *)settings + f->own);
}

static __u32 *word(const void *base, size_t offset)
{
	return (__u32 *)((char *)base + offset);
}

void settings_overlay(struct settings *to, const struct settings *from)
{
	for (const struct field *f = fields; f < FIELDS_END; f++) {
		if (own(from, f)->set)
			*own(to, f) = *own(from, f);
	}
}

void settings_restrict(struct settings *settings, const struct settings *mask)
{
	for (const struct field *f = fields; f < FIELDS_END; f++) {
		if (!own(mask, f)->set)
			*own(settings, f) = (struct setting){};
	}
}

/* The module would refuse these too, but it may not be there yet. */
static const char *judge(const struct settings *s)
{
	__u32 probe = s->probe_interval.value;

	if (s->roles.value & ~ALL_ROLES)
		return "roles has an unknown bit";
	if (s->sampling.value > GTP5GX_SAMPLING_MAX && s->sampling.value != GTP5GX_SAMPLING_OFF)
		return "sampling is neither from 0 to 30 nor 255";
	if (s->instructions.value & ~GTP5GX_INT_SUPPORTED)
		return "instructions has an unknown bit";
	if (s->max_hops.set && (s->max_hops.value < 1 || s->max_hops.value > 255))
		return "max_hops is not from 1 to 255";
	if (probe && (probe < GTP5GX_PROBE_MIN_MS || probe > GTP5GX_PROBE_MAX_MS))
		return "probe_interval_ms is neither 0 nor from 10 to 3600000";
	return NULL;
}

const char *settings_from_message(struct settings *settings, const Gtp5gx__V1__Settings *message)
{
	*settings = (struct settings){};
	for (const struct field *f = fields; f < FIELDS_END; f++) {
		if (*word(message, f->message_case))
			*own(settings, f) = (struct setting){ true, *word(message, f->message) };
	}
	return judge(settings);
}

void settings_to_message(const struct settings *settings, Gtp5gx__V1__Settings *message)
{
	for (const struct field *f = fields; f < FIELDS_END; f++) {
		*word(message, f->message_case) = own(settings, f)->set ? f->tag : 0;
		*word(message, f->message) = own(settings, f)->value;
	}
}

void settings_from_module(struct settings *settings, const struct gtp5gx_int_config *config)
{
	for (const struct field *f = fields; f < FIELDS_END; f++) {
		if (f->module_bit)
			*own(settings, f) = (struct setting){ true, *word(config, f->module) };
	}
}

void settings_to_module(const struct settings *settings, struct gtp5gx_int_config *config)
{
	for (const struct field *f = fields; f < FIELDS_END; f++) {
		if (!f->module_bit || !own(settings, f)->set)
			continue;
		config->present |= f->module_bit;
		*word(config, f->module) = own(settings, f)->value;
	}
}
