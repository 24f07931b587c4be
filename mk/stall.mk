# SPDX-License-Identifier: GPL-2.0
# The benchmark of the controller's event loop, on the host; docs/collector.md describes it.

.PHONY: bench-stall

$(B)/bench/turns.so: tests/bench/turns.c
	@mkdir -p $(@D)
	@$(CC) -D_GNU_SOURCE $(TOOLS_WARNINGS) -Werror -O2 -shared -fPIC -o $@ $<

bench-stall: packages agent $(B)/gen/gtpagent_pb2.py $(B)/bench/turns.so ## measure how long the controller's loop can be held up
	@rm -f $(B)/results/stall.json
	@PYTHONPATH=tests:$(abspath $(B))/gen LAB_BUILD=$(abspath $(B)) $(PYTHON) -m bench.stall \
		$(STALL_OPTIONS)
