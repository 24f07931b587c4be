# SPDX-License-Identifier: GPL-2.0
# The benchmark; docs/performance.md describes it.

NATIVE		?= 0
ICOUNT		?= $(if $(filter 1,$(NATIVE)),0,1)
SWEEP		?= 1
BENCH_TOOLS	:= $(addprefix $(B)/bin/bench-,send stream stamp request)
DEMO_TOOLS	:= $(addprefix $(B)/bin/bench-,contend downtime flows)
BENCH_CFLAGS	:= -O2 -Wall -Wextra -Werror -D_GNU_SOURCE
# Telemetry and steering are measured only on the instruction clock.
BENCH_PARTS	= bench-tunnel $(if $(filter 1,$(ICOUNT)),bench-int bench-steer) bench-ingest \
	bench-stall

# $(call bench_switch,VARIABLE)
bench_switch = $(if $(filter 0 1,$($(1))),,$(error $(1) must be 0 or 1, not '$($(1))'))

.PHONY: bench bench-tunnel bench-int bench-int-tools bench-steer qos-traffic

$(BENCH_TOOLS) $(DEMO_TOOLS): $(B)/bin/bench-%: tests/bench/%.c tests/bench/tool.h | packages
	@mkdir -p $(@D)
	@$(CC) $(BENCH_CFLAGS) -o $@ $<

$(B)/bin/bench-listen: tests/bench/listen.c tests/bench/tool.h $(B)/lib/libgtp5gx.a | packages
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) $(TOOLS_CPPFLAGS) -o $@ $(filter-out %.h,$^) $(TOOLS_LIBS)

bench-int-tools: $(B)/bin/bench-send $(B)/bin/bench-listen

qos-traffic: $(B)/bin/bench-contend

# One after the other, and all of them even if one misses its target.
bench: ## run the benchmarks, but for bench-fleet and bench-steer-agent
	$(call bench_switch,ICOUNT)
	@failed=; for part in $(BENCH_PARTS); do \
		$(MAKE) --no-print-directory $$part || failed="$$failed $$part"; \
	done; test -z "$$failed" || { echo "Failed:$$failed" >&2; exit 1; }

bench-tunnel: export LAB_PEER_KO = $(PEER_KO)
bench-tunnel: $(if $(filter 1,$(NATIVE)),module,module-6.1) $(BENCH_TOOLS) ## measure the cost per packet; PEER_KO=module adds it, ICOUNT=0 or NATIVE=1 gives rates
	$(call bench_switch,ICOUNT)$(call bench_switch,NATIVE)
	$(if $(filter 11,$(NATIVE)$(ICOUNT)),$(error Only a guest counts instructions: leave out NATIVE or ICOUNT))
	@rm -f $(B)/results/bench.json $(B)/results/bench.svg
ifeq ($(NATIVE),1)
	@tests/bench/check-peer.sh $(KVER) $(KDIR)
	@PYTHONPATH=tests tests/bench/native.sh $(B) $(PYTHON) -m bench $(BENCH_OPTIONS)
else
	@guest=$$($(PROVIDE) 6.1); tests/bench/check-peer.sh "$$(ls "$$guest/lib/modules")" "$$guest/build"
	@$(PYTHON) -m compileall -q tests/lab tests/bench
	@$(GUEST) --kernel 6.1 $(if $(filter 1,$(ICOUNT)),--icount) -- $(PYTHON) -m bench $(BENCH_OPTIONS)
endif

bench-int: module-6.1 bench-int-tools ## measure and plot the cost of telemetry; SWEEP=0 only checks its targets
	$(call bench_switch,SWEEP)
	@$(PYTHON) -m compileall -q tests/lab tests/bench
	@rm -f $(B)/results/int-sweep.json $(B)/results/int-sweep.svg
	@$(GUEST) --kernel 6.1 --icount -- $(PYTHON) -m bench.int_sweep \
		$(if $(filter 0,$(SWEEP)),--targets-only)

bench-steer: module-6.1 ## measure the cost of delay measurement and steering
	@$(PYTHON) -m compileall -q tests/lab tests/bench
	@rm -f $(B)/results/steer-cost.json
	@$(GUEST) --kernel 6.1 --icount -- $(PYTHON) -m bench.steer_path
