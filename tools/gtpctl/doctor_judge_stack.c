// SPDX-License-Identifier: GPL-2.0
/* Findings about what the express path, IPv6 and colours need from the rest of the stack. */
#include <stdio.h>

#include "doctor_court.h"

#define IPV6_MIN_MTU 1280

static void judge_express(struct court *court, const struct dev_facts *dev)
{
	const struct stack_facts *stack = &court->facts->stack;
	char cure[256];

	snprintf(cure, sizeof(cure),
		 "run 'gtpctl link set %s express off', unless no user traffic needs those rules",
		 dev->name);
	if (*stack->nat)
		find(court, LEVEL_WARN, cure,
		     "%s has the express path, so its packets bypass the NAT rules of %s",
		     dev->name, stack->nat);
	if (*stack->filter)
		find(court, LEVEL_WARN, cure,
		     "%s has the express path, so its packets bypass the netfilter rules of %s",
		     dev->name, stack->filter);
	if (!*stack->nat && !*stack->filter)
		find(court, LEVEL_OK, "", "%s has the express path, and netfilter no IPv4 rules",
		     dev->name);
}

static void judge_ipv6(struct court *court, const struct dev_facts *dev)
{
	char cure[256];

	if (dev->mtu < IPV6_MIN_MTU) {
		snprintf(cure, sizeof(cure), "run 'gtpctl link set %s mtu %d'", dev->name,
			 IPV6_MIN_MTU);
		find(court, LEVEL_FAIL, cure, "%s has UEs with IPv6, but an MTU below %d",
		     dev->name, IPV6_MIN_MTU);
	} else if (dev->ipv6_off) {
		snprintf(cure, sizeof(cure), "run 'sysctl -w net/ipv6/conf/%s/disable_ipv6=0'",
			 dev->name);
		find(court, LEVEL_FAIL, cure, "%s has UEs with IPv6, but IPv6 is off on it",
		     dev->name);
	} else if (dev->upf && court->facts->stack.ipv6_forwarding_off) {
		find(court, LEVEL_FAIL,
		     "run 'sysctl -w net.ipv6.conf.all.forwarding=1', and keep that in /etc/sysctl.d",
		     "%s has UEs with IPv6, but IPv6 forwarding is off", dev->name);
	} else {
		find(court, LEVEL_OK, "", "%s can carry the IPv6 of its UEs", dev->name);
	}
}

void judge_stack(struct court *court)
{
	const struct facts *facts = court->facts;

	for (size_t i = 0; i < facts->dev_count; i++) {
		court->check = "express";
		if (facts->devs[i].express)
			judge_express(court, &facts->devs[i]);
		court->check = "ipv6";
		if (facts->devs[i].ipv6_ues)
			judge_ipv6(court, &facts->devs[i]);
	}
	court->check = "qos";
	if (facts->stack.shaper && facts->stack.priority_from_tos)
		find(court, LEVEL_WARN,
		     "run 'sysctl -w net.ipv4.ip_forward_update_priority=0'",
		     "forwarding takes priorities from the ToS, so any sender can pass for green");
	else if (facts->stack.shaper)
		find(court, LEVEL_OK, "", "forwarding keeps the colours that the shapers go by");
}
