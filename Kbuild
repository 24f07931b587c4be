# SPDX-License-Identifier: GPL-2.0

obj-m := gtp5g.o

# Each hotpath.c includes the sources that are missing here.
gtp5g-y := $(addprefix kmod/, \
	main.o settings.o device.o link.o socket.o stats.o peer.o proc.o \
	hotpath.o gro.o cells.o checksum.o fragment.o buffer.o control.o \
	rules/rule.o rules/pdr.o rules/far.o rules/qer.o rules/urr.o \
	rules/filter.o rules/meter.o rules/usage.o \
	netlink/common.o netlink/family.o netlink/pdr.o netlink/sdf.o netlink/far.o \
	netlink/qer.o netlink/urr.o netlink/bar.o netlink/report.o netlink/notify.o \
	netlink/extended.o netlink/inspect.o netlink/telemetry.o netlink/event.o \
	netlink/device.o netlink/rule.o netlink/peer.o netlink/delay.o netlink/steer.o \
	netlink/failover.o \
	int/setup.o int/hotpath.o int/alone.o int/report.o \
	steer/path.o steer/forward.o \
	failover/liveness.o failover/standby.o failover/shared.o failover/claim.o)

obj-$(CONFIG_GTP5G_KUNIT_TEST:y=m) += gtp5g_kunit.o

gtp5g_kunit-y := $(addprefix tests/kunit/, \
	gtpu_test.o flow_test.o classifier_test.o meter_test.o usage_test.o int_test.o \
	pairing_test.o claim_test.o)

ccflags-y += -I$(src)/kmod -I$(src)/uapi -include $(src)/kmod/compat.h
ccflags-y += -DGTP5GX_VERSION='"$(shell cat $(src)/VERSION)"'

# Distributions backport, so kmod/compat.h goes by what the headers hold and
# not by the version. $(call gtp5g-probe,NAME,PATTERN,HEADERS) defines HAVE_NAME.
gtp5g-probe = $(shell grep -qswz '$(2)' $(addprefix $(srctree)/include/,$(3)) && echo -DHAVE_$(1))

gtp5g-found := \
	$(call gtp5g-probe,U64_STATS_T,u64_stats_t,linux/u64_stats_sync.h) \
	$(call gtp5g-probe,MUL_U64_U64_DIV,mul_u64_u64_div_u64,linux/math64.h) \
	$(call gtp5g-probe,SYSTEM_PERCPU_WQ,system_percpu_wq,linux/workqueue.h) \
	$(call gtp5g-probe,HRTIMER_SETUP,hrtimer_setup,linux/hrtimer.h) \
	$(call gtp5g-probe,PDE_DATA,pde_data,linux/proc_fs.h) \
	$(call gtp5g-probe,PROC_OPS,proc_ops,linux/proc_fs.h) \
	$(call gtp5g-probe,NET_GRO_H,napi_gro_cb,net/gro.h) \
	$(call gtp5g-probe,NET_GSO_H,skb_gso_segment,net/gso.h) \
	$(call gtp5g-probe,RX_QUEUE_H,netdev_rx_queue,net/netdev_rx_queue.h) \
	$(call gtp5g-probe,NET_HOTDATA_H,max_backlog,net/hotdata.h) \
	$(call gtp5g-probe,NEWLINK_PARAMS,rtnl_newlink_params,net/rtnetlink.h) \
	$(call gtp5g-probe,NETIF_F_LLTX,NETIF_F_LLTX,linux/netdev_features.h) \
	$(call gtp5g-probe,PCPU_STAT_TYPE,pcpu_stat_type,linux/netdevice.h) \
	$(call gtp5g-probe,GET_PEER_DEV,ndo_get_peer_dev,linux/netdevice.h) \
	$(call gtp5g-probe,GET_TSTATS64,dev_get_tstats64,linux/netdevice.h) \
	$(call gtp5g-probe,NETSTATS_RX_ADD,dev_sw_netstats_rx_add,linux/netdevice.h) \
	$(call gtp5g-probe,NETSTATS_TX_ADD,dev_sw_netstats_tx_add,linux/netdevice.h) \
	$(call gtp5g-probe,CORE_STATS,DEV_CORE_STATS_INC,linux/netdevice.h) \
	$(call gtp5g-probe,NETIF_RX_BH_OFF,__netif_rx,linux/netdevice.h) \
	$(call gtp5g-probe,NAPI_ADD_WEIGHT,netif_napi_add_weight,linux/netdevice.h) \
	$(call gtp5g-probe,NAPI_DEL_NOSYNC,__netif_napi_del,linux/netdevice.h) \
	$(call gtp5g-probe,SKB_CLEAR_TSTAMP,skb_clear_tstamp,linux/skbuff.h) \
	$(call gtp5g-probe,SKB_GRO_HEADER,skb_gro_header,linux/netdevice.h net/gro.h) \
	$(call gtp5g-probe,GRO_NETWORK_OFFSETS,network_offsets,net/gro.h) \
	$(call gtp5g-probe,ROUTE_INPUT_DSCP,ip_route_input_noref[^;]*dscp_t,net/route.h) \
	$(call gtp5g-probe,RT_WILL_CACHE,bool will_cache,net/route.h) \
	$(call gtp5g-probe,RT_NOPOLICY,bool nopolicy,net/route.h) \
	$(call gtp5g-probe,XFRM_NOPOLICY,__xfrm_check_nopolicy,net/xfrm.h) \
	$(call gtp5g-probe,IPV6_STUBS_H,ipv6_stub,net/ipv6_stubs.h) \
	$(call gtp5g-probe,STUB_DEV_FIND,ipv6_dev_find,net/ipv6_stubs.h) \
	$(call gtp5g-probe,SOCK_PFREE,sock_pfree,net/sock.h) \
	$(call gtp5g-probe,TUNNEL_SOCKET_ARG,udp_tunnel_sock_release.struct socket,net/udp_tunnel.h) \
	$(call gtp5g-probe,TUNNEL_GRO_SHORTCUTS,udp_tunnel_update_gro_rcv,net/udp_tunnel.h) \
	$(call gtp5g-probe,SOCKADDR_UNSIZED,sockaddr_unsized,linux/net.h) \
	$(call gtp5g-probe,NLA_STRSCPY,nla_strscpy,net/netlink.h) \
	$(call gtp5g-probe,GENL_MCAST_CAP,GENL_MCAST_CAP_NET_ADMIN,net/genetlink.h) \
	$(call gtp5g-probe,GENL_RESV_START_OP,resv_start_op,net/genetlink.h) \
	$(call gtp5g-probe,GENL_OP_POLICY,genl_small_ops,net/genetlink.h)
ccflags-y += $(gtp5g-found)
