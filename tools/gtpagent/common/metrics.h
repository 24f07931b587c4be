/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Writing Prometheus's text format. Names are given whole, such as "gtpagent_n4_sessions";
 * one that ends with _total is a counter, and any other a gauge.
 */
#ifndef GTPAGENT_METRICS_H
#define GTPAGENT_METRICS_H

#include <event2/buffer.h>

/* Once for each name, before all of its samples. */
void metric_header(struct evbuffer *out, const char *name, const char *help);
/* After @value come a label's name and its text, any bytes, for each label; then NULL. */
__attribute__((__sentinel__))
void metric_sample(struct evbuffer *out, const char *name, double value, ...);
/* The header and the only sample. */
void metric_single(struct evbuffer *out, const char *name, const char *help, double value);
/* One label, for those who write a sample themselves. @before is { or a comma. */
void metric_label(struct evbuffer *out, char before, const char *name, const char *text);

#endif /* GTPAGENT_METRICS_H */
