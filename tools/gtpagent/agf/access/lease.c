// SPDX-License-Identifier: GPL-2.0
/* The DHCP server. It has no pool: a lease is the address of a PDU session. */
#include <string.h>

#include "agf/access/access.h"

static void reply(const struct gateway *gateway, const struct dhcp_request *request,
		  enum dhcp_type type)
{
	static const __u8 everybody[ETH_ALEN] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };
	const struct dhcp_config *config = &gateway->link->agf->config->dhcp;
	struct dhcp_reply answer = {
		type, config->router, gateway->session.ue, .mtu = config->mtu
	};
	__u8 buffer[DHCP_MAX_SENT];
	struct writer out = WRITER_OF(buffer);

	memcpy(answer.dns, config->dns.count ? config->dns.address : gateway->session.dns,
	       sizeof(answer.dns));
	if (type != DHCP_NAK && request->type != DHCP_INFORM)
		answer.lease_s = config->lease / 1000;
	dhcp_write(&out, request, &answer);
	link_send(gateway->link, request->broadcast ? everybody : request->mac, ETH_P_IP,
		  written(&out));
}

static bool names_its_address(const struct gateway *gateway, const struct dhcp_request *request)
{
	return gateway && gateway->state != GATEWAY_ATTACHING &&
	       gateway->session.ue.s_addr == (request->requested.s_addr ?: request->client.s_addr);
}

void lease_answer(struct gateway *gateway, const struct dhcp_request *request)
{
	const bool was_bound = gateway->state == GATEWAY_BOUND;

	if (request->type == DHCP_REQUEST && names_its_address(gateway, request)) {
		gateway_enter(gateway, GATEWAY_BOUND);
		reply(gateway, request, DHCP_ACK);
		if (was_bound)
			return;
		arp_greet(gateway);
		log_info("%s: %s is online as %s, with %s", gateway->link->port.name,
			 mac_format(request->mac).s, gateway->line.supi.text,
			 ipv4_format(gateway->session.ue).s);
		return;
	}
	/* After a NAK the client starts over, and the session is there for it. */
	reply(gateway, request, request->type == DHCP_REQUEST ? DHCP_NAK : DHCP_OFFER);
	if (!was_bound)
		gateway_enter(gateway, GATEWAY_OFFERED);
}

static void take_request(struct link *link, struct gateway *gateway,
			 const struct dhcp_request *request)
{
	switch (request->type) {
	case DHCP_RELEASE:
	case DHCP_DECLINE:
		if (names_its_address(gateway, request))
			gateway_detach(gateway, AGF_BY_GATEWAY, request->type == DHCP_RELEASE ?
				       "it released its lease" : "it found its address in use");
		break;
	case DHCP_INFORM:
		if (names_its_address(gateway, request))
			reply(gateway, request, DHCP_ACK);
		break;
	default:
		/* A Request from a stranger is a lease from before our restart. */
		if (!gateway || gateway->state == GATEWAY_ATTACHING)
			gateway_attach(link, request);
		else
			lease_answer(gateway, request);
	}
}

void lease_take(struct link *link, const __u8 from[ETH_ALEN], struct bytes packet)
{
	struct gateway *gateway = gateway_by_mac(link->agf->access, from);
	const struct in_addr router = link->agf->config->dhcp.router;
	struct dhcp_request request;
	const char *fault = dhcp_read(packet, &request);

	if (fault)
		agf_malformed(link->agf, AGF_DHCP, mac_format(from).s, fault);
	else if (memcmp(request.mac, from, ETH_ALEN) != 0)
		link_impostor(link, from, "DHCP in the name of another MAC");
	else if (gateway && gateway->link != link)
		gateway_refuse(link, from, AGF_OTHER_LINK, "that MAC is in use on another link");
	else if (!request.server.s_addr || request.server.s_addr == router.s_addr)
		take_request(link, gateway, &request);
	else if (gateway && request.type == DHCP_REQUEST)
		gateway_detach(gateway, AGF_BY_GATEWAY, "it chose another DHCP server");
}
