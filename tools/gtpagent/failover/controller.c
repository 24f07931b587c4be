// SPDX-License-Identifier: GPL-2.0
/* Failover as a part of the controller. */
#include "controller/part.h"

static const struct config_key keys[] = {
	{}
};

const struct config_section failover_section = { keys };

const struct controller_part failover_part = {
	.name = "failover",
	.needs = NEEDS_N4 | NEEDS_FAILOVER,
};
