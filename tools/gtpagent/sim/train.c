// SPDX-License-Identifier: GPL-2.0
#include "sim/sim.h"

int sim_train(int argc, char **argv)
{
	return sim_error(EXIT_FAILED, "train is not written yet");
}
