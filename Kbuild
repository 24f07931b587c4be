# SPDX-License-Identifier: GPL-2.0

obj-m := gtp5g.o

# hotpath.c includes the sources that are missing here.
gtp5g-y := $(addprefix kmod/, \
	main.o settings.o device.o socket.o stats.o peer.o proc.o \
	hotpath.o gro.o fragment.o buffer.o control.o \
	rules/rule.o rules/pdr.o rules/far.o rules/qer.o rules/urr.o \
	rules/filter.o rules/meter.o rules/usage.o \
	netlink/common.o netlink/family.o netlink/pdr.o netlink/sdf.o netlink/far.o \
	netlink/qer.o netlink/urr.o netlink/bar.o netlink/report.o netlink/notify.o \
	netlink/extended.o netlink/inspect.o netlink/telemetry.o netlink/event.o \
	netlink/device.o netlink/rule.o netlink/peer.o netlink/delay.o netlink/steer.o \
	netlink/failover.o \
	int/setup.o int/stack.o int/hop.o int/path.o int/alone.o int/report.o \
	steer/path.o steer/forward.o \
	failover/liveness.o failover/standby.o failover/shared.o failover/claim.o)

obj-$(CONFIG_GTP5G_KUNIT_TEST:y=m) += gtp5g_kunit.o

gtp5g_kunit-y := $(addprefix tests/kunit/, \
	gtpu_test.o flow_test.o classifier_test.o meter_test.o usage_test.o int_test.o \
	pairing_test.o claim_test.o)

ccflags-y += -I$(src)/kmod -I$(src)/uapi
ccflags-y += -DGTP5GX_VERSION='"$(shell cat $(src)/VERSION)"'

# Distributions backport, so kmod/compat.h goes by what the headers hold and
# not by the version. $(call gtp5g-probe,NAME,WORD,HEADER) defines HAVE_NAME.
gtp5g-probe = $(shell grep -qsw '$(2)' $(srctree)/include/$(3) && echo -DHAVE_$(1))

gtp5g-found := \
	$(call gtp5g-probe,NET_GSO_H,skb_gso_segment,net/gso.h) \
	$(call gtp5g-probe,RX_QUEUE_H,netdev_rx_queue,net/netdev_rx_queue.h) \
	$(call gtp5g-probe,NETIF_F_LLTX,NETIF_F_LLTX,linux/netdev_features.h) \
	$(call gtp5g-probe,PCPU_STAT_TYPE,pcpu_stat_type,linux/netdevice.h) \
	$(call gtp5g-probe,HRTIMER_SETUP,hrtimer_setup,linux/hrtimer.h) \
	$(call gtp5g-probe,ROUTE_INPUT_DSCP,dscp_t dscp,net/route.h) \
	$(call gtp5g-probe,GENL_MCAST_CAP,GENL_MCAST_CAP_NET_ADMIN,net/genetlink.h)
ccflags-y += $(gtp5g-found)
