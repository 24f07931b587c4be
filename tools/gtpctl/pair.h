/* SPDX-License-Identifier: GPL-2.0 */
/* A device's part in a pair of active and standby. */
#ifndef GTPCTL_PAIR_H
#define GTPCTL_PAIR_H

#include "ctl.h"

/* What one "failover set" changes. */
struct pair {
	struct gtp5gx_failover_config config;
	/* For each shared address. */
	struct pair_link {
		char via[GTP5GX_NAME_SIZE];
		__u8 mac[6];
		bool has_mac;
		bool made;	/* its macvlan, by this change */
	} links[GTP5GX_MAX_SHARED];
};

struct restored_pair {
	struct pair wanted;
	struct gtp5gx_failover_config before;
	bool skipped;
};

/* pair_words.c */

/* Reads from DEV to the end of the line, which must have more if @needs_word. */
int parse_pair(struct args *args, bool needs_word, const char **dev, struct pair *pair);

/* pair.c */

int read_pair(struct ctl *ctl, const char *dev, __u32 ifindex,
	      struct gtp5gx_failover_config *config);
/* Makes the macvlans that it names, and removes those of addresses that it drops. */
int change_pair(struct ctl *ctl, const char *dev, __u32 ifindex, struct pair *pair);
/* The words of a shared address, from the address on, within an open record. */
void print_shared(struct ctl *ctl, struct out *out, const struct gtp5gx_shared *shared);
int save_pair(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev);
int pair_needs_version_2(struct ctl *ctl, const struct gtp5gx_dev_info *dev, bool *needed);

/* The steps of a plan. A term cannot be taken back, so it waits for finish_pair(). */
int restore_pair(struct ctl *ctl, const char *dev, __u32 ifindex, struct restored_pair *pair);
int finish_pair(struct ctl *ctl, const char *dev, __u32 ifindex, const struct restored_pair *pair);
/* Returns the library's result. */
int undo_pair(struct ctl *ctl, __u32 ifindex, struct restored_pair *pair);

#endif /* GTPCTL_PAIR_H */
