/* SPDX-License-Identifier: GPL-2.0 */
/* How a device handles packets: express links, port entropy, CPUs, and the DSCP table. */
#ifndef GTPCTL_TUNING_H
#define GTPCTL_TUNING_H

#include "ctl.h"

/* What one "link set" or "qos set" changes. */
struct tuning {
	__u32 present;		/* GTP5GX_DEV_SET_* */
	bool port_entropy;
	bool has_cpus;
	bool all_cpus;		/* those that are online when it is applied */
	__u32 express_count;
	struct express_link {
		char name[GTP5GX_NAME_SIZE];	/* if empty, the index counts */
		__u32 ifindex;
	} express[GTP5GX_MAX_EXPRESS];
	__u64 qfis;		/* which entries of the table count */
	__u8 dscp[GTP5GX_QFIS];
	struct gtp5gx_cpus cpus;
};

/* link_words.c */

/* Reads from DEV to the end of the line. */
int parse_link(struct args *args, bool adding, const char **dev, struct gtp5gx_link_config *config,
	       struct tuning *tuning);

/* tuning_words.c */

int parse_express(const char *text, struct tuning *tuning);
int parse_cpus(const char *text, struct tuning *tuning);
/* As the kernel writes them: 0-3,8. */
int parse_cpu_list(const char *text, struct gtp5gx_cpus *cpus);
bool has_cpu(const struct gtp5gx_cpus *cpus, unsigned int cpu);
/* Reads from DEV to the end of the line. */
int parse_dscp_table(struct args *args, const char **dev, struct tuning *tuning);
/* Whether a word of "link set", or an entry of the table, is not at its default. */
bool has_link_tuning(const struct tuning *tuning);
bool has_dscp(const struct tuning *tuning);
/* These two print within an open record. Text has only what is not at its default. */
void print_link_tuning(struct out *out, const struct tuning *tuning);
void print_dscp_table(struct out *out, const __u8 dscp[GTP5GX_QFIS]);

/* tuning.c */

/* All that the device has. Express links that are gone are left out. */
void read_tuning(struct ctl *ctl, const struct gtp5gx_dev_info *dev, struct tuning *tuning);
/* Applies all of it or nothing, and leaves in @tuning what would undo it. */
int swap_tuning(struct ctl *ctl, const char *dev, struct tuning *tuning);
void save_tuning(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev);

#endif /* GTPCTL_TUNING_H */
