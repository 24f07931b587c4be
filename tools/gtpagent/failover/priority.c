// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <sched.h>
#include <string.h>

#include "common/log.h"
#include "failover/priority.h"

int priority_take(unsigned int priority)
{
	const struct sched_param param = { .sched_priority = (int)priority };

	if (!priority || !sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &param))
		return 0;
	log_error("failover: cannot take priority %u: %s; it needs RLIMIT_RTPRIO or CAP_SYS_NICE",
		  priority, strerror(errno));
	return -1;
}
