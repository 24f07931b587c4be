# SPDX-License-Identifier: GPL-2.0
# The traffic of scenario qos.

.PHONY: qos-traffic

qos-traffic: $(B)/bin/bench-contend

$(B)/bin/bench-contend: tests/bench/contend.c tests/bench/tool.h | packages
	@mkdir -p $(@D)
	$(CC) $(BENCH_CFLAGS) -o $@ $<
