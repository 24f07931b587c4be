// SPDX-License-Identifier: GPL-2.0
/* Finding IEs, and reading their fields. */
#include <string.h>

#include "pfcp/pfcp.h"

__u64 pfcp_number(struct pfcp_span value, size_t offset, size_t size)
{
	__u64 number = 0;

	if (offset + size > value.len)
		return 0;
	for (size_t i = 0; i < size; i++)
		number = number << 8 | value.data[offset + i];
	return number;
}

bool pfcp_next(struct pfcp_ie *ie)
{
	const __u8 *at = ie->rest.data;
	size_t len;

	if (ie->rest.len < PFCP_IE_HEADER)
		return false;
	len = at[2] << 8 | at[3];
	if (len > ie->rest.len - PFCP_IE_HEADER)
		return false;
	ie->type = at[0] << 8 | at[1];
	ie->value = (struct pfcp_span){ at + PFCP_IE_HEADER, len };
	ie->rest.data += PFCP_IE_HEADER + len;
	ie->rest.len -= PFCP_IE_HEADER + len;
	return true;
}

struct pfcp_span pfcp_get(struct pfcp_span ies, __u16 type)
{
	pfcp_for_each(ie, ies) {
		if (ie.type == type)
			return ie.value;
	}
	return (struct pfcp_span){};
}

__u64 pfcp_get_number(struct pfcp_span ies, __u16 type, size_t size)
{
	return pfcp_number(pfcp_get(ies, type), 0, size);
}

bool pfcp_equal(struct pfcp_span a, struct pfcp_span b)
{
	return a.len == b.len && (!a.len || !memcmp(a.data, b.data, a.len));
}

bool pfcp_among(__u16 type, const __u16 *types)
{
	while (*types && *types != type)
		types++;
	return *types;
}

/* Both IEs have flags, the TEID and the address, in this order. */
static bool get_tunnel(struct pfcp_span value, size_t flags_size, struct pfcp_tunnel *tunnel)
{
	if (value.len < flags_size + 8 || !(value.data[0] & 0x01))
		return false;
	tunnel->teid = pfcp_number(value, flags_size, 4);
	tunnel->address.s_addr = htonl(pfcp_number(value, flags_size + 4, 4));
	return true;
}

bool pfcp_get_f_teid(struct pfcp_span ies, struct pfcp_tunnel *tunnel)
{
	return get_tunnel(pfcp_get(ies, PFCP_F_TEID), 1, tunnel);
}

bool pfcp_get_outer_header(struct pfcp_span ies, struct pfcp_tunnel *tunnel)
{
	return get_tunnel(pfcp_get(ies, PFCP_OUTER_HEADER_CREATION), 2, tunnel);
}

bool pfcp_get_ue_address(struct pfcp_span ies, struct in_addr *address)
{
	struct pfcp_span value = pfcp_get(ies, PFCP_UE_ADDRESS);

	if (value.len < 5 || !(value.data[0] & 0x02))
		return false;
	address->s_addr = htonl(pfcp_number(value, 1, 4));
	return true;
}

__u64 pfcp_get_f_seid(struct pfcp_span ies)
{
	return pfcp_number(pfcp_get(ies, PFCP_F_SEID), 1, 8);
}
