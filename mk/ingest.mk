# SPDX-License-Identifier: GPL-2.0
# The collector's benchmark, on the host; docs/collector.md describes it.

INGEST_SECONDS ?= 60

.PHONY: bench-ingest

bench-ingest: packages agent $(B)/gen/gtpagent_pb2.py ## measure the collector's rate into SQLite, and its memory
	@rm -f $(B)/results/ingest.json
	@PYTHONPATH=tests:$(abspath $(B))/gen LAB_BUILD=$(abspath $(B)) $(PYTHON) -m bench.ingest \
		--seconds $(INGEST_SECONDS)
