# SPDX-License-Identifier: GPL-2.0
# What the tests and the demo of failover need.

OVS		:= $(B)/ovs
OVS_PACKAGES	:= openvswitch-common openvswitch-switch

AGENT_TEST_NEEDS += $(OVS)

.PHONY: ovs failover-tools

ovs: $(OVS)

# Installing its packages would start the switch on this host.
$(OVS): | packages
	@rm -rf $@.new && mkdir -p $@.new
	@cd $@.new && apt-get -qq -o APT::Sandbox::User="$$(id -un)" download $(OVS_PACKAGES) && \
		for deb in *.deb; do dpkg -x "$$deb" . && rm "$$deb" || exit; done
	@mv $@.new $@

failover-tools: $(B)/bin/bench-downtime

$(B)/bin/bench-downtime: tests/bench/downtime.c tests/bench/tool.h | packages
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) -o $@ $<
