// SPDX-License-Identifier: GPL-2.0
/* The names of roles and instructions. Users store them, so they never change. */
#include <string.h>

#include "internal.h"

struct bit_name {
	const char *name;
	__u32 bit;
};

static const struct bit_name roles[] = {
	{ "source", GTP5GX_INT_ROLE_SOURCE },
	{ "transit", GTP5GX_INT_ROLE_TRANSIT },
	{ "sink", GTP5GX_INT_ROLE_SINK },
	{}
};

static const struct bit_name instructions[] = {
	{ "node", (__u32)GTP5GX_INT_NODE_ID << 16 },
	{ "interfaces", GTP5GX_INT_INTERFACES << 16 },
	{ "latency", GTP5GX_INT_HOP_LATENCY << 16 },
	{ "queue", GTP5GX_INT_QUEUE << 16 },
	{ "ingress-time", GTP5GX_INT_INGRESS_TIME << 16 },
	{ "egress-time", GTP5GX_INT_EGRESS_TIME << 16 },
	{ "utilisation", GTP5GX_INT_UTILISATION << 16 },
	{ "rx-bytes", GTP5GX_INT_DS_RX_BYTES },
	{ "tx-bytes", GTP5GX_INT_DS_TX_BYTES },
	{ "sequence", GTP5GX_INT_DS_SEQUENCE },
	{}
};

static const char *name_for(const struct bit_name *row, __u32 bit)
{
	while (row->name && row->bit != bit)
		row++;
	return row->name;
}

static __u32 bit_for(const struct bit_name *row, const char *name)
{
	while (row->name && strcmp(row->name, name) != 0)
		row++;
	return row->bit;
}

const char *gtp5gx_int_role_name(__u32 bit)
{
	return name_for(roles, bit);
}

__u32 gtp5gx_int_role_bit(const char *name)
{
	return bit_for(roles, name);
}

const char *gtp5gx_int_instruction_name(__u32 bit)
{
	return name_for(instructions, bit);
}

__u32 gtp5gx_int_instruction_bit(const char *name)
{
	return bit_for(instructions, name);
}
