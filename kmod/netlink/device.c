// SPDX-License-Identifier: GPL-2.0
/* A device's settings for delay and echoes, in netlink. */
#include "device.h"
#include "extended.h"

const struct nla_policy gtp5gx_dev_policy[GTP5GX_A_DEV_ECHO_MISSES + 1] = {
	[GTP5GX_A_DEV_IFINDEX] = { .type = NLA_U32 },
	[GTP5GX_A_DEV_DELAY_MODE ... GTP5GX_A_DEV_ECHO_MISSES] = { .type = NLA_U32 },
};

int gtp5gx_dev_set(struct gtp5g_dev *gtp, struct genl_info *info)
{
	struct netlink_ext_ack *extack = info->extack;
	struct gtp5g_delay_config delay = gtp->delay;
	struct gtp5g_echo_config echo = gtp->echo;
	struct nlattr **attrs = info->attrs;
	int err;

	gtp5gx_merge_u32(&delay.mode, attrs[GTP5GX_A_DEV_DELAY_MODE]);
	gtp5gx_merge_u32(&delay.timeout, attrs[GTP5GX_A_DEV_DELAY_TIMEOUT]);
	gtp5gx_merge_u32(&echo.interval, attrs[GTP5GX_A_DEV_ECHO_INTERVAL]);
	gtp5gx_merge_u32(&echo.misses, attrs[GTP5GX_A_DEV_ECHO_MISSES]);
	if (delay.mode > GTP5GX_DELAY_NEXT_PACKET)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_DELAY_MODE], -EINVAL,
				       "The delay mode is off, paired or next-packet");
	if (delay.timeout < GTP5GX_TIMEOUT_MIN_MS || delay.timeout > GTP5GX_TIMEOUT_MAX_MS)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_DELAY_TIMEOUT], -EINVAL,
				       "The timeout is from 10 ms to 60 s");
	if (gtp5g_echo_fast(&echo) || echo.interval > GTP5GX_ECHO_MAX_US)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_ECHO_INTERVAL], -EINVAL,
				       "A device's echo interval is 0, or from 60 s to an hour; only a peer's can be shorter");
	if (!echo.misses || echo.misses > GTP5GX_ECHO_MAX_MISSES)
		return gtp5g_nl_refuse(extack, attrs[GTP5GX_A_DEV_ECHO_MISSES], -EINVAL,
				       "The number of misses is from 1 to 255");

	err = gtp5g_delay_configure(gtp, &delay);
	if (err)
		return gtp5g_nl_refuse(extack, NULL, err, "No memory to measure every session");
	gtp->echo = echo;
	gtp5g_peers_follow_device(gtp);
	return 0;
}
