/* SPDX-License-Identifier: GPL-2.0 */
#ifndef GTP5G_SETTINGS_H
#define GTP5G_SETTINGS_H

#include <linux/net.h>
#include <linux/printk.h>

enum gtp5g_log_level {
	GTP5G_LOG_NOTHING,
	GTP5G_LOG_DEVICES,
	GTP5G_LOG_REFUSALS,
	GTP5G_LOG_RULES,
	GTP5G_LOG_DROPS,
};

/* Unless fixed at load time, they change at any moment: use READ_ONCE(). */
struct gtp5g_settings {
	/* Module parameters */
	char compat_version[32];	/* fixed */
	unsigned int buffer_packets;
	unsigned int buffer_bytes;
	unsigned int mbr_burst_ms;
	unsigned int notify_rate;
	u8 int_ext_type;	/* fixed */
	/* /proc/gtp5g */
	unsigned int qos;
	unsigned int seq;
	unsigned int log_level;
};

extern struct gtp5g_settings gtp5g_settings;

#define gtp5g_log(level, dev, fmt, ...)						\
	do {									\
		if (unlikely(READ_ONCE(gtp5g_settings.log_level) >= (level)) &&	\
		    net_ratelimit())						\
			netdev_info(dev, fmt, ##__VA_ARGS__);			\
	} while (0)

#endif
