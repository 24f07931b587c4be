// SPDX-License-Identifier: GPL-2.0
/* Sessions as chains over the mesh, as a part of the controller. */
#include "controller/part.h"

static const struct config_key keys[] = {
	{}
};

const struct config_section chain_section = { keys };

const struct controller_part chain_part = {
	.name = "chain",
	.needs = NEEDS_N4 | NEEDS_MESH,
};
