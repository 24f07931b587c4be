# SPDX-License-Identifier: GPL-2.0
# The tests that run in a guest, and `make test`. pytest.ini explains the markers.

PYTEST	:= $(PYTHON) -m pytest
CAPTURE	:= $(B)/results/sent.pcap

export K

# Each of these would be imported, and some called for every test, for nothing.
NO_PLUGINS := $(addprefix -p no:,doctest junitxml logging nose pastebin stepwise unittest)

# $(call in_guest,OPTIONS OF THE GUEST,MARKERS[,FILES])
# Retpolines and the clearing of each allocation guard nothing here, and are slow to emulate.
# A program at a random address is translated anew on each start.
in_guest = $(GUEST) $(1) --append 'mitigations=off init_on_alloc=0 norandmaps' -- \
	env PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(PYTEST) $(NO_PLUGINS) -m '$(2)' -k "$$K" $(3)

# $(call marked,MARKER): the files that use it, to spare a guest the import of the others.
marked = $(shell grep -lw $(1) tests/system/test_*.py)

.PHONY: test system system-express kunit smoke smoke-6.1 smoke-6.12 timing bytecode

# The suites run side by side, the longest first, and each prints when it has ended. What
# they share is built beforehand. KUnit runs first in the boot of `system`.
SUITES	:= system smoke-6.12 test-install test-agf timing smoke-6.1 test-agent unit fuzz-short lint
SHARED	:= packages $(KERNELS:%=module-%) tools agent peers agf-needs $(FLEET_NODES) bytecode \
	   $(B)/dkms

# Every run starts from a clean checkout in CI, and most sources are as they were.
test: export PATH := /usr/lib/ccache:$(PATH)
test: export CCACHE_DIR := $(CACHE)/ccache
test: export CCACHE_BASEDIR := $(CURDIR)
test: export CCACHE_NOHASHDIR := 1
test: export CCACHE_MAXSIZE := 1G
test: packages ## run the linters and all tests but those of go-upf, installing what they need
	@$(MAKE) -s $(JOBS) $(SHARED)
	@echo "Running $(SUITES); this takes up to 20 minutes on two cores."
	@$(MAKE) -s $(JOBS) --keep-going --output-sync=target $(SHARED:%=--old-file=%) $(SUITES)
	@echo "All passed. The tests with the real go-upf are a target of their own: make test-upf"

# The guest would compile slowly, and cannot keep the result.
bytecode: packages
	@$(PYTHON) -m compileall -q tests/lab
	@PYTHONPATH=tests $(PYTEST) --collect-only -qqq

# A test that is picked by name runs here even if it is about the programs.
ON_DEBUG = not icount and not stock_kernel$(if $(K),, and not programs)

# kmemleak's scans take longer the more memory there is.
system: module-debug tools peers bytecode ## test on the debug kernel; K=expr picks tests by name
	@rm -f $(CAPTURE)
	$(call in_guest,--kernel debug --memory 1280,$(ON_DEBUG))
	@test -n "$$K" -a ! -e $(CAPTURE) || \
		PYTHONPATH=tests $(PYTHON) tests/system/judge_capture.py $(CAPTURE)

system-express smoke-6.1: export LAB_EXPRESS = 1

system-express: module-6.12 tools agent peers bytecode ## the system tests on Linux 6.12, with the express path on
	$(call in_guest,--kernel 6.12,not icount and not debug_kernel)

kunit: module-debug bytecode ## run only the KUnit suites
	$(call in_guest,--kernel debug --memory 1280,kunit,$(call marked,kunit))

timing: module-6.12 bytecode ## test rates and timers on a clock that counts instructions
	$(call in_guest,--kernel 6.12 --icount,icount,$(call marked,icount))

smoke: smoke-6.1 smoke-6.12 ## test the main paths on both stock kernels, and full sizes on one

smoke-6.1: module-6.1 tools peers bytecode
	$(call in_guest,--kernel 6.1,smoke,$(call marked,smoke))

smoke-6.12: module-6.12 tools agent peers bytecode
	$(call in_guest,--kernel 6.12,smoke or full_size or stock_kernel or programs)
