/* SPDX-License-Identifier: GPL-2.0 */
/* What the monitors of events and of telemetry share. */
#ifndef GTPCTL_MONITOR_H
#define GTPCTL_MONITOR_H

#include "ctl.h"

/* cmd_monitor.c */

/* Opens a record. */
void open_event(struct out *out, __u64 ns, const char *name);
/* Likewise, for an event of gtpctl's own. */
void open_notice(struct out *out, const char *name);
void print_event(struct out *out, const char *dev, const struct gtp5gx_event_info *event);

/* report_print.c */

/* The loss before a report, if any, and the report or what is wrong with it. */
void print_int_report(struct out *out, const char *dev, const struct gtp5gx_int_raw *raw);

#endif /* GTPCTL_MONITOR_H */
