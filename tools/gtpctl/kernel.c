// SPDX-License-Identifier: GPL-2.0
/* Looking things up in the kernel, and explaining its refusals. */
#include <errno.h>
#include <net/if.h>
#include <stdarg.h>
#include <string.h>

#include "ctl.h"

static const char *hint(int err)
{
	if (err == -ENOPKG || err == -EPROTONOSUPPORT)
		return "; 'gtpctl doctor' says more";
	return err == -EPERM ? "; this needs root (CAP_NET_ADMIN)" : "";
}

int check(struct ctl *ctl, int err, const char *format, ...)
{
	char what[128];
	va_list args;

	if (err >= 0)
		return 0;
	va_start(args, format);
	vsnprintf(what, sizeof(what), format, args);
	va_end(args);
	return refused("cannot %s: %s%s", what, gtp5gx_error(ctl->gx), hint(err));
}

int check_rule(struct ctl *ctl, int err, const char *verb, const char *dev,
	       const struct gtp5gx_rule *rule)
{
	const struct gtp5gx_rule_info *key = gtp5gx_rule_info(rule);

	return check(ctl, err, "%s %s %s %llu:%u", verb, kinds[key->kind].name, dev, key->seid,
		     key->id);
}

int change_link(struct ctl *ctl, const char *dev, bool adding,
		const struct gtp5gx_link_config *config)
{
	return check(ctl, (adding ? gtp5gx_link_add : gtp5gx_link_set)(ctl->gx, dev, config),
		     "%s link %s", adding ? "add" : "change", dev);
}

int find_ifindex(const char *dev, __u32 *ifindex)
{
	*ifindex = if_nametoindex(dev);
	if (!*ifindex && errno != ENODEV)
		return refused("cannot look up '%s': %s", dev, strerror(errno));
	return *ifindex ? 0 : refused("there is no device '%s'; see 'gtpctl link show'", dev);
}

int list_devs(struct ctl *ctl, const char *dev, struct gtp5gx_query *query,
	      struct gtp5gx_dev_info ***devs)
{
	int count;

	if (dev && find_ifindex(dev, &query->ifindex))
		return EXIT_KERNEL;
	count = gtp5gx_dev_list(ctl->gx, query, devs);
	if (dev && (!count || count == -ENODEV))
		return refused("'%s' is not a gtp5g device", dev);
	return check(ctl, count, "list devices");
}

int list_named_devs(struct ctl *ctl, struct args *args, struct gtp5gx_query *query,
		    struct gtp5gx_dev_info ***devs)
{
	const char *dev = NULL;

	*query = (struct gtp5gx_query){ .size = sizeof(*query) };
	if ((args_peek(args) && parse_dev(args, &dev)) || args_end(args))
		return EXIT_USAGE;
	return list_devs(ctl, dev, query, devs);
}

int list_rules(struct ctl *ctl, const struct gtp5gx_query *query, struct gtp5gx_rule ***rules)
{
	return check(ctl, gtp5gx_rule_list(ctl->gx, query, rules), "list rules");
}

int find_ipv6_pdr(struct gtp5gx *gx, __u32 ifindex)
{
	const struct gtp5gx_query query = {
		.size = sizeof(query), .ifindex = ifindex, .by = GTP5GX_BY_KIND,
		.kind = GTP5GX_KIND_PDR,
	};
	struct gtp5gx_rule **pdrs = NULL;
	int count = gtp5gx_rule_list(gx, &query, &pdrs);
	bool found = false;

	for (int i = 0; i < count && !found; i++)
		found = has_ipv6(pdrs[i], GTP5GX_PDR_UE_PREFIX);
	gtp5gx_list_free(pdrs);
	return count < 0 ? count : found;
}

struct text dev_name(struct gtp5gx_dev_info *const *devs, __u32 ifindex)
{
	struct text name = {};

	while (devs && *devs && (*devs)->ifindex != ifindex)
		devs++;
	if (devs && *devs)
		snprintf(name.s, sizeof(name.s), "%s", (*devs)->name);
	else if (!if_indextoname(ifindex, name.s))
		snprintf(name.s, sizeof(name.s), "if%u", ifindex);
	return name;
}
