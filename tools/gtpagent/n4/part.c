// SPDX-License-Identifier: GPL-2.0
/* The N4 proxy as a part of the controller. */
#include "controller/part.h"

static const struct config_key keys[] = {
	{}
};

const struct config_section n4_section = { keys };

const struct controller_part n4_part = {
	.name = "n4",
	.needs = NEEDS_N4,
};
