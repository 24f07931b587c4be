// SPDX-License-Identifier: GPL-2.0
/* We answer ARP but never learn from it: only DHCP ties an address to a MAC. */
#include <netinet/if_ether.h>
#include <string.h>

#include "agf/access/access.h"

static struct arphdr header_of_ipv4(__u16 operation)
{
	return (struct arphdr){
		htons(ARPHRD_ETHER), htons(ETH_P_IP), ETH_ALEN, sizeof(struct in_addr),
		htons(operation)
	};
}

static void send_arp(struct link *link, __u16 operation, struct in_addr ours, const __u8 *mac,
		     struct in_addr theirs)
{
	struct ether_arp arp = { header_of_ipv4(operation) };

	memcpy(arp.arp_sha, link->port.mac, ETH_ALEN);
	memcpy(arp.arp_spa, &ours, sizeof(ours));
	memcpy(arp.arp_tha, mac, ETH_ALEN);
	memcpy(arp.arp_tpa, &theirs, sizeof(theirs));
	link_send(link, mac, ETH_P_ARP, (struct bytes){ (const __u8 *)&arp, sizeof(arp) });
}

void arp_greet(const struct gateway *gateway)
{
	send_arp(gateway->link, ARPOP_REQUEST, gateway->link->agf->config->dhcp.router,
		 gateway->line.mac, gateway->session.ue);
}

void arp_take(struct link *link, const __u8 from[ETH_ALEN], struct bytes packet)
{
	const struct gateway *gateway = gateway_by_mac(link->agf->access, from);
	const struct arphdr expected = header_of_ipv4(0);
	struct in_addr sender, target;
	struct ether_arp arp;
	bool is_owner;

	if (packet.size < sizeof(arp) ||
	    memcmp(packet.data, &expected, offsetof(struct arphdr, ar_op)) != 0) {
		agf_malformed(link->agf, AGF_ARP, mac_format(from).s,
			      "it is not about IPv4 on Ethernet, or is cut short");
		return;
	}
	memcpy(&arp, packet.data, sizeof(arp));
	memcpy(&sender, arp.arp_spa, sizeof(sender));
	memcpy(&target, arp.arp_tpa, sizeof(target));
	is_owner = gateway && gateway->link == link && gateway->state != GATEWAY_ATTACHING &&
		   gateway->session.ue.s_addr == sender.s_addr;
	if (memcmp(arp.arp_sha, from, ETH_ALEN) != 0) {
		link_impostor(link, from, "ARP in the name of another MAC");
		return;
	}
	if (!is_owner && index_find(&link->agf->access->by_address, sender.s_addr))
		link_impostor(link, from, "ARP from another gateway's address");
	if (arp.arp_op != htons(ARPOP_REQUEST))
		return;
	/* Anybody may find the router: after our restart, that is the way to renew a lease. */
	if (target.s_addr == link->agf->config->dhcp.router.s_addr ||
	    (is_owner && target.s_addr != sender.s_addr))
		send_arp(link, ARPOP_REPLY, target, from, sender);
}
