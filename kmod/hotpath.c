// SPDX-License-Identifier: GPL-2.0
/*
 * The files that every packet passes through are compiled as one, as the
 * scheduler's are. The functions marked gtp5g_hot then make no calls among them,
 * which would be a sixth of a packet's cost. Each file still stands by itself.
 */
#include "gtpu.c"
#include "flow.c"
#include "rules/classifier.c"
#include "enforce.c"
#include "route.c"
#include "transmit.c"
#include "output.c"
#include "deliver.c"
#include "datapath.c"
#include "receive.c"
#include "ingress/cache.c"
#include "ingress/express.c"
#include "ingress/hooks.c"
#include "delay/pairing.c"
#include "delay/delay.c"
#include "steer/route.c"
