/* SPDX-License-Identifier: GPL-2.0 */
/* The settings of a device, of a peer and of a session. */
#ifndef GTPCTL_SETTING_H
#define GTPCTL_SETTING_H

#include "ctl.h"

enum setting_type {
	SETTING_DEVICE,		/* its telemetry */
	SETTING_PEER,
	SETTING_SESSION,
	SETTING_DELAY,
	SETTING_ECHO,		/* a device's, for peers without their own */
};

/* What one "int set", "delay set" or "peer set" changes. */
struct setting {
	enum setting_type type;
	union {
		struct gtp5gx_int_config device;
		struct gtp5gx_dev_config dev;
		struct {
			struct gtp5gx_addr addr;
			struct gtp5gx_peer_config peer;
		};
		struct {
			__u64 seid;
			struct gtp5gx_session_config session;
		};
	};
};

/* The parsers read from DEV to the end of the line; the printers, words within an open record. */

/* setting_words.c */

int parse_int_setting(struct args *args, const char **dev, struct setting *setting);
int parse_delay_setting(struct args *args, const char **dev, struct setting *setting);
void print_int_config(struct out *out, const struct gtp5gx_int_config *config);
void print_sampling(struct out *out, const char *key, __u32 sampling);
void print_delay_config(struct out *out, const struct gtp5gx_dev_info *dev);

/* peer_words.c */

extern const struct name peer_states[], use_names[];
int parse_peer_setting(struct args *args, const char **dev, struct setting *setting);
void print_peer_config(struct out *out, const struct gtp5gx_peer_info *peer);
bool has_liveness_config(const struct gtp5gx_peer_info *peer);
void print_liveness_config(struct out *out, const struct gtp5gx_peer_info *peer);
void print_echo_config(struct out *out, const struct gtp5gx_dev_info *dev);

/* setting.c */

/* Returns the library's result. */
int write_setting(struct ctl *ctl, __u32 ifindex, const struct setting *setting);
int apply_setting(struct ctl *ctl, const char *dev, const struct setting *setting);
/* Replaces the values in @setting with those that the kernel has now. */
int read_setting(struct ctl *ctl, __u32 ifindex, struct setting *setting);
/* The lines of a saved file for whatever is not at its default. */
int save_settings(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev);
/* Whether any of those lines would be new to version 1 of the format. */
int settings_need_version_2(struct ctl *ctl, const struct gtp5gx_dev_info *dev, bool *needed);

#endif /* GTPCTL_SETTING_H */
