// SPDX-License-Identifier: GPL-2.0
/*
 * The two wires of the access gateway's forwarder in user space. A G-PDU that is sent on reads
 * back as it was, and the segments of a bundle add up to it.
 *
 * Input: flags (1), and a GTP-U message; or with F_ACCESS a virtio_net_hdr and an IP packet.
 */
#include "agf.h"
#include "agf/adaptor/user_qos.h"
#include "agf/adaptor/user_wire.h"

#define F_ACCESS	0x01
#define F_MEND		0x02	/* the length and the checksum of the IP header */

struct segments {
	size_t count;
	size_t bytes;
};

static struct agf_session session;

void fuzz_setup(void)
{
	start_session(&session, false);
	session.filters[session.filter_count] = AGF_ANY_PACKET;
	session.filters[session.filter_count].end[AGF_REMOTE].low = 1000;
	session.filters[session.filter_count++].qfi = 2;
}

static void take(struct bytes packet, void *data)
{
	struct segments *segments = data;
	struct ipv4_packet ip;

	if (!ipv4_parse(packet, &ip))
		return;
	require(qos_classify(&session, packet.size & 1, &ip) <= 2);
	segments->count++;
	segments->bytes += ip.whole.size;
}

static void from_access(struct input input, bool mend)
{
	struct virtio_net_hdr work = {};
	const struct input header = draw_bytes(&input, sizeof(work));
	__u8 *packet = exact_copy(input);
	struct segments segments = {};
	struct ipv4_packet ip;

	memcpy(&work, header.data, header.size);
	if (mend && input.size >= sizeof(ip.header) && input.size >= 4U * (*packet & 0xf)) {
		((struct iphdr *)packet)->tot_len = htons(input.size);
		((struct iphdr *)packet)->check = 0;
		checksum_complete(packet, 4 * (*packet & 0xf), offsetof(struct iphdr, check));
	}
	if (offload_finish(&work, packet, input.size, take, &segments) && work.gso_type) {
		size_t headers;

		require(ipv4_parse((struct bytes){ packet, input.size }, &ip));
		headers = ip.whole.size - ip.payload.size +
			  (ip.header.protocol == IPPROTO_TCP ? 4 * (ip.payload.data[12] >> 4) : 8);
		require(segments.count == (ip.whole.size - headers - 1) / work.gso_size + 1);
		require(segments.bytes == ip.whole.size + (segments.count - 1) * headers);
	}
	free(packet);
}

static void from_tunnel(struct bytes whole)
{
	static __u8 bytes[GTPU_UPLINK_SIZE + 65536];
	struct gtpu_message message, again;
	struct writer out = WRITER_OF(bytes);

	if (!gtpu_read(whole, &message))
		return;
	require(lies_within(message.payload, whole));
	if (message.type == GTPU_ECHO_REQUEST) {
		gtpu_write_echo_response(&out, message.sequence);
		require(gtpu_read(written(&out), &again) && again.sequence == message.sequence);
		return;
	}
	gtpu_put_uplink(bytes, message.teid, 9, message.payload.size);
	out.bit = 8 * (GTPU_UPLINK_SIZE + message.payload.size);
	require(gtpu_read(written(&out), &again));
	require(again.teid == message.teid && again.payload.size == message.payload.size);
	take(message.payload, &(struct segments){});
}

void fuzz_run(struct input input)
{
	const __u8 flags = draw(&input, 1);

	if (flags & F_ACCESS)
		from_access(input, flags & F_MEND);
	else
		from_tunnel(bytes_of(input));
}
