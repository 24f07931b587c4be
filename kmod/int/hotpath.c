// SPDX-License-Identifier: GPL-2.0
/* As ../hotpath.c, for a packet with INT. It is apart, so that other packets' code stays small. */
#include "stack.c"
#include "hop.c"
#include "path.c"
