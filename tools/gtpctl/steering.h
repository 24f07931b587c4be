/* SPDX-License-Identifier: GPL-2.0 */
/* N6 paths, and the choices among them. */
#ifndef GTPCTL_STEERING_H
#define GTPCTL_STEERING_H

#include "ctl.h"

struct path {
	char name[GTP5GX_PATH_NAME_SIZE];
	struct gtp5gx_path_config config;
};

/* What one "steer set" changes. */
struct steering {
	struct gtp5gx_steer_config config;
	struct gtp5gx_choice choices[];
};

/* steering_words.c */

int parse_path_name(struct args *args, char name[GTP5GX_PATH_NAME_SIZE]);
/* Both read from DEV to the end of the line. The caller frees *steering, whatever the result. */
int parse_path(struct args *args, const char **dev, struct path *path);
int parse_steering(struct args *args, const char **dev, struct steering **steering);
void print_path_config(struct out *out, const char *dev, const struct gtp5gx_path_info *path);

/* steering.c */

int list_paths(struct ctl *ctl, const struct gtp5gx_query *query, struct gtp5gx_path_info ***paths);
/* For a command that ends with [DEV [teid N|session SEID]]. The caller frees both lists. */
int list_named_delays(struct ctl *ctl, struct args *args, struct gtp5gx_dev_info ***devs,
		      struct gtp5gx_delay_info ***delays);
/* "" if the device has none. */
const char *default_path(struct gtp5gx_path_info *const *paths, __u32 ifindex);
int add_path(struct ctl *ctl, const char *dev, __u32 ifindex, const struct path *path);
int apply_steering(struct ctl *ctl, const char *dev, __u32 ifindex,
		   const struct steering *steering);
/* Likewise, and leaves in @steering what would undo it. */
int swap_steering(struct ctl *ctl, const char *dev, __u32 ifindex, struct steering *steering);
int save_steering(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev);
int steering_needs_version_2(struct ctl *ctl, const struct gtp5gx_dev_info *dev, bool *needed);

/* cmd_delay.c */

extern const struct name side_names[];
/* Opens the record of a session, with its key and the path in effect. */
void open_steered_session(struct out *out, const struct gtp5gx_delay_info *delay);
void print_delay(struct out *out, const struct gtp5gx_delay_info *delay);

#endif /* GTPCTL_STEERING_H */
