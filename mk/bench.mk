# SPDX-License-Identifier: GPL-2.0
# The benchmark; docs/performance.md describes it.

ICOUNT		?= 1
BENCH_TOOLS	:= $(B)/bin/bench-send $(B)/bin/bench-stream

.PHONY: bench

$(BENCH_TOOLS): $(B)/bin/bench-%: tests/bench/%.c tests/bench/tool.h | packages
	@mkdir -p $(@D)
	$(CC) -O2 -Wall -Wextra -Werror -D_GNU_SOURCE -o $@ $<

bench: export LAB_PEER_KO = $(PEER_KO)
bench: module-6.1 $(BENCH_TOOLS) ## measure the cost per packet; PEER_KO=module adds it, ICOUNT=0 gives rates
	$(if $(filter 0 1,$(ICOUNT)),,$(error ICOUNT must be 0 or 1, not '$(ICOUNT)'))
	@tests/bench/check-peer.sh "$$($(PROVIDE) 6.1)"
	@$(PYTHON) -m compileall -q tests/lab tests/bench
	@rm -f $(B)/results/bench.json
	@$(GUEST) --kernel 6.1 $(if $(filter 1,$(ICOUNT)),--icount) -- $(PYTHON) -m bench
