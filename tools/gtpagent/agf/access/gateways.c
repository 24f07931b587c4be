// SPDX-License-Identifier: GPL-2.0
/* The proxy UE manager: which gateway has which session, and for how long. */
#include <stdlib.h>
#include <string.h>

#include "agf/access/access.h"
#include "common/loop.h"
#include "common/must.h"

#define OFFER_MS 60000

struct gateway *gateway_by_mac(const struct access *access, const __u8 mac[ETH_ALEN])
{
	return index_find(&access->by_mac, mac_number(mac));
}

static struct gateway *by_supi(const struct agf *agf, const struct supi *supi)
{
	__u64 *key = agf->access ? index_find(&agf->access->by_supi, supi_number(supi)) : NULL;

	return key ? container_of(key, struct gateway, by_supi) : NULL;
}

const struct agf_line *gateway_line(const struct agf *agf, const struct supi *supi)
{
	const struct gateway *gateway = by_supi(agf, supi);

	return gateway ? &gateway->line : NULL;
}

void gateway_refuse(struct link *link, const __u8 mac[ETH_ALEN], enum agf_reason reason,
		    const char *why)
{
	struct agf *agf = link->agf;

	if (reason == AGF_LATER)
		return;
	agf->refused[reason]++;
	log_limited(&agf->access->refusals[reason], "%s: no lease for %s (%s): %s", link->port.name,
		    mac_format(mac).s, supi_of_mac(&agf->config->plmn, mac).text, why);
}

static void forget(struct gateway *gateway, enum agf_reason reason, const char *why)
{
	struct link *link = gateway->link;
	struct access *access = link->agf->access;

	if (gateway->state != GATEWAY_ATTACHING) {
		link->plane->adaptor->remove(link->plane->state, gateway->rules);
		index_remove(&access->by_address, &gateway->by_address);
		index_remove(&access->by_teid, &gateway->by_teid);
		link->agf->ended[reason]++;
		log_info("%s: %s (%s) is offline: %s", link->port.name,
			 mac_format(gateway->line.mac).s, gateway->line.supi.text, why);
	} else if (reason) {
		gateway_refuse(link, gateway->line.mac, reason, why);
	}
	index_remove(&access->by_mac, gateway);
	index_remove(&access->by_supi, &gateway->by_supi);
	index_remove(&access->by_id, &gateway->by_id);
	event_free(gateway->timer);
	free(gateway);
}

void gateway_lost(struct agf *agf, const struct supi *supi, enum agf_reason reason, const char *why)
{
	struct gateway *gateway = by_supi(agf, supi);

	if (gateway)
		forget(gateway, reason, why);
}

void gateway_detach(struct gateway *gateway, enum agf_reason reason, const char *why)
{
	const struct agf *agf = gateway->link->agf;

	agf->control->detach(agf->part, &gateway->line);
	forget(gateway, reason, why);
}

void gateways_detach(struct access *access, const struct link *link, enum agf_reason reason,
		     const char *why)
{
	struct gateway *gateway;

	for (__u64 at = 0; (gateway = index_after(&access->by_mac, at));) {
		at = gateway->by_mac;
		if (!link || gateway->link == link)
			gateway_detach(gateway, reason, why);
	}
}

static void on_timeout(evutil_socket_t fd, short what, void *data)
{
	struct gateway *gateway = data;

	if (gateway->state == GATEWAY_ATTACHING)
		gateway_detach(gateway, AGF_TIMEOUT, "the core gave no session in time");
	else
		gateway_detach(gateway, AGF_EXPIRED, gateway->state == GATEWAY_BOUND ?
			       "its lease expired" : "it did not take the offer");
}

void gateway_enter(struct gateway *gateway, enum gateway_state state)
{
	const struct agf_config *config = gateway->link->agf->config;
	const __u64 lasts_ms[GATEWAY_STATES] = {
		config->attach_timeout, OFFER_MS, config->dhcp.lease
	};

	gateway->state = state;
	timer_start(gateway->timer, lasts_ms[state]);
}

static struct gateway *add(struct link *link, const __u8 mac[ETH_ALEN], const struct supi *supi)
{
	struct gateway *gateway = must_alloc(sizeof(*gateway));
	struct access *access = link->agf->access;
	__u32 id;

	/* It becomes the downlink TEID, which is all that GTP-U asks of a sender. */
	do {
		evutil_secure_rng_get_bytes(&id, sizeof(id));
	} while (!id || index_find(&access->by_id, id));
	gateway->by_id = id;
	gateway->by_mac = mac_number(mac);
	gateway->by_supi = supi_number(supi);
	gateway->link = link;
	gateway->line = (struct agf_line){
		*supi, .ifindex = link->port.ifindex, .id = id, .n3 = link->plane->config->n3,
	};
	memcpy(gateway->line.mac, mac, ETH_ALEN);
	gateway->since_ms = monotonic_ms();
	gateway->timer = must(evtimer_new(link->agf->base, on_timeout, gateway));
	gateway_enter(gateway, GATEWAY_ATTACHING);
	index_add(&access->by_mac, gateway);
	index_add(&access->by_supi, &gateway->by_supi);
	index_add(&access->by_id, &gateway->by_id);
	return gateway;
}

static struct gateway *admit(struct link *link, const __u8 mac[ETH_ALEN])
{
	const struct agf *agf = link->agf;
	const struct supi supi = supi_of_mac(&agf->config->plmn, mac);

	if (by_supi(agf, &supi))
		gateway_refuse(link, mac, AGF_COLLISION, "another MAC has that subscriber number");
	else if (agf->access->by_mac.count >= agf->config->max_gateways)
		gateway_refuse(link, mac, AGF_FULL, "max_gateways is reached");
	else
		return add(link, mac, &supi);
	return NULL;
}

void gateway_attach(struct link *link, const struct dhcp_request *request)
{
	const struct agf *agf = link->agf;
	struct gateway *known = gateway_by_mac(agf->access, request->mac);
	struct gateway *gateway = known ?: admit(link, request->mac);
	enum agf_reason reason;
	const char *why = "";

	if (!gateway)
		return;
	gateway->waiting = *request;
	reason = agf->control->attach(agf->part, &gateway->line, &why);
	if (reason && known)
		gateway_detach(gateway, reason, why);
	else if (reason)
		forget(gateway, reason, why);
}

static const char *conflict(const struct gateway *gateway, const struct agf_session *session)
{
	const struct agf *agf = gateway->link->agf;

	if (gateway->state != GATEWAY_ATTACHING) {
		return session->ue.s_addr == gateway->session.ue.s_addr &&
		       session->dl_teid == gateway->session.dl_teid ? NULL :
		       "a session's address and downlink TEID cannot change";
	}
	if (session->ue.s_addr == agf->config->dhcp.router.s_addr)
		return "its address is that of dhcp.router";
	if (index_find(&agf->access->by_address, session->ue.s_addr))
		return "another gateway has its address";
	if (index_find(&agf->access->by_teid, session->dl_teid))
		return "another gateway has its downlink TEID";
	return NULL;
}

const char *gateway_session(struct agf *agf, const struct supi *supi,
			    const struct agf_session *session)
{
	struct gateway *gateway = by_supi(agf, supi);
	struct agf_session next = *session;
	const struct plane *plane;
	const char *why;

	if (!gateway)
		return "no gateway with that subscriber number has asked for one";
	plane = gateway->link->plane;
	why = session_prepare(&next) ?: conflict(gateway, &next) ?:
	      plane->adaptor->set(plane->state, &gateway->line, &next, &gateway->rules);
	if (why)
		return why;
	gateway->session = next;
	if (gateway->state != GATEWAY_ATTACHING)
		return NULL;
	gateway->by_address = next.ue.s_addr;
	gateway->by_teid = next.dl_teid;
	index_add(&agf->access->by_address, &gateway->by_address);
	index_add(&agf->access->by_teid, &gateway->by_teid);
	gateway->attach_ms = monotonic_ms() - gateway->since_ms;
	agf->attached++;
	gateway_enter(gateway, GATEWAY_OFFERED);
	lease_answer(gateway, &gateway->waiting);
	return NULL;
}
