// SPDX-License-Identifier: GPL-2.0
/* The life of N6 paths, and the choices among them. */
#include "device.h"
#include "netlink/event.h"

DEFINE_STATIC_KEY_FALSE(gtp5g_steer_in_use);

struct gtp5g_path *gtp5g_path_at(struct gtp5g_dev *gtp, unsigned int id)
{
	return rcu_dereference_protected(gtp->steer.paths[id], lockdep_is_held(&gtp->mutex));
}

/* Return: its id, or 0. */
unsigned int gtp5g_path_find(struct gtp5g_dev *gtp, const char *name)
{
	const struct gtp5g_path *path;
	unsigned int id;

	for (id = 1; id < GTP5G_PATH_IDS; id++) {
		path = gtp5g_path_at(gtp, id);
		if (path && !strcmp(path->config.name, name))
			return id;
	}
	return 0;
}

/* Whether a path can leave by @link. Return: NULL, or why not. */
static const char *gtp5g_path_fits(const struct gtp5g_path_config *config,
				   const struct net_device *link)
{
	if (link->flags & IFF_LOOPBACK || gtp5g_is_device(link))
		return "A path cannot leave by a loopback or gtp5g link";
	if (!config->mark && !gtp5g_path_takes_v4(config, link) && ipv6_addr_any(&config->nexthop6))
		return "The link has neighbours, so the path needs a next hop";
	return NULL;
}

/* The path's link, if it can carry packets. Under RCU. */
static struct net_device *gtp5g_path_link(const struct gtp5g_dev *gtp,
					  const struct gtp5g_path_config *config)
{
	struct net_device *link;

	if (!config->oif_name[0])
		return NULL;
	link = dev_get_by_name_rcu(dev_net(gtp->dev), config->oif_name);
	if (!link || !netif_running(link) || !netif_oper_up(link) || !netif_carrier_ok(link) ||
	    gtp5g_path_fits(config, link))
		return NULL;
	return link;
}

/* The operator has named link and next hop, so no table is asked; as with "onlink". */
static struct rtable *gtp5g_path_route(const struct gtp5g_path_config *config,
				       struct net_device *link)
{
	struct rtable *rt = gtp5g_compat_route_alloc(link);

	if (!rt)
		return NULL;
	rt->rt_is_input = 1;
	rt->dst.input = gtp5g_forward;
	if (gtp5g_addr_v4(&config->nexthop)) {
		rt->rt_uses_gateway = 1;
		rt->rt_gw_family = AF_INET;
		rt->rt_gw4 = gtp5g_addr_v4(&config->nexthop);
	}
	return rt;
}

/* Return: 1 if the path went up or down, 0 if not, or -ENOMEM with the path down. */
static int gtp5g_path_follow(struct gtp5g_dev *gtp, struct gtp5g_path *path, bool leaving)
{
	struct rtable *old = rcu_dereference_protected(path->rt, lockdep_is_held(&gtp->mutex));
	struct net_device *link;
	struct rtable *rt = old;

	rcu_read_lock();
	link = leaving ? NULL : gtp5g_path_link(gtp, &path->config);
	if (link != (old ? old->dst.dev : NULL))
		rt = link ? gtp5g_path_route(&path->config, link) : NULL;
	rcu_read_unlock();
	if (rt != old) {
		rcu_assign_pointer(path->rt, rt);
		ip_rt_put(old);
	}
	if (!rt != !old)
		return 1;
	return link && !rt ? -ENOMEM : 0;
}

/* Paths are applied in the namespace that the device is in. */
static int gtp5g_steer_hook(const struct gtp5g_dev *gtp)
{
	return gtp5g_ingress_hook(dev_net(gtp->dev), GTP5G_HOOK_LATE) ?:
	       gtp5g_ingress_hook(dev_net(gtp->dev), GTP5G_HOOK_LATE_V6);
}

/* Some link has changed. @gone is the one that is leaving the namespace, if any. */
void gtp5g_steer_link_event(struct gtp5g_dev *gtp, const struct net_device *gone)
{
	struct gtp5g_path *path;
	unsigned int id;

	if (gtp->steer.count && !gone && gtp5g_steer_hook(gtp))
		netdev_warn(gtp->dev, "no memory to apply its paths in this namespace\n");
	for (id = 1; id < GTP5G_PATH_IDS; id++) {
		path = gtp5g_path_at(gtp, id);
		if (path && gtp5g_path_follow(gtp, path, gone == gtp->dev) > 0)
			gtp5g_emit(gtp, rcu_access_pointer(path->rt) ? GTP5GX_EVENT_PATH_UP :
								       GTP5GX_EVENT_PATH_DOWN,
				   .path = path->config.name);
	}
}

static int gtp5g_path_check(struct gtp5g_dev *gtp, const struct gtp5g_path_config *config,
			    struct netlink_ext_ack *extack)
{
	const struct net_device *link;
	const char *fault;

	if (gtp5g_path_find(gtp, config->name)) {
		NL_SET_ERR_MSG(extack, "A path has that name already");
		return -EEXIST;
	}
	if (gtp->steer.count == GTP5GX_MAX_PATHS) {
		NL_SET_ERR_MSG(extack, "The device has " __stringify(GTP5GX_MAX_PATHS) " paths");
		return -ENOSPC;
	}
	if (!config->oif_name[0])
		return 0;
	rcu_read_lock();
	link = dev_get_by_name_rcu(dev_net(gtp->dev), config->oif_name);
	fault = link ? gtp5g_path_fits(config, link) : "No link has the name that the path gives";
	rcu_read_unlock();
	if (!fault)
		return 0;
	if (extack)
		extack->_msg = fault;
	return link ? -EINVAL : -ENODEV;
}

/* No packet may see it. */
static void gtp5g_path_free(struct gtp5g_path *path)
{
	ip_rt_put(rcu_dereference_protected(path->rt, true));
	dst_cache_destroy(&path->route6);
	free_percpu(path->stats);
	kfree(path);
}

int gtp5g_path_add(struct gtp5g_dev *gtp, const struct gtp5g_path_config *config,
		   struct netlink_ext_ack *extack)
{
	struct gtp5g_steer *steer = &gtp->steer;
	struct gtp5g_path *path;
	unsigned int id = 1;
	int err;

	err = gtp5g_path_check(gtp, config, extack) ?: gtp5g_steer_hook(gtp);
	if (err)
		return err;
	path = kzalloc(sizeof(*path), GFP_KERNEL);
	if (!path)
		return -ENOMEM;
	path->config = *config;
	path->stats = netdev_alloc_pcpu_stats(struct gtp5g_path_stats);
	/* Should the link change from here on, the notifier waits for our mutex. */
	if (!path->stats || dst_cache_init(&path->route6, GFP_KERNEL) ||
	    gtp5g_path_follow(gtp, path, false) < 0) {
		gtp5g_path_free(path);
		return -ENOMEM;
	}

	while (gtp5g_path_at(gtp, id))
		id++;
	rcu_assign_pointer(steer->paths[id], path);
	WRITE_ONCE(steer->count, steer->count + 1);
	static_branch_inc(&gtp5g_steer_in_use);
	gtp5g_emit(gtp, GTP5GX_EVENT_PATH_NEW, .path = config->name);
	return 0;
}

static void gtp5g_path_unlink(struct gtp5g_steer *steer, unsigned int id)
{
	RCU_INIT_POINTER(steer->paths[id], NULL);
	WRITE_ONCE(steer->count, steer->count - 1);
	static_branch_dec(&gtp5g_steer_in_use);
}

/* Its sessions fall back to the default, and lose no packet. */
void gtp5g_path_delete(struct gtp5g_dev *gtp, unsigned int id)
{
	struct xarray *sessions = &gtp->rules.sessions_by_index;
	struct gtp5g_path *path = gtp5g_path_at(gtp, id);
	struct gtp5g_session *session;
	unsigned long index;

	if (gtp->steer.default_id == id)
		gtp5g_steer_set_default(gtp, 0);
	xa_for_each(sessions, index, session) {
		if (session->path == id)
			gtp5g_steer_choose(gtp, session, 0);
		cond_resched();
	}
	gtp5g_path_unlink(&gtp->steer, id);
	synchronize_net();
	xa_for_each(sessions, index, session) {
		gtp5g_delay_forget(session, id);
		cond_resched();
	}
	gtp5g_emit(gtp, GTP5GX_EVENT_PATH_DELETED, .path = path->config.name);
	gtp5g_path_free(path);
}

void gtp5g_steer_choose(struct gtp5g_dev *gtp, struct gtp5g_session *session, unsigned int id)
{
	if (session->path)
		gtp5g_path_at(gtp, session->path)->sessions--;
	if (id)
		gtp5g_path_at(gtp, id)->sessions++;
	WRITE_ONCE(session->path, id);
}

void gtp5g_steer_set_default(struct gtp5g_dev *gtp, unsigned int id)
{
	if (id == gtp->steer.default_id)
		return;
	WRITE_ONCE(gtp->steer.default_id, id);
	gtp5g_emit(gtp, GTP5GX_EVENT_DEFAULT_PATH,
		   .path = id ? gtp5g_path_at(gtp, id)->config.name : NULL);
}

/* No packet may be on its way, and no session left. */
void gtp5g_steer_destroy(struct gtp5g_dev *gtp)
{
	struct gtp5g_path *path;
	unsigned int id;

	for (id = 1; id < GTP5G_PATH_IDS; id++) {
		path = gtp5g_path_at(gtp, id);
		if (path) {
			gtp5g_path_unlink(&gtp->steer, id);
			gtp5g_path_free(path);
		}
	}
}
