/* SPDX-License-Identifier: GPL-2.0 */
/* Changes that happen together or not at all. */
#ifndef GTPCTL_PLAN_H
#define GTPCTL_PLAN_H

#include "pair.h"
#include "setting.h"
#include "steering.h"
#include "tuning.h"

#define PLAN_MAX_STEPS 4194304

enum step_type {
	STEP_ADD_LINK,
	STEP_NEED_LINK,		/* someone else must have made it */
	STEP_ADD_RULE,
	STEP_ABSENT_FAR,	/* exists only until the PDRs that name it do */
	STEP_SETTING,
	STEP_ADD_PATH,
	STEP_STEER,
	STEP_PAIR,
	STEP_TUNE,
	STEP_SET_LINK,		/* cannot be undone, so it must be the last */
};

struct step {
	enum step_type type;
	char dev[GTP5GX_NAME_SIZE];
	union {
		struct gtp5gx_link_config link;
		struct setting setting;	/* once done, the values that it replaced */
		struct path path;
		struct steering *steering;	/* likewise */
		struct tuning *tuning;		/* likewise */
		struct restored_pair *pair;
	};
	struct gtp5gx_rule *rule;
	unsigned long line;
	__u32 ifindex;
	bool done;
};

struct plan {
	struct step *steps;
	size_t count;
	size_t room;
	void *devs;		/* the names that steps have, as a tree of tsearch() */
};

/* Takes over what the step points to, also when it fails. */
int plan_append(struct plan *plan, const char *dev, struct step step);
/* Appends a copy, unless it changes nothing. */
int plan_tuning(struct plan *plan, const char *dev, const struct tuning *tuning);
bool plan_names(const struct plan *plan, const char *dev);
int plan_apply(struct ctl *ctl, struct plan *plan);
void plan_free(struct plan *plan);

/* cmd_restore.c: the whole of an open saved file, without touching the kernel. */
struct reader;
int read_saved(struct reader *reader, struct plan *plan);

#endif /* GTPCTL_PLAN_H */
