/* SPDX-License-Identifier: GPL-2.0 */
/* One session that sends a ping a second over paths that turn bad at random. */
#ifndef GTPAGENT_STEER_WORLD_H
#define GTPAGENT_STEER_WORLD_H

#include "policy/steer.h"
#include "sim/sim.h"

#define EPISODE_STEPS	60
#define EPISODES	400
#define MAX_EPISODES	100000
#define MAX_SEED	4000000000.0

enum world {
	WORLD_REFERENCE,	/* an edge and a cloud path */
	WORLD_SWAPPED,		/* they trade places after half of the episodes */
	WORLD_THIRD_PATH,
	WORLDS
};

/* Both end with NULL. */
extern const char *const world_names[];
extern const char *const world_share_names[];

unsigned int world_paths(enum world world);

/* Sums over the runs that were added to it, by episode. */
struct record {
	unsigned int episodes;
	unsigned int runs;
	double *number;			/* from 1 */
	double *delay_ms;		/* an episode's mean */
	double *reward;			/* an episode's sum, of 0 to 1 per step */
	double *epsilon;
	double *shares[STEER_MAX_PATHS];
};

/* NULL for lack of memory; free() frees it. */
struct record *record_new(unsigned int episodes);
/* Turns the sums into means. */
void record_close(struct record *record);
/* Of the last @most episodes. */
double record_mean(const struct record *record, const double *values, unsigned int most);

struct run {
	enum world world;
	struct steer_options policy;	/* its seed is the world's too; the paths are filled in */
	bool training;			/* the world is not the one that this seed evaluates */
	struct sim *sim;		/* for a progress bar, or NULL */
	const char *label;
};

/* Adds a run to @record, and returns its mean delay; or a negative number for lack of memory. */
double world_run(const struct run *run, struct record *record);

struct training {
	unsigned int preset;		/* enum dqn_preset */
	unsigned int world;		/* enum world */
	unsigned int episodes;
	unsigned int seed;
};

/* Makes @model, and writes PREFIX.csv and its plots. Returns a summary; NULL for lack of memory. */
json_t *train_model(struct sim *sim, const char *prefix, const struct training *training,
		    struct dqn_model *model);

#endif /* GTPAGENT_STEER_WORLD_H */
