/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The YAML file, read into structs by tables of keys. To add a key, add a member
 * and a line to its section's table; to add a type, write a config_parser.
 *
 * Parsers and checks return 0, or -1 after config_error(). All memory belongs to
 * the struct config_file.
 */
#ifndef GTPAGENT_CONFIG_H
#define GTPAGENT_CONFIG_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include "util.h"

struct config_file;
struct config_key;
struct yaml_node_s;

/* A place in the file. Only config.c looks at the node. */
struct config_value {
	struct config_file *file;
	const struct config_value *parent;
	const struct config_key *key;
	const struct yaml_node_s *node;		/* NULL if the key was left out */
	size_t line;
	size_t index;				/* of an item in its list */
};

typedef int config_parser(const struct config_value *value, void *field);

struct config_key {
	const char *name;
	config_parser *parse;
	size_t offset;
	const void *arg;		/* for the parser */
	const char *fallback;		/* the default, as text; without one the field is zero */
	__u64 min;
	__u64 max;			/* 0 for the most that the field holds */
	bool required;
};

/* A key that is named as its member. Further members of struct config_key may follow. */
#define CONFIG_KEY(type, member, ...) \
	{ .name = #member, .offset = offsetof(type, member), .parse = __VA_ARGS__ }

struct config_section {
	const struct config_key *keys;	/* ends with {}; at most 64 */
	size_t size;			/* of the struct */
	/* Optional: judges the keys together, after all have been read. */
	int (*check)(const struct config_value *value, void *section);
};

struct config_list {
	void *items;
	size_t count;
};

/* Parser			   field, and what it takes */
config_parser config_bool;	/* bool */
config_parser config_u32;	/* __u32 from min to max */
config_parser config_u64;	/* __u64 likewise, as are the next three */
config_parser config_duration;	/* in ms: "100ms", "10s", "5min", "2h", "7d" */
config_parser config_size;	/* in bytes: "4096", "64kib", "1gb" */
config_parser config_rate;	/* in bit/s: "10mbit" */
config_parser config_choice;	/* unsigned int: an index into arg, names that end with NULL */
config_parser config_string;	/* const char *: not empty, at most max bytes; never quoted */
config_parser config_link_name;	/* likewise, of a network interface */
config_parser config_path;	/* const char *: a relative one starts at the file's folder */
config_parser config_readable;	/* likewise, of a file that can be read now */
config_parser config_token;	/* const char *; both may share a field, and exclude each other */
config_parser config_token_file;
config_parser config_section;	/* the struct of the section arg; has its defaults if left out */
config_parser config_optional;	/* a pointer to such a struct; NULL if left out */
config_parser config_list;	/* struct config_list of at most max such structs */

/* Reads @path into @root, which is zeroed. NULL after a message on standard error. */
struct config_file *config_load(const char *path, const struct config_section *schema, void *root);

#define CONFIG_ERROR_SIZE 2048

/*
 * Reads the path of @old anew, on any thread, and finds the top-level config_optional section
 * that has @schema. NULL with "FILE:LINE: ..." in @error, which is not escaped yet.
 */
struct config_file *config_reread(const struct config_file *old,
				  const struct config_section *schema, const void **section,
				  char error[CONFIG_ERROR_SIZE]);
void config_free(struct config_file *file);

/* For parsers and checks */

/* Prints "FILE:LINE: a.b.c: message", and returns -1. */
PRINTF_LIKE(2, 3) int config_error(const struct config_value *value, const char *format, ...);
/* The place of a section's key; its line is the section's if it was left out. */
struct config_value config_member(const struct config_value *section, const char *name);
/* The text of a single value, or NULL after an error. Valid during config_load() only. */
const char *config_text(const struct config_value *value);
/* Calls @parse, with the same field, for each item of a list or for a single value. */
int config_each(const struct config_value *value, config_parser *parse, void *field);
/* Zeroed; NULL after an error. */
void *config_alloc(const struct config_value *value, size_t size);
/* The file's own path. */
const char *config_origin(const struct config_value *value);

#endif /* GTPAGENT_CONFIG_H */
