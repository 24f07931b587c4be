/* SPDX-License-Identifier: GPL-2.0 */
/*
 * PFCP (TS 29.244) on the wire: functions of buffers, without I/O or allocation. Information
 * elements (IEs) are never decoded into structs, so those that we do not know survive.
 */
#ifndef GTPAGENT_PFCP_H
#define GTPAGENT_PFCP_H

#include <linux/types.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

#include "pfcp/numbers.h"

#define PFCP_PORT		8805
#define PFCP_MAX_MESSAGE	65507
#define PFCP_MAX_DEPTH		4	/* of groups within groups */
#define PFCP_MAX_IES		1024	/* at the top of a message */
#define PFCP_MAX_MEMBERS	128	/* of a group */
#define PFCP_SEQUENCE_MASK	0xffffff
#define PFCP_IE_HEADER		4
#define PFCP_SESSION_HEADER	16

/* Bytes that belong to someone else. What is absent has no data. */
struct pfcp_span {
	const __u8 *data;
	size_t len;
};

struct pfcp_ie {
	__u16 type;
	struct pfcp_span value;		/* a vendor's starts with the enterprise id */
	struct pfcp_span rest;		/* the IEs that follow */
};

struct pfcp_message {
	__u8 type;
	__u32 sequence;
	__u64 seid;			/* of session messages only */
	struct pfcp_span ies;
};

/* Why something is refused. */
struct pfcp_fault {
	__u8 cause;
	__u16 ie;			/* the offending one, or 0 */
	const char *why;
	__u32 rule;			/* its id, if the IE is a rule */
};

/* Reading */

/*
 * Checks a datagram: its header, the framing of every group that we know, and the least length
 * of the IEs that we or a UPF read. Returns 0; -EBADMSG if not even the header can be used;
 * -EPROTONOSUPPORT for another version; or -EINVAL, with the header's fields in @message.
 */
int pfcp_parse(struct pfcp_span datagram, struct pfcp_message *message, struct pfcp_fault *fault);
/* The same for bare IEs. Returns 0 or -EINVAL. */
int pfcp_check(struct pfcp_span ies, struct pfcp_fault *fault);
/* Fills @fault, and returns -EINVAL. */
int pfcp_refuse(struct pfcp_fault *fault, __u8 cause, __u16 ie, const char *why);

/* These are safe on unchecked bytes too, where they stop at the first IE that is cut off. */
bool pfcp_next(struct pfcp_ie *ie);
#define pfcp_for_each(ie, ies) for (struct pfcp_ie ie = { .rest = (ies) }; pfcp_next(&(ie));)
/* The value of the first IE of a type. */
struct pfcp_span pfcp_get(struct pfcp_span ies, __u16 type);
/* The big-endian number in @size bytes at @offset; 0 if the value is too short. */
__u64 pfcp_number(struct pfcp_span value, size_t offset, size_t size);
__u64 pfcp_get_number(struct pfcp_span ies, __u16 type, size_t size);
bool pfcp_equal(struct pfcp_span a, struct pfcp_span b);

struct pfcp_tunnel {
	__u32 teid;
	struct in_addr address;
};

/* Each looks among @ies, and returns false unless it finds the IE with an IPv4 address. */
bool pfcp_get_f_teid(struct pfcp_span ies, struct pfcp_tunnel *tunnel);
bool pfcp_get_outer_header(struct pfcp_span ies, struct pfcp_tunnel *tunnel);
bool pfcp_get_ue_address(struct pfcp_span ies, struct in_addr *address);
/* 0 if there is none. */
__u64 pfcp_get_f_seid(struct pfcp_span ies);

/* Writing. What does not fit sets overflow, so one test at the end is enough. */

struct pfcp_writer {
	__u8 *data;
	size_t size;
	size_t len;
	bool overflow;
};

#define PFCP_WRITER(array) ((struct pfcp_writer){ .data = (array), .size = sizeof(array) })

static inline struct pfcp_span pfcp_written(const struct pfcp_writer *out)
{
	return (struct pfcp_span){ out->data, out->len };
}

/* Bare bytes, and a bare big-endian number. */
void pfcp_append(struct pfcp_writer *out, struct pfcp_span bytes);
void pfcp_append_number(struct pfcp_writer *out, __u64 number, size_t size);

void pfcp_put(struct pfcp_writer *out, __u16 type, struct pfcp_span value);
void pfcp_put_number(struct pfcp_writer *out, __u16 type, __u64 number, size_t size);
/* Copies the IEs whose types are not in @except, which ends with 0. */
void pfcp_put_except(struct pfcp_writer *out, struct pfcp_span ies, const __u16 *except);
#define PFCP_TYPES(...) ((const __u16[]){ __VA_ARGS__, 0 })
bool pfcp_among(__u16 type, const __u16 *types);
/* An IE whose value is all that is written until pfcp_close() gets the result. */
size_t pfcp_open(struct pfcp_writer *out, __u16 type);
void pfcp_close(struct pfcp_writer *out, size_t opened);

void pfcp_put_f_teid(struct pfcp_writer *out, struct pfcp_tunnel tunnel);
/* Outer Header Creation, for GTP-U over IPv4. */
void pfcp_put_outer_header(struct pfcp_writer *out, struct pfcp_tunnel tunnel);
void pfcp_put_f_seid(struct pfcp_writer *out, __u64 seid, struct in_addr address);
void pfcp_put_node_id(struct pfcp_writer *out, struct in_addr address);

/* A message, in an empty writer. pfcp_end() returns false after an overflow. */
void pfcp_begin(struct pfcp_writer *out, __u8 type, __u64 seid, __u32 sequence);
bool pfcp_end(struct pfcp_writer *out);

#endif /* GTPAGENT_PFCP_H */
