// SPDX-License-Identifier: GPL-2.0
/* Module parameters and the defaults of the /proc switches. */
#include <linux/moduleparam.h>
#include <linux/sizes.h>

#include <gtp5gx_int.h>

#include "rules/meter.h"
#include "settings.h"

struct gtp5g_settings gtp5g_settings __read_mostly = {
	/* Every go-upf since v1.2.4 accepts this one. */
	.compat_version	= "0.9.16",
	.buffer_packets	= 512,
	.buffer_bytes	= SZ_64M,
	.mbr_burst_ms	= 100,
	.notify_rate	= 500,
	.int_ext_type	= GTP5GX_INT_EXT_TYPE,
	.qos		= 1,
	.seq		= 1,
	.log_level	= GTP5G_LOG_DEVICES,
};

static int gtp5g_set_packets(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, U16_MAX);
}

static int gtp5g_set_burst(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, GTP5G_METER_MAX_BURST_MS);
}

static int gtp5g_set_rate(const char *text, const struct kernel_param *param)
{
	return param_set_uint_minmax(text, param, 1, 1000000);
}

/* The unassigned types that any receiver may skip (TS 29.281). */
static int gtp5g_set_ext_type(const char *text, const struct kernel_param *param)
{
	u8 type;

	if (kstrtou8(text, 0, &type) || type < 0x05 || type == 0x20 || type > 0x3f)
		return -EINVAL;
	return param_set_byte(text, param);
}

module_param_string(compat_version, gtp5g_settings.compat_version,
		    sizeof(gtp5g_settings.compat_version), 0444);
MODULE_PARM_DESC(compat_version, "The gtp5g version that go-upf is told (default 0.9.16)");

module_param_call(buffer_packets, gtp5g_set_packets, param_get_uint,
		  &gtp5g_settings.buffer_packets, 0644);
MODULE_PARM_DESC(buffer_packets, "Packets that a FAR without a BAR buffers (1-65535, default 512)");

module_param_named(buffer_bytes, gtp5g_settings.buffer_bytes, uint, 0644);
MODULE_PARM_DESC(buffer_bytes, "Memory for buffered packets, per device (default 64 MiB)");

module_param_call(mbr_burst_ms, gtp5g_set_burst, param_get_uint,
		  &gtp5g_settings.mbr_burst_ms, 0644);
MODULE_PARM_DESC(mbr_burst_ms, "Burst that an MBR allows, in ms at its rate (1-1000, default 100)");

module_param_call(notify_rate, gtp5g_set_rate, param_get_uint, &gtp5g_settings.notify_rate, 0644);
MODULE_PARM_DESC(notify_rate, "Notifications per second and device (1-1000000, default 500)");

module_param_call(int_ext_type, gtp5g_set_ext_type, param_get_byte,
		  &gtp5g_settings.int_ext_type, 0444);
MODULE_PARM_DESC(int_ext_type, "GTP-U extension for INT (0x05-0x1f or 0x21-0x3f, default 0x3f)");
