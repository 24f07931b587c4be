/* SPDX-License-Identifier: GPL-2.0 */
/* What the files that judge share. */
#ifndef GTPCTL_DOCTOR_COURT_H
#define GTPCTL_DOCTOR_COURT_H

#include "doctor.h"

struct court {
	const struct facts *facts;
	const char *check;
	enum level worst;
	finding_fn fn;
	void *data;
};

void find(struct court *court, enum level level, const char *cure, const char *format, ...)
	PRINTF_LIKE(4, 5);

/* doctor_judge_stack.c */
void judge_stack(struct court *court);

#endif /* GTPCTL_DOCTOR_COURT_H */
