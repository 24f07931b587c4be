/* SPDX-License-Identifier: GPL-2.0 */
/* SDF filters as text: the IPFilterRule of RFC 6733, as far as PFCP uses it. */
#ifndef GTPCTL_SDF_H
#define GTPCTL_SDF_H

#include "libgtp5gx.h"

/* Holds the longest filter. */
#define SDF_TEXT_SIZE 1024

/* "all" is a filter without a flow description. */
int sdf_parse(const char *text, struct gtp5gx_filter *filter);
void sdf_format(const struct gtp5gx_filter *filter, char text[SDF_TEXT_SIZE]);

#endif /* GTPCTL_SDF_H */
