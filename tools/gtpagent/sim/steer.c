// SPDX-License-Identifier: GPL-2.0
#include "sim/sim.h"

int sim_steer(int argc, char **argv)
{
	return sim_error(EXIT_FAILED, "steer is not written yet");
}
