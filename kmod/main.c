// SPDX-License-Identifier: GPL-2.0
/* gtp5gx: a GTP-U user plane that stands in for free5GC's gtp5g module. */
#include <linux/module.h>
#include <net/genetlink.h>
#include <net/rtnetlink.h>

#include <gtp5g.h>
#include <gtp5gx.h>

#include "device.h"
#include "gro.h"
#include "netlink/extended.h"
#include "netlink/family.h"
#include "proc.h"

/* go-upf joins its group through the 32-bit mask of bind(). */
#define GTP5G_LAST_USABLE_GROUP	32
#define GTP5G_REGISTER_TRIES	8

static bool __init gtp5g_has_members(const struct genl_family *family)
{
	unsigned int group;

	/* The core keeps one mask for all namespaces. */
	for (group = 0; group < family->n_mcgrps; group++)
		if (genl_has_listeners(family, &init_net, group))
			return true;
	return false;
}

/*
 * Any user may join a multicast group that has no family yet, and would then hear
 * of subscribers. Only unregistering a family puts its members out.
 */
static int __init gtp5g_register_family(struct genl_family *family)
{
	int tries, err;

	for (tries = 0; tries < GTP5G_REGISTER_TRIES; tries++) {
		err = genl_register_family(family);
		if (err || !gtp5g_has_members(family))
			return err;
		genl_unregister_family(family);
	}
	pr_err("gtp5g: some process keeps joining the multicast groups of %s before they exist\n",
	       family->name);
	return -EBUSY;
}

static int __init gtp5g_init(void)
{
	int err;

	gtp5g_gro_init();
	err = gtp5g_int_module_init();
	if (err)
		return err;
	/* The first of the two, to get the lowest free multicast group. */
	err = gtp5g_register_family(&gtp5g_family);
	if (err)
		goto err_int;
	err = gtp5g_register_family(&gtp5gx_family);
	if (err)
		goto err_family;
	err = gtp5g_proc_register();
	if (err)
		goto err_extended;
	err = gtp5g_device_register();
	if (err)
		goto err_proc;

	if (gtp5g_family.mcgrp_offset > GTP5G_LAST_USABLE_GROUP)
		pr_warn("gtp5g: go-upf cannot join multicast group %u and will get no reports; load this module earlier\n",
			gtp5g_family.mcgrp_offset);
	return 0;

err_proc:
	gtp5g_proc_unregister();
err_extended:
	genl_unregister_family(&gtp5gx_family);
err_family:
	genl_unregister_family(&gtp5g_family);
err_int:
	gtp5g_int_module_exit();
	return err;
}

static void __exit gtp5g_exit(void)
{
	gtp5g_device_unregister();
	/* UDP calls encap_destroy outside RCU; a task may have been preempted on its way there. */
	synchronize_rcu_tasks();
	gtp5g_proc_unregister();
	genl_unregister_family(&gtp5gx_family);
	genl_unregister_family(&gtp5g_family);
	gtp5g_int_module_exit();
	/* Peers, PDRs and cells are freed by callbacks in this module. */
	rcu_barrier();
}

module_init(gtp5g_init);
module_exit(gtp5g_exit);

MODULE_LICENSE("GPL");
MODULE_DESCRIPTION("gtp5gx: 5G user plane, a drop-in for gtp5g");
MODULE_VERSION(GTP5GX_VERSION);
MODULE_ALIAS_RTNL_LINK(GTP5G_LINK_KIND);
MODULE_ALIAS_GENL_FAMILY(GTP5G_GENL_NAME);
MODULE_ALIAS_GENL_FAMILY(GTP5GX_FAMILY_NAME);
