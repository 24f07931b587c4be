// SPDX-License-Identifier: GPL-2.0
/* The mesh as a part of the controller. */
#include "controller/part.h"

static const struct config_key keys[] = {
	{}
};

const struct config_section mesh_section = { keys };

const struct controller_part mesh_part = {
	.name = "mesh",
	.needs = NEEDS_MESH,
};
