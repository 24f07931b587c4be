/* SPDX-License-Identifier: GPL-2.0 */
/* The key "priority" of both roles. */
#ifndef GTPAGENT_FAILOVER_PRIORITY_H
#define GTPAGENT_FAILOVER_PRIORITY_H

/* Below the threads of interrupts, which carry the packets. */
#define MAX_PRIORITY 49

/* Gives this thread alone SCHED_FIFO, unless @priority is 0. -1 after a message in the log. */
int priority_take(unsigned int priority);

#endif /* GTPAGENT_FAILOVER_PRIORITY_H */
