// SPDX-License-Identifier: GPL-2.0
/* Packet detection rules: binding a new version to its rules and swapping it in. */
#include "device.h"
#include "far.h"
#include "pdr.h"
#include "qer.h"
#include "urr.h"

void gtp5g_pdr_links(const struct gtp5g_match *match, struct gtp5g_pdr_links *links)
{
	unsigned int i;

	links->far = match->far->rule.key.id;
	links->n_qers = match->n_qers;
	for (i = 0; i < match->n_qers; i++)
		links->qers[i] = match->qers[i]->rule.key.id;
	links->n_urrs = match->n_urrs;
	for (i = 0; i < match->n_urrs; i++)
		links->urrs[i] = match->urrs[i]->rule.key.id;
}

static void gtp5g_match_reclaim(struct rcu_head *rcu)
{
	gtp5g_match_destroy(container_of(rcu, struct gtp5g_match, rcu));
}

static void gtp5g_match_free(struct gtp5g_dev *gtp, struct gtp5g_match *match)
{
	unsigned int i;

	if (match->far)
		gtp5g_rule_put(gtp, &match->far->rule);
	for (i = 0; i < match->n_qers; i++)
		gtp5g_rule_put(gtp, &match->qers[i]->rule);
	for (i = 0; i < match->n_urrs; i++)
		gtp5g_rule_put(gtp, &match->urrs[i]->rule);
	call_rcu(&match->rcu, gtp5g_match_reclaim);
}

/* On failure @match holds the references taken so far. */
static int gtp5g_match_bind(struct gtp5g_dev *gtp, struct gtp5g_match *match,
			    const struct gtp5g_pdr_links *links, struct netlink_ext_ack *extack)
{
	const u64 seid = match->session->seid;
	struct gtp5g_rule *rule;

	rule = gtp5g_rule_get(gtp, GTP5GX_KIND_FAR, seid, links->far, extack);
	if (IS_ERR(rule))
		return PTR_ERR(rule);
	match->far = gtp5g_far(rule);
	/* A FAR that the PDR had already may have been deleted since. */
	if (!rule->exists && (!match->pdr->match || match->pdr->match->far != match->far)) {
		NL_SET_ERR_MSG(extack, "The session has no FAR with the id in the PDR");
		return -EINVAL;
	}
	while (match->n_qers < links->n_qers) {
		rule = gtp5g_rule_get(gtp, GTP5GX_KIND_QER, seid, links->qers[match->n_qers],
				      extack);
		if (IS_ERR(rule))
			return PTR_ERR(rule);
		match->qers[match->n_qers++] = gtp5g_qer(rule);
	}
	while (match->n_urrs < links->n_urrs) {
		rule = gtp5g_rule_get(gtp, GTP5GX_KIND_URR, seid, links->urrs[match->n_urrs],
				      extack);
		if (IS_ERR(rule))
			return PTR_ERR(rule);
		match->urrs[match->n_urrs++] = gtp5g_urr(rule);
	}
	return 0;
}

static enum gtp5g_dir gtp5g_pdi_dir(const struct gtp5g_pdi *pdi, enum gtp5g_role role)
{
	if (gtp5g_has(pdi, GTP5G_PDI_SRC_INTF))
		return pdi->src_intf == GTP5G_INTF_ACCESS ? GTP5G_UL : GTP5G_DL;
	/* Tunnels bring the uplink to a UPF and the downlink to a RAN. */
	return gtp5g_has(pdi, GTP5G_PDI_F_TEID) == (role == GTP5G_ROLE_UPF) ? GTP5G_UL : GTP5G_DL;
}

static void gtp5g_pdr_count_ipv6(struct gtp5g_dev *gtp, const struct gtp5g_match *old,
				 const struct gtp5g_match *new)
{
	const int change = (new && new->n_prefixes) - (old && old->n_prefixes);

	if (change)
		WRITE_ONCE(gtp->ipv6_pdrs, gtp->ipv6_pdrs + change);
}

/**
 * gtp5g_pdr_set() - give a PDR its first or next version
 * @gtp: the device
 * @pdr: the rule
 * @match: its settings; consumed also on failure
 * @links: the rules that it names
 * @extack: says why it failed
 *
 * Return: 0, or an error with the old version still in place.
 */
int gtp5g_pdr_set(struct gtp5g_dev *gtp, struct gtp5g_pdr *pdr, struct gtp5g_match *match,
		  const struct gtp5g_pdr_links *links, struct netlink_ext_ack *extack)
{
	int err;

	lockdep_assert_held(&gtp->mutex);
	match->pdr = pdr;
	match->session = pdr->rule.session;
	match->dir = gtp5g_pdi_dir(&match->pdi, gtp->role);

	err = gtp5g_match_bind(gtp, match, links, extack);
	if (!err) {
		err = gtp5g_classifier_replace(&gtp->classifier, pdr->match, match);
		if (err == -ENOSPC)
			NL_SET_ERR_MSG(extack, __stringify(GTP5G_MAX_SHARED_KEY)
				       " PDRs already share that TEID, address or route");
	}
	if (!err) {
		gtp5g_pdr_count_ipv6(gtp, pdr->match, match);
		swap(pdr->match, match);
	}
	if (match)
		gtp5g_match_free(gtp, match);
	return err;
}

void gtp5g_pdr_clear(struct gtp5g_dev *gtp, struct gtp5g_rule *rule)
{
	struct gtp5g_pdr *pdr = gtp5g_pdr(rule);

	gtp5g_classifier_remove(&gtp->classifier, pdr->match);
	gtp5g_pdr_count_ipv6(gtp, pdr->match, NULL);
	gtp5g_match_free(gtp, pdr->match);
	pdr->match = NULL;
}

static bool gtp5g_match_uses(const struct gtp5g_match *match, const struct gtp5g_rule *rule)
{
	unsigned int i;

	for (i = 0; i < match->n_qers; i++)
		if (&match->qers[i]->rule == rule)
			return true;
	for (i = 0; i < match->n_urrs; i++)
		if (&match->urrs[i]->rule == rule)
			return true;
	return &match->far->rule == rule;
}

/* The first PDR that names @used, or the one that follows @after; NULL at the end. */
const struct gtp5g_match *gtp5g_pdr_next_user(struct gtp5g_dev *gtp, const struct gtp5g_rule *used,
					      const struct gtp5g_match *after)
{
	const struct list_head *head = &used->session->rules[GTP5GX_KIND_PDR];
	const struct list_head *at = after ? &after->pdr->rule.list : head;
	const struct gtp5g_match *match;

	lockdep_assert_held(&gtp->mutex);
	while ((at = at->next) != head) {
		match = list_entry(at, struct gtp5g_pdr, rule.list)->match;
		if (gtp5g_match_uses(match, used))
			return match;
	}
	return NULL;
}

/* Its first of IPv4, else its first prefix, or NULL. This and the next two need the mutex. */
const struct in6_addr *gtp5g_session_ue_addr(const struct gtp5g_session *session)
{
	const struct in6_addr *prefix = NULL;
	const struct gtp5g_pdr *pdr;

	list_for_each_entry(pdr, &session->rules[GTP5GX_KIND_PDR], rule.list) {
		if (gtp5g_has(&pdr->match->pdi, GTP5G_PDI_UE_ADDR_IPV4))
			return &pdr->match->pdi.ue_addr;
		if (!prefix && pdr->match->n_prefixes)
			prefix = &gtp5g_match_prefixes(pdr->match)->addr;
	}
	return prefix;
}

/* Its first uplink TEID, or NULL. */
const u32 *gtp5g_session_teid(const struct gtp5g_session *session)
{
	const struct gtp5g_pdr *pdr;

	list_for_each_entry(pdr, &session->rules[GTP5GX_KIND_PDR], rule.list)
		if (pdr->match->dir == GTP5G_UL && gtp5g_has(&pdr->match->pdi, GTP5G_PDI_F_TEID))
			return &pdr->match->pdi.teid;
	return NULL;
}

/* The session that has this uplink TEID, or NULL. */
struct gtp5g_session *gtp5g_session_of_teid(struct gtp5g_dev *gtp, u32 teid)
{
	const struct gtp5g_chain *tunnel;
	const struct gtp5g_match *match;

	lockdep_assert_held(&gtp->mutex);
	rcu_read_lock();
	tunnel = gtp5g_classifier_tunnel(&gtp->classifier, teid);
	match = tunnel ? gtp5g_chain_first(tunnel) : NULL;
	rcu_read_unlock();
	return match && match->dir == GTP5G_UL ? match->session : NULL;
}
