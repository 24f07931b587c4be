// SPDX-License-Identifier: GPL-2.0
/* GTP-U signalling messages (TS 29.281, section 7). */
#include <linux/pkt_sched.h>

#include "control.h"
#include "device.h"
#include "failover/claim.h"
#include "gtpu.h"
#include "netlink/event.h"
#include "output.h"

struct gtpu_teid_ie {
	u8 type;
	__be32 teid;
} __packed;

/* How a path management message starts: with a sequence number and TEID 0. */
struct gtpu_signal {
	struct gtpu_hdr hdr;
	struct gtpu_options options;
} __packed;

#define GTPU_SIGNAL(message) { .hdr = { .flags = GTPU_F_V1 | GTPU_F_SEQ, .type = (message) } }

/* @message starts with a struct gtpu_hdr, whose length is filled in here. */
static bool gtp5g_control_send(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path,
			       const void *message, size_t len)
{
	struct gtp5g_egress egress = {
		.daddr	= &path->remote,
		.route	= { .wanted = path->local, .mark = path->mark, .port = path->port },
		.tos	= path->tos,
	};
	struct sk_buff *skb;

	if (gtp5g_route_lookup(gtp, &path->remote, &egress.route))
		goto failed;
	skb = gtp5g_output_alloc(&egress, 0, message, len);
	if (!skb) {
		dst_release(egress.route.dst);
		goto failed;
	}
	((struct gtpu_hdr *)skb->data)->length = htons(len - sizeof(struct gtpu_hdr));
	skb->priority = path->priority;
	egress.ttl = gtp5g_route_ttl(&egress.route);
	gtp5g_output_send(gtp, skb, &egress);
	dst_release(egress.route.dst);
	return true;

failed:
	gtp5g_stats_add(gtp->stats, GTP5G_STAT_CONTROL_FAILED, 1);
	return false;
}

static void gtp5g_control_complain(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path,
				   const void *message, size_t len, enum gtp5g_stat counter)
{
	if (!gtp5g_pace_provoked(&gtp->complaints))
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_CONTROL_SUPPRESSED, 1);
	else if (gtp5g_control_send(gtp, path, message, len))
		gtp5g_stats_add(gtp->stats, counter, 1);
}

/* Return: the length of the element. */
static size_t gtp5g_echo_claim(struct gtp5g_dev *gtp, struct gtpu_claim_ie *ie)
{
	struct gtp5g_claim held;

	gtp5g_failover_held(gtp, &held);
	return gtp5g_claim_build(ie, &held);
}

void gtp5g_send_echo_request(struct gtp5g_dev *gtp, const struct in6_addr *to, u16 seq,
			     bool partner)
{
	const struct gtp5g_reply_path path = {
		.remote = *to, .port = htons(GTPU_PORT), .priority = TC_PRIO_CONTROL,
	};
	struct {
		struct gtpu_signal signal;
		struct gtpu_claim_ie claim;
	} __packed message = { GTPU_SIGNAL(GTPU_ECHO_REQUEST) };
	size_t len = offsetof(typeof(message), claim);

	message.signal.options.seq = htons(seq);
	if (partner)
		len += gtp5g_echo_claim(gtp, &message.claim);
	if (gtp5g_control_send(gtp, &path, &message, len))
		gtp5g_stats_add(gtp->stats, GTP5G_STAT_ECHO_REQUESTS_SENT, 1);
}

void gtp5g_send_echo_response(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path, u16 seq,
			      bool partner)
{
	struct {
		struct gtpu_signal signal;
		u8 recovery[2];
		struct gtpu_claim_ie claim;
	} __packed message = { GTPU_SIGNAL(GTPU_ECHO_RESPONSE), { GTPU_IE_RECOVERY, 0 } };
	size_t len = offsetof(typeof(message), claim);

	message.signal.options.seq = htons(seq);
	if (partner)
		len += gtp5g_echo_claim(gtp, &message.claim);
	gtp5g_control_send(gtp, path, &message, len);
}

void gtp5g_send_error_indication(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path,
				 u32 teid)
{
	const size_t addr_len = ipv6_addr_v4mapped(&path->local) ? sizeof(__be32) :
								   sizeof(path->local);
	struct {
		struct gtpu_signal signal;
		struct gtpu_teid_ie teid;
		u8 addr_type;
		__be16 addr_len;
		u8 addr[sizeof(path->local)];
	} __packed message = {
		.signal		= GTPU_SIGNAL(GTPU_ERROR_INDICATION),
		.teid		= { GTPU_IE_TEID, htonl(teid) },
		.addr_type	= GTPU_IE_PEER_ADDRESS,
		.addr_len	= htons(addr_len),
	};

	memcpy(message.addr, path->local.s6_addr + sizeof(path->local) - addr_len, addr_len);
	gtp5g_control_complain(gtp, path, &message, offsetof(typeof(message), addr) + addr_len,
			       GTP5G_STAT_ERROR_INDICATIONS_SENT);
}

void gtp5g_send_supported_extensions(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path)
{
	static const struct {
		struct gtpu_signal signal;
		u8 list_type;
		u8 list_len;
		u8 list[sizeof((u8[])GTPU_KNOWN_EXTS)];
	} __packed message = {
		.signal		= GTPU_SIGNAL(GTPU_SUPPORTED_EXTS),
		.list_type	= GTPU_IE_EXT_LIST,
		.list_len	= sizeof(message.list),
		.list		= GTPU_KNOWN_EXTS,
	};

	gtp5g_control_complain(gtp, path, &message, sizeof(message),
			       GTP5G_STAT_EXTENSION_NOTIFICATIONS_SENT);
}

bool gtp5g_send_end_marker(struct gtp5g_dev *gtp, const struct gtp5g_reply_path *path, u32 teid)
{
	const struct gtpu_hdr message = {
		.flags = GTPU_F_V1, .type = GTPU_END_MARKER, .teid = htonl(teid),
	};

	if (!gtp5g_control_send(gtp, path, &message, sizeof(message)))
		return false;
	gtp5g_stats_add(gtp->stats, GTP5G_STAT_END_MARKERS_SENT, 1);
	return true;
}

/* A peer does not know a TEID. The information elements start at @offset. */
void gtp5g_note_error_indication(struct gtp5g_dev *gtp, const struct in6_addr *from,
				 const struct sk_buff *skb, unsigned int offset)
{
	struct gtpu_teid_ie ie;
	u32 teid;

	if (skb_copy_bits(skb, offset, &ie, sizeof(ie)) || ie.type != GTPU_IE_TEID ||
	    !gtp5g_pace_provoked(&gtp->peer_events))
		return;
	teid = ntohl(ie.teid);
	gtp5g_emit(gtp, GTP5GX_EVENT_ERROR_INDICATION, .peer = from, .teid = &teid);
}
