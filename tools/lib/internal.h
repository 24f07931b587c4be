/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of the library share. The version script hides all of it. */
#ifndef LIBGTP5GX_INTERNAL_H
#define LIBGTP5GX_INTERNAL_H

#include <libmnl/libmnl.h>

#include "../util.h"
#include "libgtp5gx.h"

/* The largest request has GTP5GX_MAX_CHOICES choices, of up to 32 bytes each. */
#define GX_REQUEST_SIZE	36864
#define GX_REPLY_SIZE	65536

enum gx_family {
	GX_GTP5G,
	GX_GTP5GX,
	GX_FAMILIES
};

struct gx_family_ids {
	__u32 id;		/* 0 until it has been looked up */
	__u32 group;
	__u32 telemetry_group;	/* 0 if it has none */
	__u32 liveness_group;	/* likewise */
	__u64 commands;		/* a bit for each */
};

/* A run of attributes. */
struct gx_attrs {
	const void *start;
	size_t length;
};

#define GX_STREAM_DEVICES 1024

/* Where the reader of telemetry is. */
struct gx_stream {
	char batch[GTP5GX_BATCH_SIZE];
	struct gx_attrs unread;
	__u64 number;		/* of the next report in the batch */
	__u64 lost;		/* before that one */
	__u32 ifindex;
	/* The most recently heard first. */
	__u32 device_count;
	struct gx_position {
		__u32 ifindex;
		__u64 next;
	} devices[GX_STREAM_DEVICES];
};

struct gtp5gx {
	/* First, where they are aligned. */
	char request[GX_REQUEST_SIZE];
	char reply[GX_REPLY_SIZE];
	struct mnl_socket *genl;
	struct mnl_socket *route;
	struct mnl_socket *events;
	struct mnl_socket *liveness;
	struct mnl_socket *telemetry;
	struct gx_stream stream;
	struct gx_family_ids families[GX_FAMILIES];
	__u32 seq;
	__u32 fault;		/* the offset in the request that the kernel blamed, or 0 */
	char error[256];
};

/* handle.c */

/* Takes one message of a reply; returns 0 or a negative errno. */
typedef int (*gx_reply_fn)(const struct nlmsghdr *nlh, void *data);

int gx_open_socket(struct mnl_socket **socket, int bus, int flags);
int gx_fail(struct gtp5gx *h, int err, const char *text);
int gx_failf(struct gtp5gx *h, int err, const char *format, ...) PRINTF_LIKE(3, 4);
int gx_talk(struct gtp5gx *h, struct mnl_socket *socket, struct nlmsghdr *nlh, gx_reply_fn fn,
	    void *data);
struct nlmsghdr *gx_request(struct gtp5gx *h, __u16 family_id, __u8 cmd, __u16 flags);
int gx_copy_in(void *ours, size_t size, const void *theirs);
void gx_copy_out(void *theirs, const void *ours, size_t size);

/* module.c */

int gx_need_module(struct gtp5gx *h);
/* @features: GTP5GX_HAS_* */
int gx_need(struct gtp5gx *h, __u32 features);

/* attr.c */

enum gx_type {
	GX_NUMBER,
	GX_FLAG,
	GX_STRING,
	GX_ADDR,
	GX_TRAFFIC,
};

/* Which attribute goes into which member of a struct. A table ends with size 0. */
struct gx_member {
	__u16 attr;
	__u16 type;
	__u16 offset;
	__u16 size;
};

/* GX_MEMBER(attribute, type, struct tag, member) */
#define GX_MEMBER(attr, type, ...) \
	{ attr, type, offsetof(struct __VA_ARGS__), sizeof_field(struct __VA_ARGS__), }

struct gx_attrs gx_after_header(const struct nlmsghdr *nlh, size_t header);
struct gx_attrs gx_message(const struct nlmsghdr *nlh);
struct gx_attrs gx_nest(const struct nlattr *attr);
const struct nlattr *gx_next(struct gx_attrs *attrs);
const struct nlattr *gx_next_of(struct gx_attrs *attrs, __u16 type);
const struct nlattr *gx_find(struct gx_attrs attrs, __u16 type);
__u64 gx_number(const struct nlattr *attr);
void gx_string(const struct nlattr *attr, char *text, size_t size);
struct gtp5gx_addr gx_addr(const struct nlattr *attr);
size_t gx_addr_length(const struct gtp5gx_addr *addr);
__u64 gx_decode(struct gx_attrs attrs, const struct gx_member *members, void *object);
void gx_put_number(struct nlmsghdr *nlh, __u16 type, size_t width, __u64 value);
void gx_put_addr(struct nlmsghdr *nlh, __u16 type, const struct gtp5gx_addr *addr);
void gx_encode(struct nlmsghdr *nlh, const struct gx_member *members, const void *object,
	       __u32 present);

/* dump.c */

struct gx_dump {
	__u8 cmd;
	__u64 keys;		/* the GTP5GX_BY_* that it takes */
	/* May leave *item NULL to skip a message; the caller frees it after an error. */
	int (*read)(const struct nlmsghdr *nlh, void **item);
	int (*compare)(const void *a, const void *b);
	void (*free)(void *item);
	__u32 needs;		/* GTP5GX_HAS_* */
};

int gx_order(__u64 a, __u64 b);
int gx_read_item(struct gx_attrs attrs, const struct gx_member *members, __u32 size, size_t extra,
		 void **item);
/* @result is the address of the caller's typed array pointer. */
int gx_gather(struct gtp5gx *h, struct mnl_socket *socket, struct nlmsghdr *nlh,
	      const struct gx_dump *dump, void *result);
int gx_collect(struct gtp5gx *h, const struct gx_dump *dump, const struct gtp5gx_query *query,
	       void *result);
int gx_collect_one(struct gtp5gx *h, const struct gx_dump *dump, __u32 ifindex, void *theirs);
int gx_empty_list(struct gtp5gx *h, void *result);

/* link.c */

struct nl_msg;
struct rtnl_link;

int gx_send_built(struct gtp5gx *h, int build_err, struct nl_msg *msg, gx_reply_fn fn, void *data);
int gx_parse_object(const struct nlmsghdr *nlh, void *object);
int gx_fetch_link(struct gtp5gx *h, __u32 ifindex, const char *name, struct rtnl_link **link);

/* sysctl.c */

/* Both take a whole path. Reading gives a negative errno if it fails. */
int gx_get_sysctl(const char *path);
int gx_set_sysctl(struct gtp5gx *h, const char *path, int value);

#define ARP_IGNORE_ALL	8

/* These take the IP version, and a key below conf/LINK. */
int gx_get_link_sysctl(int version, const char *link, const char *key);
int gx_set_link_sysctl(struct gtp5gx *h, int version, const char *link, const char *key, int value);
/* Succeeds if the kernel has no IPv6. */
int gx_disable_ipv6(struct gtp5gx *h, const char *link);
int gx_check_namespace(struct gtp5gx *h);

/* cpus.c */

/* Eight digits and a comma or the final NUL for each word, and a newline. */
#define GX_CPUS_TEXT_SIZE (GTP5GX_MAX_CPUS / 32 * 9 + 1)

void gx_format_cpus(const struct gtp5gx_cpus *cpus, char text[GX_CPUS_TEXT_SIZE]);
void gx_parse_cpus(const char *text, struct gtp5gx_cpus *cpus);

/* steer.c */

void gx_put_steering(struct nlmsghdr *nlh, const struct gtp5gx_steer_config *config, __u32 first,
		     __u32 count);
int gx_blame_steering(struct gtp5gx *h, const struct nlmsghdr *nlh, int err);

/* delay.c */

extern const struct gx_dump gx_delay_dump;

/* settings.c */

#define GX_INT_SET_ALL (2 * GTP5GX_INT_SET_PROBE_INTERVAL - 1)

/* Row n is the member of struct gtp5gx_int_config that has bit n of "present". */
extern const struct gx_member gx_int_members[];

int gx_read_config(struct gtp5gx *h, void *ours, size_t size, const void *theirs, __u32 known);
int gx_start_request(struct gtp5gx *h, __u8 cmd, __u32 needs, __u32 ifindex, struct nlmsghdr **nlh);

/* int_stream.c */

void gx_stream_start_batch(struct gx_stream *stream, int length);
bool gx_stream_next(struct gx_stream *stream, struct gtp5gx_int_raw *raw);

/* schema.c */

enum gx_wire {
	GX_WIRE_NUMBER,
	GX_WIRE_RATE,		/* two attributes: the high 32 bits, then the low 8 */
	GX_WIRE_VOLUME,		/* counts only if its bit is set in the nest's flag */
	GX_WIRE_DECIMAL,	/* a number as a string */
	GX_WIRE_ADDR,
	GX_WIRE_ROUTES,
	GX_WIRE_FILTER,
	GX_WIRE_PREFIX,		/* unknown to the gtp5g family; see rule_ipv6.c */
};

#define GX_DEPTH 2

struct gx_field {
	enum gtp5gx_field field;
	enum gx_wire wire;
	__u8 width;		/* of a number, in bytes */
	__u8 attr;
	__u8 nests[GX_DEPTH];	/* around the attribute, outermost first */
	__u8 list;		/* the most values that a list takes */
};

struct gx_kind {
	__u8 add;
	__u8 del;
	__u8 id_width;
	__u8 seid_attr;
	const struct gx_field *fields;
	size_t field_count;
};

const struct gx_kind *gx_kind(__u32 kind);

/* rule.c, rule_wire.c, rule_ipv6.c, filter_wire.c */

void gx_rule_encode(struct nlmsghdr *nlh, const struct gtp5gx_rule *rule);
int gx_rule_decode(struct gx_attrs attrs, struct gtp5gx_rule *rule);
bool gx_rule_has_ipv6(const struct gtp5gx_rule *rule);
void gx_rule_encode_ipv6(struct nlmsghdr *nlh, const struct gtp5gx_rule *rule);
int gx_rule_decode_ipv6(struct gx_attrs attrs, struct gtp5gx_rule *rule);
void gx_rule_set_info(struct gtp5gx_rule *rule, const struct gtp5gx_rule_info *info);
void gx_filter_encode(struct nlmsghdr *nlh, const struct gtp5gx_filter *filter);
void gx_filter_decode(struct gx_attrs attrs, struct gtp5gx_filter *filter);

#endif /* LIBGTP5GX_INTERNAL_H */
