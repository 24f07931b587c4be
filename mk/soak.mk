# SPDX-License-Identifier: GPL-2.0
# The soak test, which docs/robustness.md describes.

MINUTES	?= 30

.PHONY: soak

$(B)/bin/soak-traffic: tests/soak/traffic.c tests/bench/tool.h | packages
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) -o $@ $<

soak: module-debug $(B)/bin/soak-traffic ## do everything to the module at once, for MINUTES=30
	@rm -f $(B)/results/soak.json
	@$(PYTHON) -m compileall -q tests/lab tests/soak
	$(GUEST) --kernel debug --cpus 2 --memory 1280 --timeout $$((120 * $(MINUTES) + 900)) \
		--append 'mitigations=off init_on_alloc=0' -- \
		$(PYTHON) -m soak --minutes $(MINUTES) $(SEED:%=--seed %)
