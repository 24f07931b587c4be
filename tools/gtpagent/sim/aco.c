// SPDX-License-Identifier: GPL-2.0
#include "sim/sim.h"

int sim_aco(int argc, char **argv)
{
	return sim_error(EXIT_FAILED, "aco is not written yet");
}
