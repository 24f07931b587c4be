/* SPDX-License-Identifier: GPL-2.0 */
/* The forwarder's two wires: GTP-U, and what a packet socket leaves undone. No I/O. */
#ifndef GTPAGENT_AGF_USER_WIRE_H
#define GTPAGENT_AGF_USER_WIRE_H

#include <linux/virtio_net.h>

#include "agf/ipv4.h"

#define GTPU_UPLINK_SIZE 16

enum gtpu_type { GTPU_ECHO_REQUEST = 1, GTPU_ECHO_RESPONSE, GTPU_DATA = 255 };

struct gtpu_message {
	enum gtpu_type type;
	__u32 teid;
	__u16 sequence;
	struct bytes payload;
};

/* False if it is malformed, or has an extension that we would have to understand. */
bool gtpu_read(struct bytes from, struct gtpu_message *message);
void gtpu_put_uplink(__u8 header[GTPU_UPLINK_SIZE], __u32 teid, __u8 qfi, size_t size);
void gtpu_write_echo_response(struct writer *out, __u16 sequence);

/*
 * Calls @take with each packet that would have been on a wire: a bundle of the sender's or of GRO
 * is cut up, and checksums are completed. @packet starts at its IP header, and may be changed.
 */
bool offload_finish(const struct virtio_net_hdr *work, __u8 *packet, size_t size,
		    void (*take)(struct bytes packet, void *data), void *data);

#endif /* GTPAGENT_AGF_USER_WIRE_H */
