/* SPDX-License-Identifier: GPL-2.0 */
/* PDRs, FARs, QERs, URRs and BARs. */
#ifndef LIBGTP5GX_RULE_H
#define LIBGTP5GX_RULE_H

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

int gtp5gx_rule_list(struct gtp5gx *h, const struct gtp5gx_query *query,
		     struct gtp5gx_rule ***list);

#endif /* LIBGTP5GX_RULE_H */
