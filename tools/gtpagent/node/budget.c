// SPDX-License-Identifier: GPL-2.0
#include "gtp5gx.h"
#include "node/budget.h"

#define MIN_WINDOW_MS	1000
#define MIN_ALLOWANCE	128	/* with fewer in a window, chance would decide */
#define HEADROOM	0.7
#define MIN_PATIENCE	5
#define MAX_PATIENCE	160
#define FORGIVE_WINDOWS	(2 * MAX_PATIENCE)

struct budget budget_start(__u32 rate, __u32 floor, __u32 sampling)
{
	return (struct budget){
		.rate = rate,
		.floor = floor,
		.sampling = sampling > floor ? sampling : floor,
		.patience = MIN_PATIENCE,
	};
}

static struct budget change(struct budget old, __u32 sampling)
{
	struct budget new = budget_start(old.rate, old.floor, sampling);

	new.got_denser = sampling < old.sampling;
	new.patience = old.patience;
	/* Getting denser was a mistake: the load comes in bursts, so wait longer next time. */
	if (old.got_denser && !new.got_denser && new.patience < MAX_PATIENCE)
		new.patience *= 2;
	return new;
}

/* How often a count may double and still leave headroom. It may have been nearly one more. */
static __u32 spare_doublings(__u64 count, double allowance, __u32 most)
{
	__u32 doublings = 0;

	while (doublings < most &&
	       (double)(count + 1) * (double)(2ULL << doublings) <= HEADROOM * allowance)
		doublings++;
	return doublings;
}

static struct budget end_window(struct budget b, __u64 window, double allowance)
{
	__u64 count = b.count * window / b.ms;
	__u32 most = b.sampling - b.floor;

	b.count = 0;
	b.ms = 0;
	if (++b.steady >= FORGIVE_WINDOWS) {
		b.patience = MIN_PATIENCE;
		b.got_denser = false;
	}
	if (!spare_doublings(count, allowance, most)) {
		if (b.quiet)
			b.steady = 0;
		b.quiet = 0;
		b.peak = 0;
		return b;
	}
	if (count > b.peak)
		b.peak = count;
	if (++b.quiet < b.patience)
		return b;
	return change(b, b.sampling - spare_doublings(b.peak, allowance, most));
}

struct budget budget_step(struct budget b, __u64 started, __u64 ms)
{
	__u64 window = MIN_ALLOWANCE * 1000 / b.rate;
	__u32 sampling = b.sampling;
	double allowed;

	if (window < MIN_WINDOW_MS)
		window = MIN_WINDOW_MS;
	b.count += started;
	b.ms += ms;
	allowed = (double)b.rate * (double)(b.ms ?: 1) / 1000;
	if ((double)b.count <= allowed || (double)b.count <= (double)b.rate * (double)window / 1000)
		return b.ms < window ? b : end_window(b, window, (double)(b.rate * window) / 1000);

	while (sampling < GTP5GX_SAMPLING_MAX &&
	       (double)b.count > allowed * (double)(1ULL << (sampling - b.sampling)))
		sampling++;
	return change(b, sampling);
}
