/* SPDX-License-Identifier: GPL-2.0 */
/* The commands, and what they share for reaching the kernel. */
#ifndef GTPCTL_CTL_H
#define GTPCTL_CTL_H

#include "rules.h"

#define SAVE_MAGIC	"gtpctl-save"
#define SAVE_VERSION	2

struct ctl {
	struct out out;
	struct gtp5gx *gx;
	const struct kind *kind;	/* of the rule command that is running */
};

struct command {
	const char *name;
	int (*run)(struct ctl *ctl, struct args *args);
	const char *usage;
	/* In place of run and usage. The first is the default. */
	const struct command *verbs;
};

/* commands.c */

int run_command(struct ctl *ctl, struct args *args);
/* With @force, goes on after a failure and returns the worst status. */
int run_batch(struct ctl *ctl, const char *path, bool force);
void print_usage(FILE *stream);
/* Complains, once, if any output could not be written. */
int flush_output(FILE *stream);

/* A file for each */

extern const struct command link_verbs[], session_verbs[], rule_verbs[], urr_verbs[];
extern const struct command peer_verbs[], int_verbs[], failover_verbs[];
extern const struct command delay_verbs[], path_verbs[], steer_verbs[], qos_verbs[];
int cmd_stats(struct ctl *ctl, struct args *args);
int cmd_monitor(struct ctl *ctl, struct args *args);
int cmd_save(struct ctl *ctl, struct args *args);
int cmd_restore(struct ctl *ctl, struct args *args);
int cmd_doctor(struct ctl *ctl, struct args *args);
int cmd_version(struct ctl *ctl, struct args *args);

/* cmd_save.c: opens the record of a saved line. */

void open_line(struct out *out, const char *first, const char *second);

/* link_words.c */

extern const struct name role_names[];
void print_link_config(struct out *out, const struct gtp5gx_dev_info *dev,
		       const struct gtp5gx_link_info *link);

/* cmd_qos.c: reads from LINK to the end of the line. */

int parse_shaper(struct args *args, const char **link, struct gtp5gx_shaper_config *config);

/* kernel.c: "err" is the result of a library call, and these return an exit status. */

int check(struct ctl *ctl, int err, const char *format, ...) PRINTF_LIKE(3, 4);
int check_rule(struct ctl *ctl, int err, const char *verb, const char *dev,
	       const struct gtp5gx_rule *rule);
int change_link(struct ctl *ctl, const char *dev, bool adding,
		const struct gtp5gx_link_config *config);
int find_ifindex(const char *dev, __u32 *ifindex);
/* The one device of that name, whose index goes into @query; or with NULL, all. */
int list_devs(struct ctl *ctl, const char *dev, struct gtp5gx_query *query,
	      struct gtp5gx_dev_info ***devs);
/* The same for a command that ends with [DEV]. */
int list_named_devs(struct ctl *ctl, struct args *args, struct gtp5gx_query *query,
		    struct gtp5gx_dev_info ***devs);
int list_rules(struct ctl *ctl, const struct gtp5gx_query *query, struct gtp5gx_rule ***rules);
/* 1 if a PDR of the device has a UE prefix, or 0, or the library's error. */
int find_ipv6_pdr(struct gtp5gx *gx, __u32 ifindex);
/* @devs may be NULL, or lack the interface. */
struct text dev_name(struct gtp5gx_dev_info *const *devs, __u32 ifindex);

#endif /* GTPCTL_CTL_H */
