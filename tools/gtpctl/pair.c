// SPDX-License-Identifier: GPL-2.0
/*
 * A device's part in a pair, to and from the kernel. A saved file cannot know what
 * the partner has done since, so restoring one makes no device active, and leaves
 * alone one that is active in a pair.
 */
#include <errno.h>
#include <net/if.h>
#include <string.h>

#include "pair.h"

int read_pair(struct ctl *ctl, const char *dev, __u32 ifindex,
	      struct gtp5gx_failover_config *config)
{
	int err;

	config->size = sizeof(*config);
	err = gtp5gx_failover_get(ctl->gx, ifindex, config);
	if (err == -ENODEV)
		return refused("'%s' is not a gtp5g device", dev);
	return check(ctl, err, "read the failover state of %s", dev);
}

static bool in_pair(const struct gtp5gx_failover_config *config)
{
	return config->standby || config->term || config->shared_count;
}

/* Whether the address is on the macvlan that the library makes for it. */
static bool on_macvlan(struct ctl *ctl, const struct gtp5gx_shared *shared,
		       struct gtp5gx_shared_link *link)
{
	link->size = sizeof(*link);
	return !gtp5gx_shared_link_get(ctl->gx, &shared->addr, link) &&
	       link->ifindex == shared->oif;
}

static int find_oif(struct ctl *ctl, struct gtp5gx_shared *shared, struct pair_link *words)
{
	struct gtp5gx_shared_link link = { .size = sizeof(link) };
	bool missing;
	int result;

	shared->oif = if_nametoindex(words->via);
	if (!shared->oif)
		return refused("there is no link '%s'", words->via);
	if (!words->has_mac)
		return 0;
	missing = gtp5gx_shared_link_get(ctl->gx, &shared->addr, &link) == -ENODEV;
	link.parent = shared->oif;
	link.addr = shared->addr;
	memcpy(link.mac, words->mac, sizeof(link.mac));
	result = gtp5gx_shared_link_add(ctl->gx, &link);
	if (result == -EEXIST && !missing)
		return refused("cannot share %s: %s; 'ip link del %s' removes it",
			       format_addr(&shared->addr).s, gtp5gx_error(ctl->gx), link.name);
	words->made = missing && result > 0;
	shared->oif = result;
	return check(ctl, result, "share %s", format_addr(&shared->addr).s);
}

static int remove_macvlan(struct ctl *ctl, const struct gtp5gx_addr *addr)
{
	return check(ctl, gtp5gx_shared_link_del(ctl->gx, addr), "remove the macvlan of %s",
		     format_addr(addr).s);
}

static void remove_made(struct ctl *ctl, const struct pair *pair)
{
	for (__u32 i = 0; i < pair->config.shared_count; i++)
		if (pair->links[i].made)
			remove_macvlan(ctl, &pair->config.shared[i].addr);
}

/* Leaves out the members that have a bit in @omit. */
static int apply(struct ctl *ctl, const char *dev, __u32 ifindex, struct pair *pair, __u32 omit)
{
	struct gtp5gx_failover_config config = pair->config;
	int status = 0;

	config.present &= ~omit;
	for (__u32 i = 0; !status && i < config.shared_count; i++)
		status = find_oif(ctl, &config.shared[i], &pair->links[i]);
	status = status ?: check(ctl, gtp5gx_failover_set(ctl->gx, ifindex, &config),
				 "change the failover state of %s", dev);
	if (status)
		remove_made(ctl, pair);
	return status;
}

static bool in_use(struct gtp5gx_failover_config *const *all, __u32 oif)
{
	for (; *all; all++)
		for (__u32 i = 0; i < (*all)->shared_count; i++)
			if ((*all)->shared[i].oif == oif)
				return true;
	return false;
}

static int remove_dropped(struct ctl *ctl, const struct gtp5gx_failover_config *before)
{
	struct gtp5gx_failover_config **all = NULL;
	struct gtp5gx_shared_link link;
	int status = check(ctl, gtp5gx_failover_list(ctl->gx, NULL, &all), "list shared addresses");

	for (__u32 i = 0; !status && i < before->shared_count; i++)
		if (!in_use(all, before->shared[i].oif) &&
		    on_macvlan(ctl, &before->shared[i], &link))
			status = remove_macvlan(ctl, &link.addr);
	gtp5gx_list_free(all);
	return status;
}

int change_pair(struct ctl *ctl, const char *dev, __u32 ifindex, struct pair *pair)
{
	struct gtp5gx_failover_config before;

	return read_pair(ctl, dev, ifindex, &before) ?: apply(ctl, dev, ifindex, pair, 0) ?:
	       remove_dropped(ctl, &before);
}

void print_shared(struct ctl *ctl, struct out *out, const struct gtp5gx_shared *shared)
{
	struct gtp5gx_shared_link link;
	bool macvlan = on_macvlan(ctl, shared, &link);

	out_word(out, "shared");
	out_name(out, "address", format_addr(&shared->addr).s);
	out_string(out, "via", dev_name(NULL, macvlan ? link.parent : shared->oif).s);
	if (macvlan || out->json)
		out_string_or_none(out, "mac", macvlan ? format_mac(link.mac).s : "");
}

/* A module from before failover has nothing to save. */
static int read_saved_pair(struct ctl *ctl, const struct gtp5gx_dev_info *dev,
			   struct gtp5gx_failover_config *config)
{
	int err;

	*config = (struct gtp5gx_failover_config){ .size = sizeof(*config) };
	err = gtp5gx_failover_get(ctl->gx, dev->ifindex, config);
	return err == -EOPNOTSUPP ? 0 : check(ctl, err, "read the failover state of %s", dev->name);
}

int save_pair(struct ctl *ctl, struct out *out, const struct gtp5gx_dev_info *dev)
{
	struct gtp5gx_failover_config config;
	int status = read_saved_pair(ctl, dev, &config);

	if (status || !(in_pair(&config) || config.source.family))
		return status;
	open_line(out, "failover", in_pair(&config) ? "standby" : "set");
	out_name(out, "dev", dev->name);
	if (in_pair(&config))
		out_number(out, "term", config.term);
	out_addr(out, "source", &config.source);
	for (__u32 i = 0; i < config.shared_count; i++)
		print_shared(ctl, out, &config.shared[i]);
	if (in_pair(&config) && !config.standby)
		out_word(out, "# it was active, but its partner may be by now");
	out_close(out);
	return 0;
}

int pair_needs_version_2(struct ctl *ctl, const struct gtp5gx_dev_info *dev, bool *needed)
{
	struct gtp5gx_failover_config config;
	int status = read_saved_pair(ctl, dev, &config);

	*needed |= in_pair(&config) || config.source.family;
	return status;
}

int restore_pair(struct ctl *ctl, const char *dev, __u32 ifindex, struct restored_pair *pair)
{
	if (read_pair(ctl, dev, ifindex, &pair->before))
		return EXIT_KERNEL;
	pair->skipped = in_pair(&pair->before) && !pair->before.standby;
	return pair->skipped ? 0 :
	       apply(ctl, dev, ifindex, &pair->wanted, GTP5GX_FAILOVER_SET_TERM);
}

int finish_pair(struct ctl *ctl, const char *dev, __u32 ifindex, const struct restored_pair *pair)
{
	const struct gtp5gx_failover_config term = {
		sizeof(term), GTP5GX_FAILOVER_SET_TERM, .term = pair->wanted.config.term
	};
	int err = 0;

	if (pair->skipped) {
		complain("%s is active in a pair, and keeps its state and addresses", dev);
		return 0;
	}
	if (term.term > pair->before.term)
		err = gtp5gx_failover_set(ctl->gx, ifindex, &term);
	/* Someone else may have raised it meanwhile. */
	if (err && err != -ESTALE)
		return check(ctl, err, "set the term of %s", dev);
	if (pair->wanted.config.standby)
		complain("%s stands by until 'gtpctl failover switch %s active'", dev, dev);
	return 0;
}

int undo_pair(struct ctl *ctl, __u32 ifindex, struct restored_pair *pair)
{
	if (pair->skipped)
		return 0;
	pair->before.present = pair->wanted.config.present & ~GTP5GX_FAILOVER_SET_TERM;
	remove_made(ctl, &pair->wanted);
	return gtp5gx_failover_set(ctl->gx, ifindex, &pair->before);
}
