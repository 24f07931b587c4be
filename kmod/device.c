// SPDX-License-Identifier: GPL-2.0
/* The life of devices: their state, finding them, and what makes them go. */
#include <linux/rtnetlink.h>

#include "device.h"
#include "link.h"
#include "output.h"
#include "settings.h"

static LIST_HEAD(gtp5g_devices);

int gtp5g_device_init(struct gtp5g_dev *gtp)
{
	int err = -ENOMEM;

	mutex_init(&gtp->mutex);
	gtp5g_notifier_init(gtp);
	gtp5g_int_init(gtp);
	gtp5g_failover_init(gtp);
	gtp->delay = GTP5G_DELAY_DEFAULTS;
	gtp->echo = GTP5G_ECHO_DEFAULTS;
	memset(gtp->dscp, GTP5GX_DSCP_NONE, sizeof(gtp->dscp));
	gtp->stats = netdev_alloc_pcpu_stats(struct gtp5g_stats);
	if (!gtp->stats)
		return -ENOMEM;
	gtp->cells = gtp5g_cells_create(gtp->dev);
	if (!gtp->cells)
		goto err_stats;
	err = gtp5g_fragments_init(gtp);
	if (err)
		goto err_cells;
	err = gtp5g_peers_init(&gtp->peers);
	if (err)
		goto err_fragments;
	err = gtp5g_classifier_init(&gtp->classifier);
	if (err)
		goto err_peers;
	err = gtp5g_rules_init(&gtp->rules);
	if (err)
		goto err_classifier;
	return 0;

err_classifier:
	gtp5g_classifier_destroy(&gtp->classifier);
err_peers:
	gtp5g_peers_destroy(&gtp->peers);
err_fragments:
	gtp5g_fragments_destroy(gtp);
err_cells:
	gtp5g_cells_destroy(gtp->cells);
err_stats:
	free_percpu(gtp->stats);
	return err;
}

/* No request may be on its way, and no packet but those that wait for GRO. */
void gtp5g_device_destroy(struct gtp5g_dev *gtp)
{
	/* First, since those have yet to be steered. */
	gtp5g_cells_destroy(gtp->cells);
	gtp5g_int_destroy(gtp);
	gtp5g_failover_destroy(gtp);
	gtp5g_notifier_stop(gtp);
	mutex_lock(&gtp->mutex);
	gtp5g_rules_destroy(gtp);
	gtp5g_peers_unpin(gtp);
	gtp5g_delay_configure(gtp, &GTP5G_DELAY_DEFAULTS);
	gtp5g_steer_destroy(gtp);
	mutex_unlock(&gtp->mutex);
	gtp5g_classifier_destroy(&gtp->classifier);
	gtp5g_peers_destroy(&gtp->peers);
	gtp5g_fragments_destroy(gtp);
	free_percpu(gtp->stats);
}

/* The device has its socket. From now on gtp5g_device_uninit() undoes all. Needs the RTNL. */
int gtp5g_device_enlist(struct gtp5g_dev *gtp)
{
	list_add_tail(&gtp->list, &gtp5g_devices);
	return gtp5g_ingress_join(gtp);
}

/* The core has stopped transmission already; stop requests, echoes and reception. */
void gtp5g_device_uninit(struct net_device *dev)
{
	struct gtp5g_dev *gtp = netdev_priv(dev);

	mutex_lock(&gtp->mutex);
	WRITE_ONCE(gtp->dead, true);
	gtp5g_peers_follow_device(gtp);
	mutex_unlock(&gtp->mutex);
	list_del(&gtp->list);
	gtp5g_ingress_leave(gtp);
	gtp5g_socket_detach(gtp);
	gtp5g_device_destroy(gtp);
}

/* What a packet needs in front of it, without INT. */
unsigned int gtp5g_device_headroom(const struct gtp5g_dev *gtp)
{
	return GTP5G_HEADROOM + (gtp->socket.ipv6 ? GTP5G_IPV6_EXTRA : 0);
}

/**
 * gtp5g_device_lock() - take a device's mutex
 * @dev: any device, or NULL. The caller's reference to it passes to us, and
 *	gtp5g_device_unlock() drops it
 *
 * Return: the locked device, or NULL if @dev is not a live gtp5g link.
 */
struct gtp5g_dev *gtp5g_device_lock(struct net_device *dev)
{
	struct gtp5g_dev *gtp;

	if (!dev)
		return NULL;
	if (!gtp5g_is_device(dev)) {
		dev_put(dev);
		return NULL;
	}
	gtp = netdev_priv(dev);
	mutex_lock(&gtp->mutex);
	if (gtp->dead) {
		gtp5g_device_unlock(gtp);
		return NULL;
	}
	return gtp;
}

void gtp5g_device_unlock(struct gtp5g_dev *gtp)
{
	mutex_unlock(&gtp->mutex);
	dev_put(gtp->dev);
}

/* One work item for all devices: a device could not wait for one that removes it. */
static void gtp5g_reaper_run(struct work_struct *work)
{
	long left, next = MAX_JIFFY_OFFSET;
	struct gtp5g_dev *gtp;
	LIST_HEAD(doomed);

	rtnl_lock();
	list_for_each_entry(gtp, &gtp5g_devices, list) {
		if (!gtp5g_socket_closed(&gtp->socket))
			continue;
		left = gtp->socket.expires - jiffies;
		if (left > 0) {
			next = min(next, left);
			continue;
		}
		gtp5g_log(GTP5G_LOG_DEVICES, gtp->dev, "its socket was closed; removing it\n");
		unregister_netdevice_queue(gtp->dev, &doomed);
	}
	unregister_netdevice_many(&doomed);
	rtnl_unlock();
	if (next != MAX_JIFFY_OFFSET)
		schedule_delayed_work(to_delayed_work(work), next);
}

static DECLARE_DELAYED_WORK(gtp5g_reaper, gtp5g_reaper_run);

/* Look for devices whose socket has closed. */
void gtp5g_device_reap(void)
{
	mod_delayed_work(system_percpu_wq, &gtp5g_reaper, 0);
}

/* A device that was moved away goes with the namespace of its own socket. */
static void __net_exit gtp5g_device_net_exit(struct list_head *nets)
{
	struct gtp5g_dev *gtp;
	LIST_HEAD(doomed);
	struct net *net;

	rtnl_lock();
	list_for_each_entry(net, nets, exit_list)
		list_for_each_entry(gtp, &gtp5g_devices, list)
			if (net_eq(gtp->socket.net, net))
				unregister_netdevice_queue(gtp->dev, &doomed);
	unregister_netdevice_many(&doomed);
	rtnl_unlock();
}

static struct pernet_operations gtp5g_device_net_ops = {
	.exit_batch = gtp5g_device_net_exit,
};

/* Paths follow the links that they name. */
static int gtp5g_device_event(struct notifier_block *block, unsigned long event, void *info)
{
	const struct net_device *link = netdev_notifier_info_to_dev(info);
	struct gtp5g_dev *gtp;

	if (event != NETDEV_UP && event != NETDEV_DOWN && event != NETDEV_CHANGE &&
	    event != NETDEV_CHANGENAME && event != NETDEV_REGISTER && event != NETDEV_UNREGISTER)
		return NOTIFY_DONE;
	list_for_each_entry(gtp, &gtp5g_devices, list) {
		if (!net_eq(dev_net(gtp->dev), dev_net(link)))
			continue;
		mutex_lock(&gtp->mutex);
		gtp5g_steer_link_event(gtp, event == NETDEV_UNREGISTER ? link : NULL);
		mutex_unlock(&gtp->mutex);
	}
	return NOTIFY_DONE;
}

static struct notifier_block gtp5g_device_notifier = {
	.notifier_call = gtp5g_device_event,
};

int __init gtp5g_device_register(void)
{
	int err = gtp5g_ingress_register();

	if (err)
		return err;
	err = register_pernet_device(&gtp5g_device_net_ops);
	if (err)
		goto err_ingress;
	err = register_netdevice_notifier(&gtp5g_device_notifier);
	if (err)
		goto err_pernet;
	err = rtnl_link_register(&gtp5g_link_ops);
	if (!err)
		return 0;

	unregister_netdevice_notifier(&gtp5g_device_notifier);
err_pernet:
	unregister_pernet_device(&gtp5g_device_net_ops);
err_ingress:
	gtp5g_ingress_unregister();
	return err;
}

void __exit gtp5g_device_unregister(void)
{
	rtnl_link_unregister(&gtp5g_link_ops);
	unregister_netdevice_notifier(&gtp5g_device_notifier);
	unregister_pernet_device(&gtp5g_device_net_ops);
	gtp5g_ingress_unregister();
	cancel_delayed_work_sync(&gtp5g_reaper);
}
