// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "policy/steer.h"
#include "util.h"

#define CHOICE_STREAM	0x63686f69
#define PATIENCE_MS	30000	/* the longest that a bad path is held back */
#define FORGET_MS	60000	/* bad delays further apart belong to two outages */
#define MEMORY_MS	1200000	/* of a path's risk */
#define FORGOTTEN	0.000001f
#define PRIOR_TRIALS	10	/* without an onset, which a new path is credited with */

const char *const steer_kind_names[] = { "random", "fixed", "heuristic", "dqn", NULL };

struct steer_policy {
	struct steer_options options;
	struct rng rng;
	struct dqn *dqn;
};

struct steer_policy *steer_new(const struct steer_options *options)
{
	struct steer_policy *policy = calloc(1, sizeof(*policy));

	if (!policy)
		return NULL;
	policy->options = *options;
	rng_seed(&policy->rng, options->seed, CHOICE_STREAM);
	if (options->kind != STEER_DQN)
		return policy;
	policy->dqn = dqn_new(options->model, options->mode, options->bad_ms, options->seed);
	if (policy->dqn)
		return policy;
	free(policy);
	return NULL;
}

void steer_free(struct steer_policy *policy)
{
	if (policy)
		dqn_free(policy->dqn);
	free(policy);
}

void steer_begin(struct steer_session *session, int current)
{
	*session = (struct steer_session){ .current = current };
}

static void advance(struct steer_session *session, __s64 now_ms)
{
	float kept;

	if (session->known && now_ms <= session->now_ms)
		return;
	kept = session->known ? MEMORY_MS / (float)(MEMORY_MS + now_ms - session->now_ms) : 0;
	session->now_ms = now_ms;
	for (struct steer_history *path = session->paths;
	     path < session->paths + STEER_MAX_PATHS; path++) {
		path->onsets = path->onsets > FORGOTTEN ? path->onsets * kept : 0;
		path->trials = path->trials > FORGOTTEN ? path->trials * kept : 0;
	}
}

void steer_observe(const struct steer_policy *policy, struct steer_session *session,
		   unsigned int path, float delay_ms, __s64 sent_ms)
{
	struct steer_history *history = &session->paths[path];

	advance(session, sent_ms);
	if (delay_ms <= policy->options.bad_ms) {
		history->usual_ms += (delay_ms - history->usual_ms) /
				     (history->usual_ms > 0 ? 8.0f : 1.0f);
		history->trials++;
		session->bad &= ~BIT(path);
	} else if (!(session->bad & BIT(path)) || sent_ms - history->sampled_ms > FORGET_MS) {
		history->went_bad_ms = sent_ms;
		history->onsets++;
		history->trials++;
		session->bad |= BIT(path);
	}
	history->sampled_ms = sent_ms;
	history->delay_ms = delay_ms;
	session->last_ms = delay_ms;
	session->known |= BIT(path);
	session->answered |= (int)path == session->current;
}

static int any_of(struct rng *rng, unsigned int paths)
{
	for (unsigned int skip = rng_below(rng, __builtin_popcount(paths)); skip; skip--)
		paths &= paths - 1;
	return __builtin_ctz(paths);
}

static int switch_on_bad(const struct steer_session *session, unsigned int up)
{
	int current = session->current;
	unsigned int later;

	if (current == STEER_NONE)
		return __builtin_ctz(up);
	if (up & BIT(current) && !(session->answered && session->bad & BIT(current)))
		return current;
	later = up & ~(BIT(current + 1) - 1);
	return __builtin_ctz(later ?: up);
}

/* Those of @paths that have not been seen bad of late. */
static unsigned int hopeful(const struct steer_session *session, unsigned int paths)
{
	for (unsigned int i = 0; i < STEER_MAX_PATHS; i++) {
		if (session->bad & BIT(i) &&
		    session->now_ms - session->paths[i].sampled_ms < PATIENCE_MS)
			paths &= ~BIT(i);
	}
	return paths;
}

/*
 * A network is sure only of what it was trained on, where every outage ends soon. So two
 * rules stand above it: each path is tried once; and while there is hope elsewhere, a bad
 * path is left alone for as long as it has been seen bad.
 */
static unsigned int allowed(const struct steer_session *session, unsigned int up)
{
	unsigned int paths = hopeful(session, up), untried = up & ~session->known;

	if (untried)
		return session->current != STEER_NONE && untried & BIT(session->current) ?
		       BIT(session->current) : BIT(__builtin_ctz(untried));
	if (!paths)
		return up;
	for (unsigned int i = 0; i < STEER_MAX_PATHS; i++) {
		const struct steer_history *path = &session->paths[i];

		if (session->now_ms - path->sampled_ms > path->sampled_ms - path->went_bad_ms)
			paths |= up & BIT(i);
	}
	return paths;
}

static void take_state(const struct steer_policy *policy, const struct steer_session *session,
		       unsigned int up, struct dqn_state *state)
{
	*state = (struct dqn_state){
		.last_ms = session->last_ms,
		.allowed = policy->options.model->preset == DQN_PAPER ? up : allowed(session, up),
		.up = up,
		.bad = session->bad,
		.current = (__s8)session->current,
	};
	for (unsigned int i = 0; i < policy->options.paths; i++) {
		const struct steer_history *path = &session->paths[i];

		state->paths[i] = (struct dqn_path){
			.delay_ms = path->delay_ms,
			.usual_ms = path->usual_ms,
			.age = (float)(session->now_ms - path->sampled_ms) / 1000,
			.bad_for = (float)(session->now_ms - path->went_bad_ms) / 1000,
			.risk = path->onsets / (path->trials + PRIOR_TRIALS),
		};
	}
}

static int ask_dqn(struct steer_policy *policy, struct steer_session *session, unsigned int up)
{
	struct dqn_state before = session->state, *state = &session->state;
	unsigned int safe = hopeful(session, up);

	take_state(policy, session, up, state);
	if (session->answered && before.allowed && policy->options.mode != DQN_FROZEN)
		dqn_remember(policy->dqn, &(struct dqn_step){
			before, *state, session->paths[session->current].delay_ms, session->current
		});
	if (rng_chance(&policy->rng, dqn_epsilon(policy->dqn)))
		return any_of(&policy->rng, state->allowed);
	if (safe && rng_chance(&policy->rng, policy->options.explore))
		return any_of(&policy->rng, safe);
	return (int)dqn_best(policy->dqn, state);
}

int steer_choose(struct steer_policy *policy, struct steer_session *session, unsigned int up)
{
	up &= BIT(policy->options.paths) - 1;
	if (!up)
		session->current = STEER_NONE;
	else if (policy->options.kind == STEER_RANDOM)
		session->current = any_of(&policy->rng, up);
	else if (policy->options.kind == STEER_FIXED)
		session->current = __builtin_ctz(up);
	else if (policy->options.kind == STEER_HEURISTIC)
		session->current = switch_on_bad(session, up);
	else
		session->current = ask_dqn(policy, session, up);
	session->answered = false;
	return session->current;
}

bool steer_learn(struct steer_policy *policy)
{
	return policy->dqn && dqn_learn(policy->dqn);
}

double steer_end_episode(struct steer_policy *policy)
{
	double epsilon;

	if (!policy->dqn)
		return 0;
	epsilon = dqn_epsilon(policy->dqn);
	dqn_end_episode(policy->dqn);
	return epsilon;
}
