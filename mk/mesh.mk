# SPDX-License-Identifier: GPL-2.0
# What the scenarios aco and egt need. The models run here, so that their times are native.

MODELS		:= $(B)/results/models

.PHONY: mesh-flows aco-models egt-model

mesh-flows: $(B)/bin/bench-flows

aco-models: $(B)/bin/gtpagent
	@mkdir -p $(MODELS)
	@$< simulate aco -q -o $(MODELS)/aco --seed 1 --seeds 3 >/dev/null
	@$< simulate aco -q -o $(MODELS)/aco-heavy --seed 1 --seeds 3 --load 0.8 >/dev/null
	@$< simulate aco -q -o $(MODELS)/aco-11 --seed 1 --seeds 100 >/dev/null
	@$< simulate aco -q -o $(MODELS)/aco-200 --seed 1 --seeds 20 --nodes 200 >/dev/null

egt-model: $(B)/bin/gtpagent
	@mkdir -p $(MODELS)
	@$< simulate egt -q -o $(MODELS)/egt --seed 1 --seeds 100 >/dev/null

# The scheduler's test sets the clock and the links' figures.
$(AGENT_TEST)/scheduler_test: TEST_LDFLAGS := -Wl,--wrap=monotonic_ms,--wrap=link_read
