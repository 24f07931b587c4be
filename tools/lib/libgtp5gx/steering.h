/* SPDX-License-Identifier: GPL-2.0 */
/* Delay per session, N6 paths, and the choice between them. */
#ifndef LIBGTP5GX_STEERING_H
#define LIBGTP5GX_STEERING_H

/* Delay */

/* The round trips of one side and path of a session. */
struct gtp5gx_series {
	__u32 size;
	__u32 side;		/* enum gtp5gx_side */
	char path[GTP5GX_PATH_NAME_SIZE];	/* "" for the routing table, and for access */
	__u64 count;
	__u64 timeouts;
	/* These six mean nothing while count is 0. */
	__u64 last_ns;
	__u64 min_ns;
	__u64 smoothed_ns;
	__u64 variation_ns;
	__u64 sum_ns;
	__u64 age_ns;
	__u64 timeout_age_ns;	/* means nothing while timeouts is 0 */
	__u64 waiting_ns;	/* if waiting: the age of the oldest open request */
	bool waiting;
};

struct gtp5gx_delay_info {
	__u32 size;
	__u32 ifindex;
	__u64 seid;
	__u32 teid;		/* the session's first uplink TEID */
	struct gtp5gx_addr ue;
	char choice[GTP5GX_PATH_NAME_SIZE];	/* "" if it follows the default */
	char path[GTP5GX_PATH_NAME_SIZE];	/* in effect; "" for the routing table */
	const struct gtp5gx_series *const *series;	/* ends with NULL */
};

/* A list of the sessions that have an uplink TEID, by SEID, from one dump. */
int gtp5gx_delay_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		      struct gtp5gx_delay_info ***list);
/* NULL if that side and path have seen no request. */
const struct gtp5gx_series *gtp5gx_delay_series(const struct gtp5gx_delay_info *delay,
						enum gtp5gx_side side, const char *path);

/* Paths and steering */

/* It has oif_name and maybe next hops; or a mark and maybe oif_name. The rest is zero. */
struct gtp5gx_path_config {
	__u32 size;
	__u32 mark;
	char oif_name[GTP5GX_NAME_SIZE];
	struct gtp5gx_addr nexthop;	/* for IPv4 */
	struct gtp5gx_addr nexthop6;
};

struct gtp5gx_path_info {
	__u32 size;
	__u32 ifindex;
	char name[GTP5GX_PATH_NAME_SIZE];
	char oif_name[GTP5GX_NAME_SIZE];
	struct gtp5gx_addr nexthop;
	__u32 mark;
	__u64 tx_packets;
	__u64 tx_bytes;
	__u32 sessions;		/* that have chosen it */
	bool up;
	bool is_default;
	__u8 reserved[2];
	struct gtp5gx_addr nexthop6;
};

/* -EEXIST: a path has that name. */
int gtp5gx_path_add(struct gtp5gx *h, __u32 ifindex, const char *name,
		    const struct gtp5gx_path_config *config);
int gtp5gx_path_del(struct gtp5gx *h, __u32 ifindex, const char *name);
/* A list, by name. */
int gtp5gx_path_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_path_info ***list);

struct gtp5gx_choice {
	__u32 teid;				/* any uplink TEID of the session */
	char path[GTP5GX_PATH_NAME_SIZE];	/* "" follows the default */
};

#define GTP5GX_STEER_SET_DEFAULT	0x01

struct gtp5gx_steer_config {
	__u32 size;
	__u32 present;		/* GTP5GX_STEER_SET_* */
	char default_path[GTP5GX_PATH_NAME_SIZE];	/* "" for the routing table */
	const struct gtp5gx_choice *choices;
	__u32 choice_count;
	bool skip_missing;	/* a TEID that no session has is no error */
	__u8 reserved[3];
};

/*
 * Takes any number of choices. Each run of GTP5GX_MAX_CHOICES takes effect whole
 * or not at all, the default with the last, and a refusal ends the call.
 * gtp5gx_error() then names the TEID or path at fault.
 */
int gtp5gx_steer_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_steer_config *config);

#endif /* LIBGTP5GX_STEERING_H */
