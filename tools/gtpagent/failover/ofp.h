/* SPDX-License-Identifier: GPL-2.0 */
/* The few messages of OpenFlow 1.3 that redirection needs. */
#ifndef GTPAGENT_FAILOVER_OFP_H
#define GTPAGENT_FAILOVER_OFP_H

#include <linux/if_ether.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

#define OFP_VERSION		4
#define OFP_HEADER_SIZE		8
#define OFP_FLOW_SIZE		88
#define OFP_MAX_PORT		0xffffff00
/* Of our flows. The cookie reads "gtp5gx". */
#define OFP_PRIORITY		40000
#define OFP_COOKIE		0x677470356778ULL

enum ofp_type {
	OFPT_HELLO = 0,
	OFPT_ERROR = 1,
	OFPT_ECHO_REQUEST = 2,
	OFPT_ECHO_REPLY = 3,
	OFPT_FLOW_MOD = 14,
	OFPT_BARRIER_REQUEST = 20,
	OFPT_BARRIER_REPLY = 21,
};

struct ofp_header {
	__u8 version;
	__u8 type;
	__u16 length;		/* with the header */
	__u32 xid;
};

struct ofp_header ofp_get_header(const __u8 bytes[OFP_HEADER_SIZE]);
void ofp_put_header(__u8 bytes[OFP_HEADER_SIZE], enum ofp_type type, __u16 length, __u32 xid);
/* A permanent flow in table 0 that sends frames for @mac out of @port, in place of the last. */
void ofp_put_flow(__u8 bytes[OFP_FLOW_SIZE], __u32 xid, const __u8 mac[ETH_ALEN], __u32 port);

/* Both take a whole message, of any content. */
bool ofp_hello_agrees(const __u8 *bytes, size_t length);
void ofp_describe_error(const __u8 *bytes, size_t length, char *text, size_t size);

#endif /* GTPAGENT_FAILOVER_OFP_H */
