/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers that cannot be guessed. The policies have a seeded generator of their own. */
#ifndef GTPAGENT_COMMON_RANDOM_H
#define GTPAGENT_COMMON_RANDOM_H

#include <linux/types.h>

/* Not 0. */
__u64 random_id(void);

#endif /* GTPAGENT_COMMON_RANDOM_H */
