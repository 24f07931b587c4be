/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Choosing the sampling that keeps a source within its report budget. Pure: time
 * and counts come in as arguments.
 *
 * Reports are counted in windows. The sampling gets sparser as soon as a window's
 * allowance is passed, but denser only when the result would have stayed under 70 %
 * of it for several windows. So no steady load lies on both sides of one threshold.
 */
#ifndef GTPAGENT_NODE_BUDGET_H
#define GTPAGENT_NODE_BUDGET_H

#include <linux/types.h>
#include <stdbool.h>

struct budget {
	__u32 rate;		/* reports per second; not 0 */
	__u32 floor;		/* the densest sampling allowed */
	__u32 sampling;		/* the answer: one packet in 2^sampling */

	__u64 count;		/* of the open window */
	__u64 ms;
	__u64 peak;		/* of the quiet windows in a row, for a window's length */
	__u32 quiet;
	__u32 patience;		/* quiet windows that it takes to get denser */
	__u32 steady;		/* windows since the last change or burst */
	bool got_denser;	/* in the last change */
};

/* Starts at @sampling, or at @floor if that is sparser. */
struct budget budget_start(__u32 rate, __u32 floor, __u32 sampling);
/* @started packets were sampled, at the budget's sampling, in the last @ms. */
struct budget budget_step(struct budget budget, __u64 started, __u64 ms);

#endif /* GTPAGENT_NODE_BUDGET_H */
