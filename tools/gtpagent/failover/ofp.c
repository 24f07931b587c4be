// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <string.h>

#include "failover/ofp.h"
#include "util.h"

#define OFP_NONE		0xffffffff	/* for a buffer, a port or a group */
#define OFPHET_VERSIONBITMAP	1
#define OFPMT_OXM		1
#define OXM_ETH_DST		0x80000606	/* basic class, field 3, 6 bytes */
#define OFPIT_APPLY_ACTIONS	4
#define OFPAT_OUTPUT		0

static __u32 get(const __u8 *bytes, int size)
{
	__u32 value = 0;

	while (size--)
		value = value << 8 | *bytes++;
	return value;
}

static __u8 *put(__u8 *at, int size, __u64 value)
{
	while (size--)
		*at++ = (__u8)(value >> 8 * size);
	return at;
}

struct ofp_header ofp_get_header(const __u8 bytes[OFP_HEADER_SIZE])
{
	return (struct ofp_header){ bytes[0], bytes[1], get(bytes + 2, 2), get(bytes + 4, 4) };
}

void ofp_put_header(__u8 bytes[OFP_HEADER_SIZE], enum ofp_type type, __u16 length, __u32 xid)
{
	bytes[0] = OFP_VERSION;
	bytes[1] = type;
	put(put(bytes + 2, 2, length), 4, xid);
}

void ofp_put_flow(__u8 bytes[OFP_FLOW_SIZE], __u32 xid, const __u8 mac[ETH_ALEN], __u32 port)
{
	__u8 *at = bytes + OFP_HEADER_SIZE;

	ofp_put_header(bytes, OFPT_FLOW_MOD, OFP_FLOW_SIZE, xid);
	at = put(at, 8, OFP_COOKIE);
	at = put(at, 8, 0);		/* the cookie's mask */
	at = put(at, 6, 0);		/* table 0, ADD, and no timeouts */
	at = put(at, 2, OFP_PRIORITY);
	for (int i = 0; i < 3; i++)
		at = put(at, 4, OFP_NONE);
	at = put(at, 4, 0);		/* flags and padding */

	at = put(at, 2, OFPMT_OXM);
	at = put(at, 2, 8 + ETH_ALEN);
	at = put(at, 4, OXM_ETH_DST);
	memcpy(at, mac, ETH_ALEN);
	at = put(at + ETH_ALEN, 2, 0);

	at = put(at, 2, OFPIT_APPLY_ACTIONS);
	at = put(at, 2, 24);
	at = put(at, 4, 0);
	at = put(at, 2, OFPAT_OUTPUT);
	at = put(at, 2, 16);
	at = put(at, 4, port);
	put(at, 8, 0);			/* nothing for a controller, and padding */
}

/* We send no bitmap, so the lower of the two versions is taken; but theirs may lack ours. */
bool ofp_hello_agrees(const __u8 *bytes, size_t length)
{
	if (bytes[0] < OFP_VERSION)
		return false;
	for (size_t at = OFP_HEADER_SIZE, size; at + 8 <= length; at += (size + 7) / 8 * 8) {
		size = get(bytes + at + 2, 2);
		if (size < 4)
			return false;
		if (get(bytes + at, 2) == OFPHET_VERSIONBITMAP)
			return size >= 8 && get(bytes + at + 4, 4) & BIT(OFP_VERSION);
	}
	return true;
}

void ofp_describe_error(const __u8 *bytes, size_t length, char *text, size_t size)
{
	static const char *const types[] = {
		"hello failed", "bad request", "bad action", "bad instruction", "bad match",
		"flow-mod failed",
	};
	__u32 type;

	if (length < OFP_HEADER_SIZE + 4) {
		snprintf(text, size, "it sent an error that is cut short");
		return;
	}
	type = get(bytes + OFP_HEADER_SIZE, 2);
	snprintf(text, size, "it refused: %s (type %u, code %u)",
		 type < ARRAY_SIZE(types) ? types[type] : "other error", type,
		 get(bytes + OFP_HEADER_SIZE + 2, 2));
}
