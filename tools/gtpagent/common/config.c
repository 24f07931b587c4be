// SPDX-License-Identifier: GPL-2.0
/* The structure of the file: sections and lists. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/config_yaml.h"
#include "common/log.h"
#include "common/text.h"

/* Of the values that are read. Only aliases can make a file take so much. */
#define MAX_READ_MIB	64
#define VALUE_COST	32
#define KEY_LETTERS	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.<"

struct block {
	struct block *next;
	max_align_t data[];
};

struct config_file {
	const char *path;
	const struct config_section *schema;
	char *error;			/* takes the message in place of standard error */
	yaml_document_t document;
	struct block *blocks;
	size_t read;			/* bytes, with VALUE_COST for each value */
};

int config_error(const struct config_value *value, const char *format, ...)
{
	char keys[256] = "", line[24] = "", what[768], raw[CONFIG_ERROR_SIZE], shown[sizeof(raw)];
	const struct config_key *chain[CONFIG_MAX_DEPTH];
	const char *path = value->file->path;
	size_t depth = 0;
	va_list args;

	if (value->line)
		snprintf(line, sizeof(line), ":%zu", value->line);
	/* The items of a list share its key. */
	for (const struct config_value *at = value; at; at = at->parent) {
		if (depth == CONFIG_MAX_DEPTH)
			break;
		if (at->key && at->key->name && (!depth || chain[depth - 1] != at->key))
			chain[depth++] = at->key;
	}
	while (depth)
		text_append(keys, sizeof(keys), ".", chain[--depth]->name);
	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	snprintf(raw, sizeof(raw), "%s%s: %s%s%s", path, line, keys, *keys ? ": " : "", what);
	if (value->file->error) {
		memcpy(value->file->error, raw, strlen(raw) + 1);
		return -1;
	}
	log_escape(shown, sizeof(shown), raw);
	fprintf(stderr, "%s\n", shown);
	return -1;
}

void *config_alloc(const struct config_value *value, size_t size)
{
	struct block *block = calloc(1, sizeof(*block) + size);

	if (!block) {
		config_error(value, "out of memory");
		return NULL;
	}
	block->next = value->file->blocks;
	value->file->blocks = block;
	return block->data;
}

const char *config_origin(const struct config_value *value)
{
	return value->file->path;
}

static const yaml_node_t *node_at(const struct config_value *value, int index)
{
	return yaml_document_get_node(&value->file->document, index);
}

static const char *scalar(const yaml_node_t *node)
{
	return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : NULL;
}

static bool is_empty(const yaml_node_t *node)
{
	const char *text = node ? scalar(node) : NULL;

	return !node || (text && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
			 (!*text || !strcmp(text, "~") || !strcasecmp(text, "null")));
}

/* Never the text itself, which could be a secret in the wrong place. */
static const char *kind(const yaml_node_t *node)
{
	if (node->type == YAML_SCALAR_NODE)
		return "a single value";
	return node->type == YAML_SEQUENCE_NODE ? "a list" : "keys";
}

const char *config_text(const struct config_value *value)
{
	const yaml_node_t *node = value->node;

	if (!node)
		return value->key->fallback;
	if (scalar(node))
		value->file->read += VALUE_COST + node->data.scalar.length;
	if (!scalar(node))
		config_error(value, "expected a single value, found %s", kind(node));
	else if (value->file->read > (size_t)MAX_READ_MIB << 20)
		config_error(value, "its aliases expand the file beyond %d MiB", MAX_READ_MIB);
	else if (is_empty(node) || !node->data.scalar.length)
		config_error(value, "the value is missing");
	else if (node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
		 node->end_mark.line != node->start_mark.line)
		config_error(value, "the value runs on to line %zu; is that indented too far?",
			     node->end_mark.line + 1);
	else if (strlen(scalar(node)) != node->data.scalar.length)
		config_error(value, "the value has a zero byte");
	else
		return scalar(node);
	return NULL;
}

static const struct config_key *find_key(const struct config_value *section, const char *name)
{
	const struct config_section *schema = section->key->arg;

	for (const struct config_key *key = schema->keys; key->name; key++) {
		if (!strcmp(key->name, name))
			return key;
	}
	return NULL;
}

struct config_value config_member(const struct config_value *section, const char *name)
{
	struct config_value member = {
		section->file, section, find_key(section, name), NULL, section->line
	};
	const yaml_node_t *map = section->node;

	if (!map || map->type != YAML_MAPPING_NODE)
		return member;
	for (const yaml_node_pair_t *pair = map->data.mapping.pairs.start;
	     pair < map->data.mapping.pairs.top; pair++) {
		const yaml_node_t *key = node_at(section, pair->key);

		if (scalar(key) && !strcmp(scalar(key), name)) {
			member.node = node_at(section, pair->value);
			member.line = key->start_mark.line + 1;
			break;
		}
	}
	return member;
}

static int unknown_key(const struct config_value *place, const char *name)
{
	const struct config_section *schema = place->key->arg;
	int length = (int)strspn(name, KEY_LETTERS);
	char choices[512] = "";

	for (const struct config_key *key = schema->keys; key->name; key++)
		text_append(choices, sizeof(choices), ", ", key->name);
	/* What follows the word may be a token that lacks its ": ". */
	return config_error(place, "unknown key '%.*s%s'; the keys here are: %s",
			    length < 60 ? length : 60, name, name[length] ? "..." : "", choices);
}

static int check_keys(const struct config_value *section)
{
	const yaml_node_t *map = section->node;

	if (is_empty(map))
		return 0;
	if (map->type != YAML_MAPPING_NODE)
		return config_error(section, "expected lines of 'key: value', found %s", kind(map));
	for (const yaml_node_pair_t *pair = map->data.mapping.pairs.start;
	     pair < map->data.mapping.pairs.top; pair++) {
		const yaml_node_t *key = node_at(section, pair->key);
		struct config_value place = *section, first;
		const yaml_node_pair_t *old;

		place.line = key->start_mark.line + 1;
		if (!scalar(key))
			return config_error(&place, "a key must be a word");
		if (!find_key(section, scalar(key)))
			return unknown_key(&place, scalar(key));
		for (old = map->data.mapping.pairs.start; old < pair; old++) {
			if (strcmp(scalar(node_at(section, old->key)), scalar(key)) != 0)
				continue;
			first = config_member(section, scalar(key));
			return config_error(&place, "duplicate key '%s'; it is on line %zu too",
					    scalar(key), first.line);
		}
	}
	return 0;
}

int config_section(const struct config_value *value, void *field)
{
	const struct config_section *schema = value->key->arg;
	struct config_value version = config_member(value, "version");

	/* A file in a newer format must be called that, before any of its keys is refused. */
	if (!value->parent && version.node && version.key &&
	    version.key->parse(&version, (char *)field + version.key->offset))
		return -1;
	if (check_keys(value))
		return -1;
	for (const struct config_key *key = schema->keys; key->name; key++) {
		struct config_value member = config_member(value, key->name);

		if (!member.node && key->required)
			return config_error(value, "the key '%s' is missing", key->name);
		if (!member.node && !key->fallback && key->parse != config_section)
			continue;
		if (key->parse(&member, (char *)field + key->offset))
			return -1;
	}
	return schema->check ? schema->check(value, field) : 0;
}

int config_optional(const struct config_value *value, void *field)
{
	const struct config_section *schema = value->key->arg;
	void *section = config_alloc(value, schema->size);

	*(void **)field = section;
	return section ? config_section(value, section) : -1;
}

int config_each(const struct config_value *value, config_parser *parse, void *field)
{
	const yaml_node_t *list = value->node;

	if (!list || list->type != YAML_SEQUENCE_NODE)
		return parse(value, field);
	for (const yaml_node_item_t *at = list->data.sequence.items.start;
	     at < list->data.sequence.items.top; at++) {
		struct config_value item = *value;

		item.node = node_at(value, *at);
		item.line = item.node->start_mark.line + 1;
		item.index = at - list->data.sequence.items.start;
		if (parse(&item, field))
			return -1;
	}
	return 0;
}

static int parse_item(const struct config_value *value, void *field)
{
	const struct config_section *schema = value->key->arg;
	struct config_list *list = field;

	return config_section(value, (char *)list->items + list->count++ * schema->size);
}

int config_list(const struct config_value *value, void *field)
{
	const struct config_section *schema = value->key->arg;
	const yaml_node_t *node = value->node;
	struct config_list *list = field;
	size_t count;

	if (is_empty(node))
		return 0;
	if (node->type != YAML_SEQUENCE_NODE)
		return config_error(value, "expected a list, with '- ' before each item, found %s",
				    kind(node));
	count = node->data.sequence.items.top - node->data.sequence.items.start;
	if (value->key->max && count > value->key->max)
		return config_error(value, "the list has %zu items; the most is %llu", count,
				    value->key->max);
	list->items = config_alloc(value, count * schema->size);
	return list->items ? config_each(value, parse_item, list) : -1;
}

static int read_file(struct config_file *file, void *root)
{
	const struct config_key key = { .arg = file->schema };
	struct config_value value = { .file = file, .key = &key };
	int err = config_read_yaml(&value, &file->document) ?: config_section(&value, root);

	yaml_document_delete(&file->document);
	return err;
}

struct config_file *config_load(const char *path, const struct config_section *schema, void *root)
{
	struct config_file *file = malloc(sizeof(*file));

	if (!file) {
		perror("gtpagent");
		return NULL;
	}
	*file = (struct config_file){ path, schema };
	if (!read_file(file, root))
		return file;
	config_free(file);
	return NULL;
}

struct config_file *config_reread(const struct config_file *old,
				  const struct config_section *schema, const void **section,
				  char error[CONFIG_ERROR_SIZE])
{
	const struct config_key *key = old->schema->keys;
	struct config_file *file = malloc(sizeof(*file));
	const struct config_value whole = { .file = file };
	char *root;

	if (!file) {
		snprintf(error, CONFIG_ERROR_SIZE, "out of memory");
		return NULL;
	}
	*file = (struct config_file){ old->path, old->schema, error };
	while (key->arg != schema)
		key++;
	root = config_alloc(&whole, file->schema->size);
	if (root && !read_file(file, root)) {
		*section = *(void **)(root + key->offset);
		if (*section)
			return file;
		config_error(&whole, "the section '%s' is missing", key->name);
	}
	config_free(file);
	return NULL;
}

void config_free(struct config_file *file)
{
	for (struct block *block = file->blocks, *next; block; block = next) {
		next = block->next;
		free(block);
	}
	free(file);
}
