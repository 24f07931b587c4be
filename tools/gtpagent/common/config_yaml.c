// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "common/config_yaml.h"
#include "common/text.h"

#define MAX_FILE	(1024 * 1024)
/* libyaml compares each of these with every anchor. */
#define MAX_ANCHORS	1024
#define MAX_ALIASES	65536

static int syntax_error(struct config_value *root, const yaml_parser_t *parser, const char *text)
{
	const char *line = text;

	root->line = parser->problem_mark.line + 1;
	if (parser->error == YAML_READER_ERROR) {
		for (size_t i = 0; i < parser->problem_offset && text[i]; i++)
			root->line += text[i] == '\n';
	}
	for (size_t n = 1; n < root->line && strchr(line, '\n'); n++)
		line = strchr(line, '\n') + 1;
	if (line[strspn(line, " -")] == '\t')
		return config_error(root, "this line is indented with a tab; YAML needs spaces");
	if (!strncmp(line, "```", 3))
		return config_error(root, "this line is Markdown, not YAML; remove it");
	if (!parser->problem)
		return config_error(root, "out of memory");
	if (parser->context)
		return config_error(root, "not valid YAML: %s, %s from line %zu", parser->problem,
				    parser->context, parser->context_mark.line + 1);
	return config_error(root, "not valid YAML: %s", parser->problem);
}

/* libyaml repeats such a prefix in each tag that uses it. No key of ours has a tag. */
static int refuse_tag_directive(struct config_value *root, const char *text)
{
	root->line = 1;
	for (const char *at = text; *at; at++) {
		/* The Unicode line separators end with a byte above ASCII. */
		if (!strncmp(at, "%TAG", 4) && (at == text || at[-1] == '\n' || at[-1] & 0x80))
			return config_error(root, "%%TAG is not supported; remove it");
		root->line += *at == '\n';
	}
	return 0;
}

static bool has_anchor(const yaml_event_t *event)
{
	return (event->type == YAML_SCALAR_EVENT && event->data.scalar.anchor) ||
	       (event->type == YAML_SEQUENCE_START_EVENT && event->data.sequence_start.anchor) ||
	       (event->type == YAML_MAPPING_START_EVENT && event->data.mapping_start.anchor);
}

/* Finds further documents, which loading would not, and what would make it take for ever. */
static int scan(struct config_value *root, yaml_parser_t *parser, const char *text)
{
	int depth = 0, documents = 0, anchors = 0, aliases = 0;
	yaml_event_type_t type;
	yaml_event_t event;

	do {
		if (!yaml_parser_parse(parser, &event))
			return syntax_error(root, parser, text);
		type = event.type;
		root->line = event.start_mark.line + 1;
		anchors += has_anchor(&event);
		yaml_event_delete(&event);
		aliases += type == YAML_ALIAS_EVENT;
		documents += type == YAML_DOCUMENT_START_EVENT;
		depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
		depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
		if (documents > 1)
			return config_error(root, "a second YAML document starts here");
		if (depth > CONFIG_MAX_DEPTH)
			return config_error(root, "this is nested too deeply");
		if (anchors > MAX_ANCHORS || aliases > MAX_ALIASES)
			return config_error(root, "a file has at most %d anchors and %d aliases",
					    MAX_ANCHORS, MAX_ALIASES);
	} while (type != YAML_STREAM_END_EVENT);
	return 0;
}

static int load(struct config_value *root, yaml_parser_t *parser, const char *text,
		yaml_document_t *document)
{
	if (!yaml_parser_load(parser, document))
		return syntax_error(root, parser, text);
	root->node = yaml_document_get_root_node(document);
	root->line = root->node ? root->node->start_mark.line + 1 : 1;
	return 0;
}

/* Without @document it only scans. */
static int run_pass(struct config_value *root, const char *text, yaml_document_t *document)
{
	yaml_parser_t parser;
	int err;

	if (!yaml_parser_initialize(&parser))
		return config_error(root, "out of memory");
	yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
	err = document ? load(root, &parser, text, document) : scan(root, &parser, text);
	yaml_parser_delete(&parser);
	return err;
}

int config_read_yaml(struct config_value *root, yaml_document_t *document)
{
	struct text_error error;
	char *text = text_read(config_origin(root), MAX_FILE, &error);
	int err;

	if (!text) {
		root->line = error.line;
		return config_error(root, "%s", error.why);
	}
	err = refuse_tag_directive(root, text) ?: run_pass(root, text, NULL) ?:
	      run_pass(root, text, document);
	free(text);
	return err;
}
