// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <net/if.h>
#include <search.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "plan.h"

static void free_step(struct step *step)
{
	gtp5gx_rule_free(step->rule);
	if (step->type == STEP_STEER)
		free(step->steering);
	else if (step->type == STEP_PAIR)
		free(step->pair);
	else if (step->type == STEP_TUNE)
		free(step->tuning);
}

static int by_name(const void *a, const void *b)
{
	return strcmp(a, b);
}

bool plan_names(const struct plan *plan, const char *dev)
{
	return tfind(dev, &plan->devs, by_name);
}

static bool remember(struct plan *plan, const char *dev)
{
	char *copy;

	if (plan_names(plan, dev))
		return true;
	copy = strdup(dev);
	if (copy && tsearch(copy, &plan->devs, by_name))
		return true;
	free(copy);
	return false;
}

int plan_append(struct plan *plan, const char *dev, struct step step)
{
	if (!remember(plan, dev)) {
		free_step(&step);
		return no_memory();
	}
	if (plan->count == plan->room) {
		size_t room = plan->room ? 2 * plan->room : 8;
		struct step *steps = NULL;

		if (room <= PLAN_MAX_STEPS)
			steps = reallocarray(plan->steps, room, sizeof(*steps));
		if (!steps) {
			free_step(&step);
			return room <= PLAN_MAX_STEPS ? no_memory() :
			       bad_input("more than %d links, rules and settings", PLAN_MAX_STEPS);
		}
		plan->steps = steps;
		plan->room = room;
	}
	snprintf(step.dev, sizeof(step.dev), "%s", dev);
	step.line = complain_place.line;
	plan->steps[plan->count++] = step;
	return 0;
}

int plan_tuning(struct plan *plan, const char *dev, const struct tuning *tuning)
{
	struct step step = { STEP_TUNE };

	if (!tuning->present && !tuning->has_cpus)
		return 0;
	step.tuning = malloc(sizeof(*tuning));
	if (!step.tuning)
		return no_memory();
	*step.tuning = *tuning;
	return plan_append(plan, dev, step);
}

void plan_free(struct plan *plan)
{
	for (size_t i = 0; i < plan->count; i++)
		free_step(&plan->steps[i]);
	free(plan->steps);
	tdestroy(plan->devs, free);
}

/* Each pass takes every step in turn. This one changes nothing. */
static int check_link(struct ctl *ctl, struct step *step)
{
	struct gtp5gx_query query = { .size = sizeof(query) };
	struct gtp5gx_dev_info **devs = NULL;
	int status;

	if (step->type == STEP_ADD_LINK && if_nametoindex(step->dev))
		return refused("device '%s' exists already; delete it first", step->dev);
	if (step->type != STEP_NEED_LINK)
		return 0;
	if (!if_nametoindex(step->dev))
		return refused("there is no device '%s'; first start the process that makes it",
			       step->dev);
	status = list_devs(ctl, step->dev, &query, &devs);
	if (!status && devs[0]->role != step->link.role)
		status = refused("device '%s' is not of role %s", step->dev,
				 name_of(role_names, step->link.role));
	gtp5gx_list_free(devs);
	return status;
}

static int swap_setting(struct ctl *ctl, struct step *step)
{
	struct setting old = step->setting;
	int status = read_setting(ctl, step->ifindex, &old) ?:
		     apply_setting(ctl, step->dev, &step->setting);

	step->setting = old;
	return status;
}

static int perform(struct ctl *ctl, struct step *step)
{
	int status = 0;

	if (step->type != STEP_ADD_LINK && !step->ifindex &&
	    find_ifindex(step->dev, &step->ifindex))
		return EXIT_KERNEL;
	if (step->type == STEP_ADD_LINK || step->type == STEP_SET_LINK) {
		status = change_link(ctl, step->dev, step->type == STEP_ADD_LINK, &step->link);
	} else if (step->type == STEP_TUNE) {
		status = swap_tuning(ctl, step->dev, step->tuning);
	} else if (step->type == STEP_SETTING) {
		status = swap_setting(ctl, step);
	} else if (step->type == STEP_ADD_PATH) {
		status = add_path(ctl, step->dev, step->ifindex, &step->path);
	} else if (step->type == STEP_STEER) {
		status = swap_steering(ctl, step->dev, step->ifindex, step->steering);
	} else if (step->type == STEP_PAIR) {
		status = restore_pair(ctl, step->dev, step->ifindex, step->pair);
	} else if (step->rule) {
		status = check_rule(ctl, gtp5gx_rule_add(ctl->gx, step->ifindex, step->rule), "add",
				    step->dev, step->rule);
	}
	step->done = !status && step->type != STEP_NEED_LINK && step->type != STEP_SET_LINK;
	return status;
}

/* What someone else has removed meanwhile counts as undone. */
static int undo(struct ctl *ctl, struct step *step)
{
	int err;

	if (!step->done)
		return 0;
	step->done = false;
	if (step->type == STEP_TUNE)
		return swap_tuning(ctl, step->dev, step->tuning);
	if (step->type == STEP_SETTING)
		err = write_setting(ctl, step->ifindex, &step->setting);
	else if (step->type == STEP_ADD_PATH)
		err = gtp5gx_path_del(ctl->gx, step->ifindex, step->path.name);
	else if (step->type == STEP_STEER)
		err = gtp5gx_steer_set(ctl->gx, step->ifindex, &step->steering->config);
	else if (step->type == STEP_PAIR)
		err = undo_pair(ctl, step->ifindex, step->pair);
	else if (step->rule)
		err = gtp5gx_rule_del(ctl->gx, step->ifindex, step->rule, NULL);
	else
		err = gtp5gx_link_del(ctl->gx, step->dev);
	if (err == -ENOENT || err == -ENODEV)
		return 0;
	if (!step->rule && step->type != STEP_ADD_LINK)
		return check(ctl, err, "take back a setting of %s", step->dev);
	return step->rule ? check_rule(ctl, err, "take back", step->dev, step->rule) :
	       check(ctl, err, "take back link %s", step->dev);
}

static int remove_absent(struct ctl *ctl, struct step *step)
{
	return step->type == STEP_ABSENT_FAR ? undo(ctl, step) : 0;
}

static int finish(struct ctl *ctl, struct step *step)
{
	return step->type == STEP_PAIR ? finish_pair(ctl, step->dev, step->ifindex, step->pair) : 0;
}

static int pass(struct ctl *ctl, struct plan *plan, int (*fn)(struct ctl *, struct step *))
{
	int status = 0;

	for (size_t i = 0; i < plan->count && !status; i++) {
		struct step *step = &plan->steps[i];

		if (i && !step->ifindex && !strcmp(step->dev, step[-1].dev))
			step->ifindex = step[-1].ifindex;
		complain_place.line = step->line;
		status = fn(ctl, step);
	}
	return status;
}

int plan_apply(struct ctl *ctl, struct plan *plan)
{
	sigset_t all, before;
	int status;

	/* A signal waits, so that Ctrl-C cannot leave half a plan behind. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	status = pass(ctl, plan, check_link) ?: pass(ctl, plan, perform) ?:
		 pass(ctl, plan, remove_absent) ?: pass(ctl, plan, finish);
	for (size_t i = plan->count; status && i--;) {
		complain_place.line = plan->steps[i].line;
		undo(ctl, &plan->steps[i]);
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	return status;
}
