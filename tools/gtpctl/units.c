// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "args.h"
#include "units.h"

#define DIGITS		"0123456789"
#define HEX_DIGITS	DIGITS "abcdefABCDEF"

/* Rising. Output uses those up to the first that is smaller than the one before it. */
static const struct name *const suffixes[] = {
	[UNIT_RATE] = (const struct name[]){
		{ "bit", 1 }, { "kbit", 1000 }, { "mbit", 1000000 }, { "gbit", 1000000000 },
		{ "tbit", 1000000000000 }, {}
	},
	[UNIT_SIZE] = (const struct name[]){
		{ "b", 1 }, { "kb", 1000 }, { "mb", 1000000 }, { "gb", 1000000000 },
		{ "tb", 1000000000000 },
		{ "kib", BIT(10) }, { "mib", BIT(20) }, { "gib", BIT(30) }, { "tib", BIT(40) }, {}
	},
	[UNIT_TIME] = (const struct name[]){
		{ "ns", 1 }, { "us", 1000 }, { "ms", NS_PER_MS }, { "s", NS_PER_S },
		{ "min", 60 * NS_PER_S }, { "h", 3600 * NS_PER_S }, {}
	},
};

int parse_number(const char *what, const char *word, __u64 min, __u64 max, __u64 *value)
{
	bool hex = !strncasecmp(word, "0x", 2);
	const char *digits = hex ? word + 2 : word;

	if (!*digits || digits[strspn(digits, hex ? HEX_DIGITS : DIGITS)])
		return bad_input("%s: '%.80s' is not a number", what, word);
	errno = 0;
	*value = strtoull(digits, NULL, hex ? 16 : 10);
	if (errno || *value < min || *value > max)
		return bad_input("%s: '%.80s' is out of range; it goes from %llu to %llu", what,
				 word, min, max);
	return 0;
}

int parse_u32(const char *what, const char *word, __u32 min, __u32 max, __u32 *value)
{
	__u64 number;

	if (parse_number(what, word, min, max, &number))
		return EXIT_USAGE;
	*value = number;
	return 0;
}

int parse_switch(const char *what, const char *text, bool *value)
{
	static const struct name switches[] = { { "on", true }, { "off", false }, {} };
	const struct name *choice = CHOOSE(what, text, switches);

	*value = choice && choice->value;
	return choice ? 0 : EXIT_USAGE;
}

static int parse_suffix(const char *what, const char *word, const char *suffix, enum unit unit,
			__u64 *factor)
{
	char label[128];

	/* Only bytes go without saying, and zero is zero in any unit. */
	*factor = 1;
	if (!*suffix && (unit == UNIT_SIZE || !strcmp(word, "0")))
		return 0;
	for (const struct name *name = suffixes[unit]; name->name; name++) {
		*factor = name->value;
		if (!strcasecmp(name->name, suffix))
			return 0;
	}
	snprintf(label, sizeof(label), *suffix ? "unit for %s" : "unit in '%s %.40s'", what, word);
	CHOOSE(label, *suffix ? suffix : NULL, suffixes[unit]);
	return EXIT_USAGE;
}

static __u64 gcd(__u64 a, __u64 b)
{
	while (b) {
		__u64 rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

int parse_quantity(const char *what, const char *word, enum unit unit, __u64 step, __u64 max,
		   __u64 *value)
{
	size_t whole = strspn(word, DIGITS);
	size_t decimals = word[whole] == '.' ? strspn(word + whole + 1, DIGITS) : 0;
	const char *suffix = word + whole + (decimals ? decimals + 1 : 0);
	__u64 digits = 0, divisor = step, factor, common;
	bool overflow = false;

	if (!whole || *suffix == '.' || *suffix == ',')
		return bad_input("%s: '%.80s' is not a value such as %s", what, word,
				 format_exact(1500000, unit).s);
	if (parse_suffix(what, word, suffix, unit, &factor))
		return EXIT_USAGE;
	for (const char *at = word; at < suffix; at++) {
		if (*at == '.')
			continue;
		overflow |= __builtin_mul_overflow(digits, 10, &digits);
		overflow |= __builtin_add_overflow(digits, *at - '0', &digits);
		if (at > word + whole)
			overflow |= __builtin_mul_overflow(divisor, 10, &divisor);
	}

	/* digits * factor / divisor, with the fraction reduced first so that it stays exact. */
	common = gcd(factor, divisor);
	factor /= common;
	divisor /= common;
	if (!divisor)
		overflow = true;
	if (!overflow && digits % divisor)
		return bad_input("%s: '%.80s' is not a multiple of %s", what, word,
				 format_exact(step, unit).s);
	if (overflow || __builtin_mul_overflow(digits / divisor, factor, value) || *value > max)
		return bad_input("%s: '%.80s' is out of range; the most is %s", what, word,
				 format_exact(max * step, unit).s);
	return 0;
}

int parse_time(const char *what, const char *word, __u64 step, __u32 min, __u32 max, __u32 *value)
{
	__u64 steps;

	if (parse_quantity(what, word, UNIT_TIME, step, max, &steps))
		return EXIT_USAGE;
	if (steps < min)
		return bad_input("%s: '%.80s' is out of range; the least is %s", what, word,
				 format_exact(min * step, UNIT_TIME).s);
	*value = steps;
	return 0;
}

/* Thousandths need no minutes or hours: those appear as whole numbers only. */
static struct text format(__u64 value, enum unit unit, bool exact)
{
	const struct name *best = suffixes[unit];
	struct text text = {};
	size_t end;

	if (!best) {
		append(text.s, sizeof(text.s), "%llu", value);
		return text;
	}
	for (const struct name *name = best + 1; name->value > name[-1].value; name++) {
		bool decimal = name->value == name[-1].value * 1000;

		if (value >= name->value &&
		    (decimal ? !exact || value % name[-1].value == 0 : value % name->value == 0))
			best = name;
	}
	append(text.s, sizeof(text.s), "%llu.%03llu", value / best->value,
	       value % best->value * 1000 / best->value);
	for (end = strlen(text.s); text.s[end - 1] == '0';)
		end--;
	text.s[text.s[end - 1] == '.' ? end - 1 : end] = '\0';
	append(text.s, sizeof(text.s), "%s", best->name);
	return text;
}

struct text format_exact(__u64 value, enum unit unit)
{
	return format(value, unit, true);
}

struct text format_short(__u64 value, enum unit unit)
{
	return format(value, unit, false);
}

int parse_addr(const char *what, const char *word, struct gtp5gx_addr *addr)
{
	bool six = strchr(word, ':');

	*addr = (struct gtp5gx_addr){ six ? AF_INET6 : AF_INET, six ? 128 : 32 };
	if (inet_pton(addr->family, word, addr->bytes) != 1)
		return bad_input("%s: '%.80s' is not an IP address", what, word);
	return 0;
}

int parse_prefix(const char *what, const char *word, struct gtp5gx_addr *addr)
{
	size_t length = strcspn(word, "/");
	struct text host;
	__u64 bits;

	snprintf(host.s, sizeof(host.s), "%.*s", (int)length, word);
	if (parse_addr(what, host.s, addr))
		return EXIT_USAGE;
	if (!word[length])
		return 0;
	if (parse_number("prefix length", word + length + 1, 0, addr->prefix, &bits))
		return EXIT_USAGE;
	addr->prefix = bits;
	return 0;
}

int parse_addr_or_none(const char *what, const char *word, struct gtp5gx_addr *addr)
{
	*addr = (struct gtp5gx_addr){};
	return strcmp(word, "none") ? parse_addr(what, word, addr) : 0;
}

int parse_mac(const char *word, __u8 mac[6])
{
	const char *at = word;

	for (int i = 0; i < 6; i++, at += 3) {
		if (strspn(at, HEX_DIGITS) != 2 || at[2] != (i < 5 ? ':' : '\0'))
			return bad_input("mac: '%.80s' is not a MAC such as 02:00:00:00:03:64",
					 word);
		mac[i] = strtoul(at, NULL, 16);
	}
	return 0;
}

struct text format_addr(const struct gtp5gx_addr *addr)
{
	struct text text = {};

	inet_ntop(addr->family, addr->bytes, text.s, sizeof(text.s));
	return text;
}

struct text format_prefix(const struct gtp5gx_addr *addr)
{
	struct text text = format_addr(addr);

	append(text.s, sizeof(text.s), "/%u", addr->prefix);
	return text;
}

struct text format_mac(const __u8 mac[6])
{
	struct text text = {};

	for (int i = 0; i < 6; i++)
		append(text.s, sizeof(text.s), "%s%02x", i ? ":" : "", mac[i]);
	return text;
}

struct text format_date(__u64 ns)
{
	time_t seconds = (time_t)(ns / NS_PER_S);
	struct text text = {};
	struct tm utc;

	if (gmtime_r(&seconds, &utc) && strftime(text.s, sizeof(text.s), "%FT%T", &utc))
		append(text.s, sizeof(text.s), ".%03lluZ", ns % NS_PER_S / NS_PER_MS);
	return text;
}
