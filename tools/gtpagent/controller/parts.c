// SPDX-License-Identifier: GPL-2.0
#include "part.h"

const struct controller_part *const controller_parts[PART_COUNT] = {
	&mesh_part, &n4_part, &failover_part, &chain_part,
};

const char *part_lacks(const struct controller_part *part, const struct controller_config *config)
{
	if ((part->needs & NEEDS_FAILOVER) && !config->failover)
		return "failover";
	if ((part->needs & NEEDS_MESH) && !config->mesh)
		return "mesh";
	return (part->needs & NEEDS_N4) && !config->n4 ? "n4" : NULL;
}

int controller_parts_check(const struct config_value *value, const struct controller_config *config)
{
	if (config->failover && !config->n4) {
		struct config_value place = config_member(value, "failover");

		return config_error(&place, "it needs the section 'n4' beside it");
	}
	for (size_t i = 0; i < PART_COUNT; i++) {
		const struct controller_part *part = controller_parts[i];

		if (part->check && !part_lacks(part, config) && part->check(value, config))
			return -1;
	}
	return 0;
}

int controller_parts_start(struct controller *ctl)
{
	while (ctl->parts_started < PART_COUNT) {
		const struct controller_part *part = controller_parts[ctl->parts_started++];

		if (part->start && !part_lacks(part, ctl->config) && part->start(ctl))
			return -1;
	}
	for (size_t i = 0; i < PART_COUNT; i++) {
		const struct controller_part *part = controller_parts[i];

		if (part->ready && !part_lacks(part, ctl->config) && part->ready(ctl))
			return -1;
	}
	return 0;
}

void controller_parts_stop(struct controller *ctl)
{
	while (ctl->parts_started) {
		const struct controller_part *part = controller_parts[--ctl->parts_started];

		if (part->stop && !part_lacks(part, ctl->config))
			part->stop(ctl);
	}
}
