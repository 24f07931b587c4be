// SPDX-License-Identifier: GPL-2.0
/*
 * What failover reads from a switch.
 *
 * Input: an OpenFlow message.
 */
#include "failover/ofp.h"
#include "fuzz.h"

void fuzz_run(struct input input)
{
	__u8 again[OFP_HEADER_SIZE];
	struct ofp_header header;
	char text[64] = "";

	if (input.size < OFP_HEADER_SIZE)
		return;
	header = ofp_get_header(input.data);
	ofp_put_header(again, header.type, header.length, header.xid);
	require(!memcmp(again + 1, input.data + 1, OFP_HEADER_SIZE - 1));
	if (header.type == OFPT_ERROR) {
		ofp_describe_error(input.data, input.size, text, sizeof(text));
		require(*text);
	} else if (ofp_hello_agrees(input.data, input.size)) {
		require(header.version >= OFP_VERSION);
	}
}
