/* SPDX-License-Identifier: GPL-2.0 */
/* Rules as words: one table drives parsing, printing, saving and help. */
#ifndef GTPCTL_RULES_H
#define GTPCTL_RULES_H

#include "args.h"
#include "out.h"

#define GTPU_PORT		2152
#define DEFAULT_PRECEDENCE	255
#define OHC_GTPU_UDP_IPV6	0x0200

enum word_type {
	WORD_NUMBER,
	WORD_CHOICE,		/* one of the names, or a number */
	WORD_BITS,		/* names or numbers with commas between, or "none" */
	WORD_ADDR,
	WORD_IDS,		/* with commas between, or the word repeated */
	WORD_ROUTES,		/* likewise */
	WORD_SDF,
	WORD_SWITCH,		/* takes no value, and stores max */
};

struct word {
	const char *name;
	enum gtp5gx_field field;
	enum word_type type;
	__u64 max;		/* of the stored value, or of a list's length */
	const struct name *names;
	enum unit unit;
	__u64 step;		/* the stored value counts this many of the unit */
	bool both;		/* sets the next field too, and is never printed */
	int group;		/* the kernel takes the words of a group only together */
};

struct kind {
	const char *name;
	enum gtp5gx_kind kind;
	__u64 max_id;
	const struct word *words;
};

/* The words that may follow a filter, each with its bit in "present". */
struct sdf_word {
	const char *name;
	__u32 bit;
	__u64 max;
	size_t offset;
};

/* rule_words.c */

extern const struct kind kinds[];	/* by enum gtp5gx_kind; a keyword table */
extern const struct sdf_word sdf_words[];
extern const struct name trigger_names[];

/* rule_parse.c */

/* DEV SEID:ID, as a new rule. */
int parse_rule_key(struct args *args, const struct kind *kind, const char **dev,
		   struct gtp5gx_rule **rule);
/* [DEV [SEID[:ID]]] up to the end of the line; without @kind, there is no ID. */
int parse_selection(struct args *args, const struct kind *kind, const char **dev,
		    struct gtp5gx_query *query);
int parse_dev(struct args *args, const char **dev);
int parse_filter(struct args *args, struct gtp5gx_filter *filter);
int parse_word(struct args *args, const struct word *word, struct gtp5gx_rule *rule);
int parse_rule_words(struct args *args, struct gtp5gx_rule *rule);
int put_filter(struct gtp5gx_rule *rule, const struct gtp5gx_filter *filter);

/* rule_defaults.c */

bool has_ipv6(const struct gtp5gx_rule *rule, enum gtp5gx_field field);
/* Sets a field unless it is set. */
int put_default(struct gtp5gx_rule *rule, enum gtp5gx_field field, __u64 value);
/* Adds what a new rule needs in order to work and the user did not say. */
int complete_new_rule(struct gtp5gx_rule *rule);
/* Adds from the old rule what the kernel would otherwise miss or forget. */
int complete_update(struct gtp5gx_rule *rule, const struct gtp5gx_rule *old);

/* rule_print.c */

void print_choice(struct out *out, const char *key, const struct name *names, __u64 value);
void print_word(struct out *out, const struct word *word, const struct gtp5gx_rule *rule);
/* DEV SEID:ID and the words, within an open record. */
void print_rule_config(struct out *out, const char *dev, const struct gtp5gx_rule *rule);
/* A record with the counters too. */
void print_rule(struct out *out, const char *dev, const struct gtp5gx_rule *rule);
void print_report(struct out *out, const char *dev, const struct gtp5gx_report *report);
void print_word_help(FILE *stream, const char *name, const struct word *word);

#endif /* GTPCTL_RULES_H */
