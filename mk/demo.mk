# SPDX-License-Identifier: GPL-2.0
# Demos; tests/lab/scenarios/__init__.py says how to add one.

S		:= basic
SCENARIOS	:= $(sort $(basename $(notdir $(wildcard tests/lab/scenarios/[a-z]*.py))))
SCENARIO	:= $(if $(word 2,$(value S)),,$(filter $(SCENARIOS),$(value S)))

.PHONY: demo

demo: ## run a scenario in a guest; S=name picks it
	$(if $(SCENARIO),,$(error There is no scenario '$(value S)'; choose one of: $(SCENARIOS)))
	@rm -f $(B)/results/$(SCENARIO).json
	@echo "==> Installing and building what scenario $(SCENARIO) needs"
	@$(MAKE) -s packages
	@$(MAKE) -s $(JOBS) module-6.12 tools \
		$(shell sed -n 's/^# needs://p' tests/lab/scenarios/$(SCENARIO).py)
	@$(PYTHON) -m compileall -q tests/lab tests/bench
	@printf '\n==> Booting the guest\n'
	@$(GUEST) --kernel 6.12 \
		$(shell sed -n 's/^# clock: instructions$$/--icount/p' tests/lab/scenarios/$(SCENARIO).py) \
		$(shell sed -n 's/^# timeout:/--timeout/p' tests/lab/scenarios/$(SCENARIO).py) \
		-- $(PYTHON) -m lab.scenarios $(SCENARIO)
