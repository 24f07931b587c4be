# SPDX-License-Identifier: GPL-2.0
# The tests that run in a guest, and `make test`. pytest.ini explains the markers.

PYTEST	:= $(PYTHON) -m pytest
CAPTURE	:= $(B)/results/sent.pcap

export K

# $(call in_guest,OPTIONS OF THE GUEST,MARKERS)
# Retpolines guard nothing here, and are slow to emulate.
in_guest = $(GUEST) $(1) --append mitigations=off -- \
	env PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(PYTEST) -m '$(2)' -k "$$K"

.PHONY: test system kunit smoke smoke-6.1 smoke-6.12 timing bytecode

# KUnit shares the boot of `system`, and runs first in it.
test: packages ## run the linters and all tests, installing what they need
	@for target in lint unit system timing smoke test-install; do \
		$(MAKE) --no-print-directory $$target || exit; \
	done

# The guest would compile slowly, and cannot keep the result.
bytecode: packages
	@$(PYTHON) -m compileall -q tests/lab
	@PYTHONPATH=tests $(PYTEST) --collect-only -qqq

system: module-debug tools peers bytecode ## test on the debug kernel; K=expr picks tests by name
	@rm -f $(CAPTURE)
	$(call in_guest,--kernel debug,not icount and not stock_kernel)
	@test -n "$$K" -a ! -e $(CAPTURE) || \
		PYTHONPATH=tests $(PYTHON) tests/system/judge_capture.py $(CAPTURE)

kunit: module-debug bytecode ## run only the KUnit suites
	$(call in_guest,--kernel debug,kunit)

timing: module-6.12 bytecode ## test rates and timers on a clock that counts instructions
	$(call in_guest,--kernel 6.12 --icount,icount)

smoke: smoke-6.1 smoke-6.12 ## test the main paths on both stock kernels, and full sizes on one

smoke-6.1: module-6.1 tools peers bytecode
	$(call in_guest,--kernel 6.1,smoke)

smoke-6.12: module-6.12 tools peers bytecode
	$(call in_guest,--kernel 6.12,smoke or full_size or stock_kernel)
