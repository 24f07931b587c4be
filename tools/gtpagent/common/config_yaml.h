/* SPDX-License-Identifier: GPL-2.0 */
/* From a file to a YAML document, in bounded time and memory. For config.c only. */
#ifndef GTPAGENT_CONFIG_YAML_H
#define GTPAGENT_CONFIG_YAML_H

#include <yaml.h>

#include "common/config.h"

#define CONFIG_MAX_DEPTH 32

/* Reads the file of @root, and makes @root the document's top. Returns as a config_parser does. */
int config_read_yaml(struct config_value *root, yaml_document_t *document);

#endif /* GTPAGENT_CONFIG_YAML_H */
