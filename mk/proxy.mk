# SPDX-License-Identifier: GPL-2.0
# The N4 proxy's tests on the host, where pfcp-smf plays the SMF.

AGENT_TEST_NEEDS += peers $(AGENT_TEST)/gtpagent-proxy

# In this one the tests decide when to switch, through tests/agent/proxy_hooks.c.
$(AGENT_TEST)/gtpagent-proxy: $(AGENT_CHECKED) $(AGENT_TEST)/tests/agent/proxy_hooks.o
	@$(CC) $(SANITIZE) -Wl,--wrap=rest_handle -o $@ $^ $(AGENT_LIBS)
