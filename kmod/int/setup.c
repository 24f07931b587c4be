// SPDX-License-Identifier: GPL-2.0
/* Switching telemetry on and off. */
#include "device.h"

DEFINE_STATIC_KEY_FALSE(gtp5g_int_in_use);

static struct gtp5g_int_stack __percpu *gtp5g_int_stacks __read_mostly;

int __init gtp5g_int_module_init(void)
{
	gtp5g_int_stacks = alloc_percpu(struct gtp5g_int_stack);
	return gtp5g_int_stacks ? 0 : -ENOMEM;
}

void gtp5g_int_module_exit(void)
{
	free_percpu(gtp5g_int_stacks);
}

/*
 * This CPU's place for the INT of the packet in hand. Sending a packet can lead
 * back into this module, so be done with it before you send one.
 */
struct gtp5g_int_stack *gtp5g_int_scratch(void)
{
	return this_cpu_ptr(gtp5g_int_stacks);
}

void gtp5g_int_init(struct gtp5g_dev *gtp)
{
	gtp->telemetry = (struct gtp5g_int_config){
		.sampling = 6,
		.instructions = GTP5GX_INT_SUPPORTED,
		.max_hops = 8,
	};
	gtp5g_int_batch_init(gtp);
	INIT_DELAYED_WORK(&gtp->prober, gtp5g_int_probe_idle);
}

void gtp5g_int_destroy(struct gtp5g_dev *gtp)
{
	cancel_delayed_work_sync(&gtp->prober);
	gtp5g_int_batch_destroy(gtp);
	if (gtp->telemetry.roles)
		static_branch_dec(&gtp5g_int_in_use);
}

/*
 * If every packet gets INT, senders should leave room for it. If only some do,
 * copying those is cheaper than having the stack copy all.
 */
static unsigned int gtp5g_int_headroom(const struct gtp5g_int_config *config)
{
	if (!(config->roles & GTP5GX_INT_ROLE_SOURCE) || config->sampling)
		return 0;
	return GTP5G_INT_EXT_FIXED + sizeof(struct gtp5gx_int_source) +
	       gtp5g_int_needs(config->instructions);
}

/* A packet may see some new members and some old; each mix is valid. */
void gtp5g_int_configure(struct gtp5g_dev *gtp, const struct gtp5g_int_config *config)
{
	const struct gtp5g_int_config old = gtp->telemetry;

	lockdep_assert_held(&gtp->mutex);
	WRITE_ONCE(gtp->telemetry.node_id, config->node_id);
	WRITE_ONCE(gtp->telemetry.sampling, config->sampling);
	WRITE_ONCE(gtp->telemetry.instructions, config->instructions);
	WRITE_ONCE(gtp->telemetry.max_hops, config->max_hops);
	WRITE_ONCE(gtp->telemetry.probe_interval, config->probe_interval);
	WRITE_ONCE(gtp->telemetry.roles, config->roles);
	WRITE_ONCE(gtp->dev->needed_headroom,
		   gtp5g_device_headroom(gtp) + gtp5g_int_headroom(config));

	if (config->roles && !old.roles)
		static_branch_inc(&gtp5g_int_in_use);
	else if (!config->roles && old.roles)
		static_branch_dec(&gtp5g_int_in_use);
	if (!old.roles || config->probe_interval != old.probe_interval)
		mod_delayed_work(system_percpu_wq, &gtp->prober,
				 msecs_to_jiffies(config->probe_interval));
}
