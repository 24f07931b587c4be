/* SPDX-License-Identifier: GPL-2.0 */
/* Output. Each call prints text or JSON; in JSON, the dashes of a key become underscores. */
#ifndef GTPCTL_OUT_H
#define GTPCTL_OUT_H

#include <stdio.h>

#include "units.h"

#define OUT_MAX_DEPTH 8

/*                         JSON     text */
enum shape {
	OUT_LIST,	/* array    nothing of its own */
	OUT_OBJECT,	/* object   nothing of its own */
	OUT_RECORD,	/* object   a line, indented if inside another */
	OUT_SECTION,	/* object   an indented line that starts with the key */
	OUT_VALUES,	/* array    the key, then values with commas between, or "none" */
};

struct out {
	FILE *stream;
	bool json;
	bool in_line;
	bool fresh;		/* the innermost shape is still empty */
	int indent;
	int depth;
	enum shape open[OUT_MAX_DEPTH];
};

/* The key is NULL at the top and inside an array. */
void out_open(struct out *out, const char *key, enum shape shape);
void out_close(struct out *out);

void out_string(struct out *out, const char *key, const char *value);
/* In text, these three leave out the key; prose is not quoted either. */
void out_name(struct out *out, const char *key, const char *value);
void out_prose(struct out *out, const char *key, const char *value);
void out_id(struct out *out, const char *key, __u64 value);
/* "SEID:ID" in text. */
void out_rule_id(struct out *out, __u64 seid, __u32 id);

void out_number(struct out *out, const char *key, __u64 value);
/* JSON has the base unit. */
void out_quantity(struct out *out, const char *key, __u64 value, enum unit unit);
/* A number with a sign or decimals, which the caller has written. */
void out_literal(struct out *out, const char *key, const char *number);
void out_date(struct out *out, const char *key, __u64 ns);
/* In text, the key alone if true and nothing if false. */
void out_flag(struct out *out, const char *key, bool value);
/* null in JSON, "none" in text. */
void out_none(struct out *out, const char *key);
/* None if it is empty. */
void out_string_or_none(struct out *out, const char *key, const char *value);
/* A measured time: in text, cut to three decimals. None unless @known. */
void out_measured(struct out *out, const char *key, bool known, __u64 ns);
/* In text, on or off. */
void out_switch(struct out *out, const char *key, bool value);
void out_addr(struct out *out, const char *key, const struct gtp5gx_addr *addr);
void out_traffic(struct out *out, const char *key, const struct gtp5gx_traffic *traffic);
/* For layout: these print nothing in JSON. */
void out_word(struct out *out, const char *word);
void out_break(struct out *out);

/* Writes control characters and bytes that are not UTF-8 as \xNN. */
void write_printable(FILE *stream, const char *text);

#endif /* GTPCTL_OUT_H */
