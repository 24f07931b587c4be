# SPDX-License-Identifier: GPL-2.0
# What the tests and the demo of failover need.

OVS		:= $(B)/ovs
OVS_PACKAGES	:= openvswitch-common openvswitch-switch

AGENT_TEST_NEEDS += $(OVS)

.PHONY: ovs failover-tools

ovs: $(OVS)

# Installing its packages would start the switch on this host.
$(OVS): | packages
	$(call unpack,$(OVS_PACKAGES))

failover-tools: $(B)/bin/bench-downtime
