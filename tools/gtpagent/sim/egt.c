// SPDX-License-Identifier: GPL-2.0
#include "sim/sim.h"

int sim_egt(int argc, char **argv)
{
	return sim_error(EXIT_FAILED, "egt is not written yet");
}
