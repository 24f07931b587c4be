# SPDX-License-Identifier: GPL-2.0
# Steering: the models and simulations of its demo, and the agent's benchmark.

STEER_RESULTS	:= $(B)/results/steer-model

.PHONY: steer-models bench-steer-agent

# On the host, since the guest would emulate the arithmetic.
steer-models: agent
	@mkdir -p $(STEER_RESULTS)
	@for preset in default paper; do \
		$(B)/bin/gtpagent train --preset $$preset --out $(STEER_RESULTS)/$$preset \
			--force --model $(STEER_RESULTS)/$$preset.model || exit; \
	done
	@$(B)/bin/gtpagent simulate steer --model $(STEER_RESULTS)/default.model \
		--out $(STEER_RESULTS)

bench-steer-agent: module-6.12 tools agent ## measure how a node answers while it steers 10,000 sessions
	@$(PYTHON) -m compileall -q tests/lab tests/bench
	@rm -f $(B)/results/steer-agent.json
	@$(GUEST) --kernel 6.12 --icount -- $(PYTHON) -m bench.steer_agent

STEER_FAKED := open close error list_free dev_list dev_set path_list path_add path_del delay_list \
	steer_set
%/steering_test: TEST_LDFLAGS = $(STEER_FAKED:%=-Wl,--wrap=gtp5gx_%) -Wl,--wrap=monotonic_ms
