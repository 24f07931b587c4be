// SPDX-License-Identifier: GPL-2.0
/*
 * The JSON is written here and not by jansson, whose integers are signed: a SEID
 * takes all 64 bits. It also lets a long list stream.
 */
#include <assert.h>
#include <string.h>

#include "out.h"

/* The length of the printable UTF-8 character at @text, or 0. */
static size_t printable_length(const char *text)
{
	static const unsigned long least[] = { [2] = 0xa0, 0x800, 0x10000 };
	const unsigned char *at = (const unsigned char *)text;
	size_t length = 2 + (*at >= 0xe0) + (*at >= 0xf0);
	unsigned long code = *at & (0xff >> length);

	if (*at < 0xc0)
		return *at >= ' ' && *at < 0x7f;
	for (size_t i = 1; i < length; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (at[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000))
		return 0;
	return length;
}

static void write_escaped(FILE *stream, const char *text, const char *special, const char *prefix)
{
	while (*text) {
		size_t length = printable_length(text);

		if (strchr(special, *text))
			fputc('\\', stream);
		if (length)
			fwrite(text, 1, length, stream);
		else
			fprintf(stream, "%s%02x", prefix, (unsigned char)*text);
		text += length ?: 1;
	}
}

void write_printable(FILE *stream, const char *text)
{
	write_escaped(stream, text, "", "\\x");
}

/* Text is quoted where the reader of batch files would need it. */
static void write_string(struct out *out, const char *value)
{
	bool quote = out->json || !*value;

	for (const char *at = value; *at; at++)
		quote |= *at <= ' ' || *at > '~' || strchr("\"'\\#", *at);
	fputs(quote ? "\"" : "", out->stream);
	write_escaped(out->stream, value, "\"\\", out->json ? "\\u00" : "\\x");
	fputs(quote ? "\"" : "", out->stream);
}

static void end_line(struct out *out)
{
	if (out->in_line)
		fputc('\n', out->stream);
	out->in_line = false;
}

/* Writes what goes before a value. */
static void lead(struct out *out, const char *key, bool key_in_text)
{
	bool fresh = out->fresh;

	out->fresh = false;
	if (out->json) {
		fputs(out->depth && !fresh ? "," : "", out->stream);
		if (!key)
			return;
		fputc('"', out->stream);
		for (; *key; key++)
			fputc(*key == '-' ? '_' : *key, out->stream);
		fputs("\":", out->stream);
		return;
	}
	if (!out->in_line)
		fprintf(out->stream, "%*s", out->indent > 1 ? 4 * (out->indent - 1) : 0, "");
	else
		fputc(!fresh && out->open[out->depth - 1] == OUT_VALUES ? ',' : ' ', out->stream);
	out->in_line = true;
	if (key && key_in_text)
		fprintf(out->stream, "%s ", key);
}

static bool is_array(enum shape shape)
{
	return shape == OUT_LIST || shape == OUT_VALUES;
}

static bool is_line(enum shape shape)
{
	return shape == OUT_RECORD || shape == OUT_SECTION;
}

void out_open(struct out *out, const char *key, enum shape shape)
{
	assert(out->depth < OUT_MAX_DEPTH);
	if (out->json) {
		lead(out, key, true);
		fputc(is_array(shape) ? '[' : '{', out->stream);
	} else if (is_line(shape)) {
		end_line(out);
		out->indent++;
	}
	if (shape == OUT_SECTION || shape == OUT_VALUES)
		out_word(out, key);
	out->open[out->depth++] = shape;
	out->fresh = true;
}

void out_close(struct out *out)
{
	enum shape shape = out->open[out->depth - 1];

	if (out->fresh && (shape == OUT_SECTION || shape == OUT_VALUES))
		out_word(out, "none");
	out->depth--;
	out->fresh = false;
	if (out->json) {
		fputc(is_array(shape) ? ']' : '}', out->stream);
		fputs(out->depth ? "" : "\n", out->stream);
	} else if (is_line(shape)) {
		end_line(out);
		out->indent--;
	}
}

void out_word(struct out *out, const char *word)
{
	if (out->json)
		return;
	lead(out, NULL, false);
	fputs(word, out->stream);
}

void out_break(struct out *out)
{
	if (out->json)
		return;
	end_line(out);
	fprintf(out->stream, "%*s", 4 * out->indent - 1, "");
	out->in_line = true;
}

void out_string(struct out *out, const char *key, const char *value)
{
	lead(out, key, true);
	write_string(out, value);
}

void out_name(struct out *out, const char *key, const char *value)
{
	lead(out, key, false);
	write_string(out, value);
}

void out_prose(struct out *out, const char *key, const char *value)
{
	lead(out, key, false);
	if (out->json)
		write_string(out, value);
	else
		write_printable(out->stream, value);
}

void out_id(struct out *out, const char *key, __u64 value)
{
	lead(out, key, false);
	fprintf(out->stream, "%llu", value);
}

void out_rule_id(struct out *out, __u64 seid, __u32 id)
{
	out_id(out, "seid", seid);
	if (out->json)
		out_id(out, "id", id);
	else
		fprintf(out->stream, ":%u", id);
}

void out_literal(struct out *out, const char *key, const char *number)
{
	lead(out, key, true);
	fputs(number, out->stream);
}

void out_quantity(struct out *out, const char *key, __u64 value, enum unit unit)
{
	out_literal(out, key, format_exact(value, out->json ? UNIT_NONE : unit).s);
}

void out_number(struct out *out, const char *key, __u64 value)
{
	out_quantity(out, key, value, UNIT_NONE);
}

void out_date(struct out *out, const char *key, __u64 ns)
{
	if (out->json)
		out_number(out, key, ns);
	else
		out_string(out, key, format_date(ns).s);
}

void out_flag(struct out *out, const char *key, bool value)
{
	if (out->json) {
		lead(out, key, true);
		fputs(value ? "true" : "false", out->stream);
	} else if (value) {
		out_word(out, key);
	}
}

void out_none(struct out *out, const char *key)
{
	lead(out, key, true);
	fputs(out->json ? "null" : "none", out->stream);
}

void out_string_or_none(struct out *out, const char *key, const char *value)
{
	if (*value)
		out_string(out, key, value);
	else
		out_none(out, key);
}

void out_measured(struct out *out, const char *key, bool known, __u64 ns)
{
	if (known)
		out_literal(out, key, format_short(ns, out->json ? UNIT_NONE : UNIT_TIME).s);
	else
		out_none(out, key);
}

void out_switch(struct out *out, const char *key, bool value)
{
	if (out->json)
		out_flag(out, key, value);
	else
		out_string(out, key, value ? "on" : "off");
}

void out_addr(struct out *out, const char *key, const struct gtp5gx_addr *addr)
{
	if (addr->family)
		out_string(out, key, format_addr(addr).s);
	else
		out_none(out, key);
}

void out_traffic(struct out *out, const char *key, const struct gtp5gx_traffic *traffic)
{
	out_open(out, key, OUT_SECTION);
	if (out->json) {
		out_number(out, "ul-packets", traffic->ul_packets);
		out_number(out, "ul-bytes", traffic->ul_bytes);
		out_number(out, "dl-packets", traffic->dl_packets);
		out_number(out, "dl-bytes", traffic->dl_bytes);
	} else {
		lead(out, NULL, false);
		fprintf(out->stream, "ul %llu packets %s, dl %llu packets %s",
			traffic->ul_packets, format_short(traffic->ul_bytes, UNIT_SIZE).s,
			traffic->dl_packets, format_short(traffic->dl_bytes, UNIT_SIZE).s);
	}
	out_close(out);
}
