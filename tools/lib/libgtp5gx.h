/* SPDX-License-Identifier: GPL-2.0 */
/*
 * libgtp5gx: control the gtp5g kernel module.
 *
 * Errors. A function that can fail returns a negative errno. If it takes a
 * handle, gtp5gx_error() then says why, in the kernel's words where it gave any.
 * -EOPNOTSUPP: the loaded module is too old for the request.
 *
 * Growth. Rules are opaque and go by field number. A struct that starts with
 * "size" may gain members at its end: set size to sizeof() in those that you
 * allocate and zero the rest; the library sets it in those that it allocates.
 * The other structs never change.
 *
 * Threads. One thread at a time may use a handle; there is no global state.
 * Requests are synchronous, and never wait for anything but the kernel's locks.
 */
#ifndef LIBGTP5GX_H
#define LIBGTP5GX_H

#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#include "gtp5g.h"
#include "gtp5gx.h"
#include "gtp5gx_int.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GTP5GX_NAME_SIZE	16	/* of an interface */
#define GTP5GX_TEXT_SIZE	32

struct gtp5gx;
struct gtp5gx_rule;

struct gtp5gx_addr {
	__u16 family;		/* AF_INET, AF_INET6, or AF_UNSPEC for none */
	__u16 prefix;		/* in bits; read in routes and UE prefixes only */
	__u8 bytes[16];		/* network order */
};

struct gtp5gx_traffic {
	__u64 ul_packets;
	__u64 ul_bytes;
	__u64 dl_packets;
	__u64 dl_bytes;
};

/* Handles */

/*
 * The handle stays in the network namespace that the calling thread is in now.
 * Opening needs no module; the first request loads it on demand, and fails with
 * -ENOPKG if there is none, or -EPROTONOSUPPORT if it is upstream's gtp5g.
 */
int gtp5gx_open(struct gtp5gx **handle);
void gtp5gx_close(struct gtp5gx *h);
/* Why the last call failed. Valid until the next call with this handle. */
const char *gtp5gx_error(const struct gtp5gx *h);
/* The release of the library. */
const char *gtp5gx_version(void);

/* The module */

#define GTP5GX_HAS_TELEMETRY	0x01
#define GTP5GX_HAS_STEERING	0x02	/* delay, paths and choices */
#define GTP5GX_HAS_FAILOVER	0x04	/* liveness, backups and standby */
#define GTP5GX_HAS_IPV6		0x08
#define GTP5GX_HAS_EXPRESS	0x10	/* and port entropy */
#define GTP5GX_HAS_QOS		0x20	/* colours and DSCP marking */

struct gtp5gx_module_info {
	__u32 size;
	__u32 notify_group;	/* id of the multicast group that go-upf joins */
	bool extended;		/* gtp5gx, as opposed to upstream's gtp5g */
	/* gtp5gx_module_probe() leaves out what follows. */
	char compat_version[GTP5GX_TEXT_SIZE];
	char version[GTP5GX_TEXT_SIZE];	/* this and the rest: if extended */
	__u8 qos;
	__u8 seq;
	__u32 features;		/* GTP5GX_HAS_*; probing gives these too */
};

/* Both work with upstream's module too. Probing needs no privilege. */
int gtp5gx_module_probe(struct gtp5gx *h, struct gtp5gx_module_info *info);
int gtp5gx_module_get(struct gtp5gx *h, struct gtp5gx_module_info *info);

/* Links */

enum gtp5gx_link_state {
	GTP5GX_LINK_DEFAULT,	/* up when added, unchanged when set */
	GTP5GX_LINK_UP,
	GTP5GX_LINK_DOWN,
};

/* A member that is zero takes its default, or stays as it is. */
struct gtp5gx_link_config {
	__u32 size;
	__u32 mtu;
	__u32 state;		/* enum gtp5gx_link_state */
	/* What follows cannot be changed later. */
	__u32 role;		/* enum gtp5g_role */
	__u32 port;
	struct gtp5gx_addr local;	/* IPv6 peers need one of IPv6; :: takes both families */
};

struct gtp5gx_link_info {
	__u32 size;
	__u32 ifindex;
	__u32 mtu;
	bool up;
	bool gtp5g;
	__u32 parent;		/* of a macvlan, if it is in this namespace; or else 0 */
};

/* The device opens its own socket, and stays until it is deleted. */
int gtp5gx_link_add(struct gtp5gx *h, const char *name, const struct gtp5gx_link_config *config);
/* These two refuse a link of another kind with -EMEDIUMTYPE. */
int gtp5gx_link_set(struct gtp5gx *h, const char *name, const struct gtp5gx_link_config *config);
int gtp5gx_link_del(struct gtp5gx *h, const char *name);
/* Takes a link of any kind, and needs no module. */
int gtp5gx_link_get(struct gtp5gx *h, const char *name, struct gtp5gx_link_info *info);
/*
 * 1 if a link of any kind is up and has carrier, 0 if not, -ENODEV if it is gone.
 * Unlike the calls above it never waits for the kernel's lock on links, the RTNL.
 * A lost carrier shows once the kernel's link watch has run, which does need it.
 */
int gtp5gx_link_carrier(struct gtp5gx *h, __u32 ifindex);

#define GTP5GX_MAX_CPUS	8192

struct gtp5gx_cpus {
	__u32 mask[GTP5GX_MAX_CPUS / 32];	/* CPU n is bit n % 32 of word n / 32 */
};

/*
 * The CPUs over which a device spreads what it has decapsulated, by inner flow (RPS).
 * With none, packets stay where they arrived. The kernel leaves out CPUs that are
 * offline or isolated.
 *
 * This goes through sysfs, and the calling thread must be in the handle's namespace.
 * With CAP_SYS_ADMIN the library mounts a sysfs of its own; without, /sys must be
 * that of the namespace. -EXDEV: it lacks a link of that name and index.
 * -EOPNOTSUPP: the kernel has no RPS.
 */
int gtp5gx_link_cpus_set(struct gtp5gx *h, const char *name, const struct gtp5gx_cpus *cpus);
int gtp5gx_link_cpus_get(struct gtp5gx *h, const char *name, struct gtp5gx_cpus *cpus);

/* Rules */

/* Numbers unless noted; gtp5g.h explains the values. */
enum gtp5gx_field {
	GTP5GX_PDR_PRECEDENCE = 0x000,
	GTP5GX_PDR_SOURCE_INTERFACE,
	GTP5GX_PDR_UE_ADDR,		/* address of IPv4 */
	GTP5GX_PDR_TEID,
	GTP5GX_PDR_TEID_ADDR,		/* address of IPv4; needs TEID */
	GTP5GX_PDR_FILTER,		/* list of filters */
	GTP5GX_PDR_ROUTE,		/* list of IPv4 addresses with a prefix */
	GTP5GX_PDR_HEADER_REMOVAL,
	GTP5GX_PDR_FAR,
	GTP5GX_PDR_QER,			/* list */
	GTP5GX_PDR_URR,			/* list */
	GTP5GX_PDR_OUTER_SOURCE,	/* address */
	GTP5GX_PDR_UE_PREFIX,		/* list of IPv6 addresses with a prefix */

	GTP5GX_FAR_ACTION = 0x100,
	GTP5GX_FAR_HEADER,		/* this and the next three go together */
	GTP5GX_FAR_PEER_TEID,
	GTP5GX_FAR_PEER_ADDR,		/* address */
	GTP5GX_FAR_PEER_PORT,
	GTP5GX_FAR_MARK,
	GTP5GX_FAR_REQUEST_FLAGS,	/* not stored */
	GTP5GX_FAR_TOS,
	GTP5GX_FAR_BAR,

	GTP5GX_QER_GATE = 0x200,
	GTP5GX_QER_MBR_UL,		/* the four rates are in kbit/s */
	GTP5GX_QER_MBR_DL,
	GTP5GX_QER_GBR_UL,
	GTP5GX_QER_GBR_DL,
	GTP5GX_QER_CORRELATION,
	GTP5GX_QER_RQI,
	GTP5GX_QER_QFI,
	GTP5GX_QER_PPI,
	GTP5GX_QER_RCSR,

	GTP5GX_URR_METHOD = 0x300,
	GTP5GX_URR_TRIGGER,
	GTP5GX_URR_PERIOD,		/* seconds */
	GTP5GX_URR_INFO,
	GTP5GX_URR_THRESHOLD,		/* bytes; an update replaces all three */
	GTP5GX_URR_THRESHOLD_UL,
	GTP5GX_URR_THRESHOLD_DL,
	GTP5GX_URR_QUOTA,		/* likewise */
	GTP5GX_URR_QUOTA_UL,
	GTP5GX_URR_QUOTA_DL,

	GTP5GX_BAR_DELAY = 0x400,	/* in steps of 50 ms */
	GTP5GX_BAR_PACKETS,
};

struct gtp5gx_port_range {
	__u16 low;
	__u16 high;
};

struct gtp5gx_endpoint {
	struct gtp5gx_addr addr;	/* AF_UNSPEC matches any */
	__u8 mask[16];
	__u32 port_count;		/* 0 matches any */
	struct gtp5gx_port_range ports[16];
};

/* Which members of a filter are set. */
#define GTP5GX_FILTER_FLOW	0x01	/* direction, protocol, src and dst */
#define GTP5GX_FILTER_TOS	0x02
#define GTP5GX_FILTER_SPI	0x04
#define GTP5GX_FILTER_LABEL	0x08
#define GTP5GX_FILTER_ID	0x10

struct gtp5gx_filter {
	__u32 size;
	__u32 present;
	__u32 direction;	/* GTP5G_FLOW_IN or GTP5G_FLOW_OUT */
	__u32 protocol;		/* or GTP5G_FLOW_ANY_PROTOCOL */
	struct gtp5gx_endpoint src;
	struct gtp5gx_endpoint dst;
	__u32 tos;
	__u32 spi;
	__u32 label;
	__u32 id;
};

/* The counters are those of gtp5gx.h, and zero unless the rule came from a list. */
struct gtp5gx_rule_info {
	__u32 size;
	__u32 ifindex;
	__u64 seid;
	__u32 kind;		/* enum gtp5gx_kind */
	__u32 id;
	struct gtp5gx_traffic forwarded;
	struct gtp5gx_traffic dropped;
	struct gtp5gx_traffic usage;
	struct gtp5gx_traffic quota_used;
	__u32 buffered;
	bool blocked;
	struct gtp5gx_traffic green;
	struct gtp5gx_traffic yellow;
	struct gtp5gx_traffic red;
	bool coloured;		/* a QER with a GBR: it has those three */
};

struct gtp5gx_report {
	__u32 size;
	__u32 id;
	__u64 seid;
	__u64 start_ns;		/* since the Unix epoch */
	__u64 end_ns;
	struct gtp5gx_traffic usage;
};

/* -ERANGE: the id is too large for this kind. */
int gtp5gx_rule_new(enum gtp5gx_kind kind, __u64 seid, __u32 id, struct gtp5gx_rule **rule);
void gtp5gx_rule_free(struct gtp5gx_rule *rule);
const struct gtp5gx_rule_info *gtp5gx_rule_info(const struct gtp5gx_rule *rule);

/*
 * Replace a field's value, or append to a list. -EINVAL: the rule has no such
 * field of that type. -ERANGE: the value does not fit. -ENOSPC: the list is full.
 * -EAFNOSUPPORT: no address, or a UE prefix that is not of IPv6.
 */
int gtp5gx_rule_put_number(struct gtp5gx_rule *rule, enum gtp5gx_field field, __u64 value);
int gtp5gx_rule_put_addr(struct gtp5gx_rule *rule, enum gtp5gx_field field,
			 const struct gtp5gx_addr *addr);
int gtp5gx_rule_put_filter(struct gtp5gx_rule *rule, const struct gtp5gx_filter *filter);

/*
 * A field's value at an index, which is 0 except in lists; NULL if there is
 * none. The pointer is valid until the rule changes.
 */
const __u64 *gtp5gx_rule_number(const struct gtp5gx_rule *rule, enum gtp5gx_field field,
				unsigned int index);
const struct gtp5gx_addr *gtp5gx_rule_addr(const struct gtp5gx_rule *rule,
					   enum gtp5gx_field field, unsigned int index);
const struct gtp5gx_filter *gtp5gx_rule_filter(const struct gtp5gx_rule *rule, unsigned int index);

int gtp5gx_rule_add(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule);
/* Changes the fields that the rule has, and leaves the others. */
int gtp5gx_rule_update(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule);
/* Uses the rule's key only. For a URR, @last gets the final usage; it may be NULL. */
int gtp5gx_rule_del(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_rule *rule,
		    struct gtp5gx_report *last);
/* Takes the usage: the URR counts from zero again, and go-upf never sees it. */
int gtp5gx_urr_report(struct gtp5gx *h, __u32 ifindex, __u64 seid, __u32 id,
		      struct gtp5gx_report *report);

/* Lists */

#define GTP5GX_BY_SEID	0x01
#define GTP5GX_BY_KIND	0x02
#define GTP5GX_BY_ID	0x04
#define GTP5GX_BY_TEID	0x08

/* Each list ignores the keys that its items lack. */
struct gtp5gx_query {
	__u32 size;
	__u32 ifindex;		/* 0 for every device */
	__u64 by;		/* GTP5GX_BY_*: which of the following apply */
	__u64 seid;
	__u32 kind;
	__u32 id;
	__u32 teid;
	__u32 reserved;
};

struct gtp5gx_counter {
	char name[GTP5GX_TEXT_SIZE];
	__u64 value;
};

struct gtp5gx_dev_info {
	__u32 size;
	__u32 ifindex;
	char name[GTP5GX_NAME_SIZE];
	__u32 role;		/* enum gtp5g_role */
	__u32 socket;		/* enum gtp5gx_socket */
	struct gtp5gx_addr local;
	__u32 port;
	__u32 sessions;
	__u32 peers;
	__u64 buffered_bytes;
	struct gtp5gx_traffic received;
	struct gtp5gx_traffic forwarded;
	/* Both end with an empty name. */
	const struct gtp5gx_counter *drops;
	const struct gtp5gx_counter *counters;
	/* As in struct gtp5gx_dev_config; zero if the module is too old for them. */
	__u32 delay_mode;
	__u32 delay_timeout_ms;
	__u32 echo_interval_us;
	__u32 echo_misses;
	__u32 express_count;
	__u32 express[16];
	__u8 dscp[64];		/* from an older module, all GTP5GX_DSCP_NONE */
	bool port_entropy;
};

struct gtp5gx_session_info {
	__u32 size;
	__u32 ifindex;
	__u64 seid;
	struct gtp5gx_addr ue;
	__u32 pdrs;
	__u32 fars;
	__u32 qers;
	__u32 urrs;
	__u32 bars;
	struct gtp5gx_traffic forwarded;
	struct gtp5gx_traffic dropped;
	__u32 int_sampling;	/* GTP5GX_SAMPLING_DEVICE without an override */
};

struct gtp5gx_peer_info {
	__u32 size;
	__u32 ifindex;
	struct gtp5gx_addr addr;
	__u32 fars;
	__u64 tx_packets;
	__u64 tx_bytes;
	__u64 error_indications;
	/* Zero while there is no route to the peer. */
	__u32 oif;
	__u32 path_mtu;
	struct gtp5gx_addr local;
	__u64 capacity;		/* bit/s; 0 is unknown */
	bool int_capable;
	__u8 reserved[7];
	__u64 state_age_ns;
	__u64 rtt_ns;		/* if has_rtt */
	__u64 echoes_sent;
	__u64 echoes_answered;
	__u64 switches;
	__u32 state;		/* enum gtp5gx_peer_state */
	/* These six are as in struct gtp5gx_peer_config. */
	__u32 echo_interval_us;
	__u32 echo_misses;
	struct gtp5gx_addr backup;
	__u32 hold_down_ms;
	__u32 use;
	bool partner;
	bool has_rtt;
	bool on_backup;
};

/*
 * Each returns the number of items, and an array of pointers to them that ends
 * with NULL and is sorted by key, ifindex first. @query may be NULL for all.
 */
int gtp5gx_dev_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_dev_info ***list);
int gtp5gx_session_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			struct gtp5gx_session_info ***list);
int gtp5gx_rule_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_rule ***list);
int gtp5gx_peer_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_peer_info ***list);
/* Frees any of these lists with its items, or does nothing with NULL. */
void gtp5gx_list_free(void *items);

/* Events */

struct gtp5gx_event_info {
	__u32 size;
	__u32 ifindex;
	__u64 present;		/* bit GTP5GX_A_EVENT_x: the event has that member */
	__u64 time_ns;		/* since the Unix epoch */
	__u64 seid;
	__u32 type;		/* enum gtp5gx_event, or a newer one */
	__u32 kind;
	__u32 id;
	__u32 teid;
	__u32 trigger;
	struct gtp5gx_addr peer;
	struct gtp5gx_traffic usage;
	__u64 term;
	char path[GTP5GX_PATH_NAME_SIZE];
	__u32 side;		/* enum gtp5gx_side */
	struct gtp5gx_addr target;
};

/*
 * Starts listening, and returns a descriptor to poll for reading, which the
 * handle owns. Listening takes nothing away from go-upf. Call it again after the
 * module has been reloaded.
 */
int gtp5gx_event_subscribe(struct gtp5gx *h);
/*
 * Never blocks. -EAGAIN: no event is waiting. -ENOBUFS: some were lost, since
 * the reader fell behind; list again what you keep track of, and read on.
 */
int gtp5gx_event_read(struct gtp5gx *h, struct gtp5gx_event_info *event);
/*
 * Likewise for group "liveness" alone. It has a descriptor and a queue of its own,
 * so a handle that listens to both reads these events twice.
 */
int gtp5gx_liveness_subscribe(struct gtp5gx *h);
int gtp5gx_liveness_read(struct gtp5gx *h, struct gtp5gx_event_info *event);

/* Settings; gtp5gx.h explains the values. */

#define GTP5GX_DEV_SET_DELAY_MODE	0x01
#define GTP5GX_DEV_SET_DELAY_TIMEOUT	0x02
#define GTP5GX_DEV_SET_ECHO_INTERVAL	0x04
#define GTP5GX_DEV_SET_ECHO_MISSES	0x08
#define GTP5GX_DEV_SET_PORT_ENTROPY	0x10
#define GTP5GX_DEV_SET_EXPRESS		0x20	/* the whole list */
#define GTP5GX_DEV_SET_DSCP		0x40	/* the whole table */

struct gtp5gx_dev_config {
	__u32 size;
	__u32 present;		/* GTP5GX_DEV_SET_* */
	__u32 delay_mode;	/* enum gtp5gx_delay_mode */
	__u32 delay_timeout_ms;
	__u32 echo_interval_us;	/* 0 is off */
	__u32 echo_misses;
	bool port_entropy;
	__u8 reserved[3];
	__u32 express_count;	/* 0 is off */
	const __u32 *express;	/* indexes of links, or GTP5GX_EXPRESS_ALL */
	const __u8 *dscp;	/* GTP5GX_QFIS entries */
};

#define GTP5GX_INT_SET_ROLES		0x01
#define GTP5GX_INT_SET_NODE_ID		0x02
#define GTP5GX_INT_SET_SAMPLING		0x04
#define GTP5GX_INT_SET_INSTRUCTIONS	0x08
#define GTP5GX_INT_SET_MAX_HOPS		0x10
#define GTP5GX_INT_SET_PROBE_INTERVAL	0x20

struct gtp5gx_int_config {
	__u32 size;
	__u32 present;		/* GTP5GX_INT_SET_*: which of the next six count */
	__u32 roles;		/* enum gtp5gx_int_role */
	__u32 node_id;
	__u32 sampling;
	__u32 instructions;	/* instructions << 16 | ds_instructions */
	__u32 max_hops;
	__u32 probe_interval_ms;
	/* gtp5gx_int_set() ignores these two. */
	__u32 ifindex;
	__u32 ext_type;
};

#define GTP5GX_PEER_SET_INT		0x01
#define GTP5GX_PEER_SET_CAPACITY	0x02
#define GTP5GX_PEER_SET_ECHO_INTERVAL	0x04
#define GTP5GX_PEER_SET_ECHO_MISSES	0x08
#define GTP5GX_PEER_SET_BACKUP		0x10
#define GTP5GX_PEER_SET_HOLD_DOWN	0x20
#define GTP5GX_PEER_SET_USE		0x40
#define GTP5GX_PEER_SET_PARTNER		0x80

struct gtp5gx_peer_config {
	__u32 size;
	__u32 present;		/* GTP5GX_PEER_SET_* */
	__u64 capacity;
	bool int_capable;
	__u8 reserved[7];
	__u32 echo_interval_us;	/* 0 takes the device's */
	__u32 echo_misses;	/* likewise */
	struct gtp5gx_addr backup;	/* AF_UNSPEC for none */
	__u32 hold_down_ms;
	__u32 use;		/* enum gtp5gx_peer_use */
	bool partner;
	__u8 reserved2[3];
};

#define GTP5GX_SESSION_SET_INT_SAMPLING	0x01

struct gtp5gx_session_config {
	__u32 size;
	__u32 present;		/* GTP5GX_SESSION_SET_* */
	__u32 int_sampling;
};

/* A list like the others, with an item for each device. */
int gtp5gx_int_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		    struct gtp5gx_int_config ***list);
int gtp5gx_int_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_int_config *config);
/* These four change the members that are present: all of them, or none. */
int gtp5gx_dev_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_dev_config *config);
int gtp5gx_int_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_int_config *config);
int gtp5gx_peer_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_addr *peer,
		    const struct gtp5gx_peer_config *config);
int gtp5gx_session_set(struct gtp5gx *h, __u32 ifindex, __u64 seid,
		       const struct gtp5gx_session_config *config);
/* Sends one probe. It is the peer that reports it. */
int gtp5gx_int_probe(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_addr *peer);

/*
 * Names of single bits: NULL for a bit that has none, 0 for an unknown name.
 * Roles: source, transit, sink. Instructions: node, interfaces, latency, queue,
 * ingress-time, egress-time, utilisation, rx-bytes, tx-bytes, sequence.
 */
const char *gtp5gx_int_role_name(__u32 bit);
__u32 gtp5gx_int_role_bit(const char *name);
const char *gtp5gx_int_instruction_name(__u32 bit);
__u32 gtp5gx_int_instruction_bit(const char *name);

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

/* Failover */

struct gtp5gx_shared {
	struct gtp5gx_addr addr;
	__u32 oif;
	bool lost;		/* to a partner; gtp5gx_failover_set() ignores it */
};

#define GTP5GX_FAILOVER_SET_STANDBY	0x01
#define GTP5GX_FAILOVER_SET_TERM	0x02
#define GTP5GX_FAILOVER_SET_SOURCE	0x04
#define GTP5GX_FAILOVER_SET_SHARED	0x08	/* the whole list */

struct gtp5gx_failover_config {
	__u32 size;
	__u32 present;		/* GTP5GX_FAILOVER_SET_* */
	__u64 term;
	__u32 ifindex;		/* gtp5gx_failover_set() ignores it */
	struct gtp5gx_addr source;	/* AF_UNSPEC for none */
	__u32 shared_count;
	struct gtp5gx_shared shared[16];
	bool standby;
	__u8 reserved[3];
	__u64 partner_term;	/* the highest that a partner has named; cannot be set */
};

/* A list with an item for each device. */
int gtp5gx_failover_list(struct gtp5gx *h, const struct gtp5gx_query *query,
			 struct gtp5gx_failover_config ***list);
int gtp5gx_failover_get(struct gtp5gx *h, __u32 ifindex, struct gtp5gx_failover_config *config);
/* One request, whole or not at all. -ESTALE: the device is in a higher term. */
int gtp5gx_failover_set(struct gtp5gx *h, __u32 ifindex,
			const struct gtp5gx_failover_config *config);

/*
 * The macvlan that carries a shared IPv4 address and its MAC on a host, whether
 * active or not. It is named after the address: gtps0a000064 for 10.0.0.100.
 * These three calls need no module, and wait for the RTNL.
 */
struct gtp5gx_shared_link {
	__u32 size;
	__u32 parent;		/* the index of an Ethernet link */
	struct gtp5gx_addr addr;
	__u8 mac[6];
	__u8 reserved[2];
	/* gtp5gx_shared_link_add() ignores these two. */
	__u32 ifindex;
	char name[GTP5GX_NAME_SIZE];
};

/*
 * Makes the link, or completes the one that is there, and returns its index for
 * gtp5gx_shared.oif. The stack will neither answer ARP for the address nor send
 * from the MAC: the link gets arp_ignore 8 and no IPv6, and its parent arp_ignore 1
 * and arp_announce 2. That takes a writable /proc/sys/net, and a calling thread in
 * the handle's namespace. -EEXIST: the link is there with another parent or MAC.
 */
int gtp5gx_shared_link_add(struct gtp5gx *h, const struct gtp5gx_shared_link *config);
/* Succeeds if there is none. The parent keeps its settings. */
int gtp5gx_shared_link_del(struct gtp5gx *h, const struct gtp5gx_addr *addr);
/* -ENODEV: there is none. */
int gtp5gx_shared_link_get(struct gtp5gx *h, const struct gtp5gx_addr *addr,
			   struct gtp5gx_shared_link *info);

/* IPv4 routes to UEs, for a routing daemon to redistribute. They need no module. */

#define GTP5GX_ROUTE_TABLE	2152
#define GTP5GX_ROUTE_PROTOCOL	152

struct gtp5gx_route {
	__u32 size;
	__u32 table;		/* 0 for GTP5GX_ROUTE_TABLE; the main table is 254 */
	__u32 protocol;		/* 5 to 255; 0 for GTP5GX_ROUTE_PROTOCOL */
	__u32 metric;
	struct gtp5gx_addr dst;	/* a prefix of 0 stands for the one address */
	struct gtp5gx_addr gateway;	/* this, oif, or both */
	__u32 oif;
};

/* Replaces the table's route with the same dst and metric, if it has one. */
int gtp5gx_route_add(struct gtp5gx *h, const struct gtp5gx_route *route);
/* Goes by table, protocol, dst and, unless 0, metric. Succeeds if there is none. */
int gtp5gx_route_del(struct gtp5gx *h, const struct gtp5gx_route *route);
/* A list of the routes of one table and protocol, by dst. 0 stands for ours here too. */
int gtp5gx_route_list(struct gtp5gx *h, __u32 table, __u32 protocol, struct gtp5gx_route ***list);

/*
 * Shapers: the queues of an egress link that put green packets ahead. These calls
 * need no module, wait for the RTNL, and want a thread in the handle's namespace.
 */

#define GTP5GX_SHAPER_MIN_RATE		8000ULL
#define GTP5GX_SHAPER_MAX_RATE		1000000000000ULL
#define GTP5GX_SHAPER_MAX_DELAY_MS	1000
#define GTP5GX_SHAPER_MAX_OVERHEAD	255

struct gtp5gx_shaper_config {
	__u32 size;
	__u32 delay_ms;		/* of a full queue of best effort; 0 for 20 */
	__u64 rate;		/* bit/s, in whole bytes, with the link's own header */
	__u32 overhead;		/* bytes to count for each packet beyond that */
	__u32 reserved;
};

/* Each is sent only while those before it are empty. */
enum gtp5gx_band {
	GTP5GX_BAND_CONTROL,	/* priority 7: GTP-U echoes */
	GTP5GX_BAND_GREEN,
	GTP5GX_BAND_BEST_EFFORT,
	GTP5GX_BANDS
};

struct gtp5gx_queue {
	__u64 packets;		/* sent */
	__u64 bytes;
	__u64 drops;		/* packets; wraps at 32 bits */
	__u32 backlog;		/* bytes */
	__u32 limit;		/* likewise */
};

struct gtp5gx_shaper_info {
	__u32 size;
	__u32 ifindex;
	__u64 rate;
	struct gtp5gx_queue queues[GTP5GX_BANDS];
	__u32 overhead;
};

/*
 * Installs a shaper or changes it, and clears net.ipv4.ip_forward_update_priority,
 * with which forwarding would overwrite the colours. -EEXIST: someone else has given
 * the link a root qdisc. -EMEDIUMTYPE: it is a gtp5g device.
 */
int gtp5gx_shaper_set(struct gtp5gx *h, __u32 ifindex, const struct gtp5gx_shaper_config *config);
/* The last to go puts the sysctl back. -ENOENT: the link has none. */
int gtp5gx_shaper_del(struct gtp5gx *h, __u32 ifindex);
/* A list. */
int gtp5gx_shaper_list(struct gtp5gx *h, struct gtp5gx_shaper_info ***list);

/* What the express path would bypass */

/* For each kind, the first chain of nftables that acts on IPv4, as "TABLE CHAIN"; or "". */
struct gtp5gx_netfilter_info {
	__u32 size;
	char nat[64];
	char filter[64];	/* any other, if it has rules or drops by policy */
};

/* Wants a thread in the handle's namespace, and may make the kernel load nf_tables. */
int gtp5gx_netfilter_get(struct gtp5gx *h, struct gtp5gx_netfilter_info *info);

/* Receiving telemetry */

struct gtp5gx_int_raw {
	__u32 size;
	__u32 ifindex;
	__u64 number;		/* a device counts its reports from 0 */
	/*
	 * How many reports the device made between the last one that this handle
	 * read from it and this one. So a loss shows with the next report. The 1024
	 * devices that were heard last are remembered.
	 */
	__u64 lost;
	/* For gtp5gx_int_parse(). Valid until the next gtp5gx_int_read(). */
	const void *data;
	__u32 length;
};

/*
 * Starts listening to all devices of the namespace, and returns a descriptor to
 * poll for reading, which the handle owns. The kernel queues about @queue_bytes
 * for it; 0 asks for 8 MiB. Call it again after the module has been reloaded.
 */
int gtp5gx_int_subscribe(struct gtp5gx *h, __u32 queue_bytes);
/*
 * Never blocks. Reports come in batches, so read until -EAGAIN before you poll
 * again. Other calls with the handle may come in between.
 */
int gtp5gx_int_read(struct gtp5gx *h, struct gtp5gx_int_raw *raw);

/* Parsing telemetry. This needs neither a handle nor the module. */

/* Neither limit is exceeded by a report that parses. */
#define GTP5GX_INT_REPORT_MAX_HOPS	251
#define GTP5GX_INT_REPORT_MAX_SIZE	2048

struct gtp5gx_int_info {
	__u32 size;
	__u32 flags;		/* GTP5GX_INT_REPORT_* */
	__u64 time_ns;		/* since the Unix epoch */
	__u64 seid;
	__u32 node_id;		/* of the sink */
	__u32 teid;

	/* The user packet. The addresses are AF_UNSPEC if there was none. */
	struct gtp5gx_addr src;
	struct gtp5gx_addr dst;
	__u32 protocol;
	__u32 length;
	__u32 src_port;
	__u32 dst_port;
	bool has_ports;

	bool has_sequence;	/* and flow_id */
	__u32 flow_id;
	__u32 sequence;

	__u32 int_flags;	/* GTP5GX_INT_F_* */
	__u32 instructions;	/* instructions << 16 | ds_instructions, as they came */
	__u32 domain;
	__u32 remaining;
	__u32 hop_count;	/* at least 1 */
	__u32 hop_size;		/* in bytes */
	const void *stack;	/* the newest hop, within the caller's bytes */
};

/* Which members of a hop were measured. */
#define GTP5GX_HOP_NODE_ID	0x001
#define GTP5GX_HOP_INGRESS_IF	0x002
#define GTP5GX_HOP_EGRESS_IF	0x004
#define GTP5GX_HOP_LATENCY	0x008
#define GTP5GX_HOP_QUEUE	0x010	/* and queue_id */
#define GTP5GX_HOP_INGRESS_TIME	0x020
#define GTP5GX_HOP_EGRESS_TIME	0x040
#define GTP5GX_HOP_UTILISATION	0x080
#define GTP5GX_HOP_RX_BYTES	0x100
#define GTP5GX_HOP_TX_BYTES	0x200

/* A value that was not asked for, or came as all ones, is not present, and 0. */
struct gtp5gx_int_hop {
	__u32 size;
	__u32 present;		/* GTP5GX_HOP_* */
	__u32 node_id;
	__u32 ingress_if;
	__u32 egress_if;
	__u32 latency_ns;
	__u32 queue_id;
	__u32 queue;		/* packets */
	__u64 ingress_ns;	/* since the Unix epoch, on that node's clock */
	__u64 egress_ns;
	__u64 rx_bytes;
	__u64 tx_bytes;
	__u32 utilisation;	/* in 0.01 % */
};

/*
 * Checks one raw report, which may be any bytes at any alignment, and describes
 * it. Values of instructions and domains that it does not know are skipped.
 * -EBADMSG: malformed. -EPROTONOSUPPORT: of another version. After an error
 * *why, unless @why is NULL, is a constant text that names the fault.
 */
int gtp5gx_int_parse(const void *data, size_t length, struct gtp5gx_int_info *info,
		     const char **why);
/*
 * A hop of a parsed report, whose bytes must still be there. They go in the order
 * of the path: 0 is the oldest, hop_count - 1 the sink's. -ERANGE: no such hop.
 */
int gtp5gx_int_get_hop(const struct gtp5gx_int_info *info, unsigned int index,
		       struct gtp5gx_int_hop *hop);

#ifdef __cplusplus
}
#endif

#endif /* LIBGTP5GX_H */
