/* SPDX-License-Identifier: GPL-2.0 */
/* The messages of gtpagent.proto, and the paths of its methods. */
#ifndef GTPAGENT_PATHS_H
#define GTPAGENT_PATHS_H

#include "gtpagent.pb-c.h"

#define ATTACH_PATH "/gtp5gx.v1.Controller/Attach"

#endif /* GTPAGENT_PATHS_H */
