// SPDX-License-Identifier: GPL-2.0
/* What the doctor knows of netfilter, IPv6 and shapers. */
#include <stdio.h>
#include <string.h>

#include "ctl.h"
#include "doctor.h"

int gather_ipv6_facts(struct gtp5gx *gx, __u32 ifindex, struct dev_facts *dev)
{
	int found = find_ipv6_pdr(gx, ifindex);

	dev->ipv6_ues = found > 0;
	dev->ipv6_off = *read_file("/proc/sys/net/ipv6/conf/%s/disable_ipv6", dev->name).s != '0';
	return found < 0 ? found : 0;
}

/* A table of iptables-legacy exists in a namespace once someone has used it there. */
static void note_legacy_tables(struct stack_facts *stack)
{
	FILE *stream = fopen("/proc/thread-self/net/ip_tables_names", "re");
	char table[32];

	if (!stream)
		return;
	while (fscanf(stream, "%31s", table) == 1) {
		char *where = strcmp(table, "nat") ? stack->filter : stack->nat;

		if (!*where)
			snprintf(where, sizeof(stack->nat), "iptables-legacy table %s", table);
	}
	fclose(stream);
}

static int note_netfilter(struct gtp5gx *gx, struct stack_facts *stack)
{
	struct gtp5gx_netfilter_info info = { .size = sizeof(info) };
	int err = gtp5gx_netfilter_get(gx, &info);

	if (*info.nat)
		snprintf(stack->nat, sizeof(stack->nat), "nftables chain %s", info.nat);
	if (*info.filter)
		snprintf(stack->filter, sizeof(stack->filter), "nftables chain %s", info.filter);
	note_legacy_tables(stack);
	return err;
}

int gather_stack_facts(struct gtp5gx *gx, struct facts *facts)
{
	struct gtp5gx_shaper_info **shapers = NULL;
	struct stack_facts *stack = &facts->stack;
	int count = gtp5gx_shaper_list(gx, &shapers);

	gtp5gx_list_free(shapers);
	stack->shaper = count > 0;
	stack->priority_from_tos =
		*read_file("/proc/sys/net/ipv4/ip_forward_update_priority").s != '0';
	stack->ipv6_forwarding_off = *read_file("/proc/sys/net/ipv6/conf/all/forwarding").s == '0';
	/* Asking may load nf_tables, so only where it matters. */
	for (size_t i = 0; count >= 0 && i < facts->dev_count; i++)
		if (facts->devs[i].express)
			return note_netfilter(gx, stack);
	return count < 0 ? count : 0;
}
