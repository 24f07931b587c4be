# SPDX-License-Identifier: GPL-2.0
# The module on every kernel that Debian has; docs/kernels.md describes it.

BOOTED ?= 5.10 6.1 6.12 newest

.PHONY: kernels kernels-build $(BOOTED:%=system-%) $(BOOTED:%=timing-%)

kernels-build: $(BOOTED:%=module-%) module-arm64

# One after the other, and all of them even if one fails.
kernels: ## build for Linux 5.10, 6.1, 6.12, Debian's newest and arm64, and test on all but the last
	@$(MAKE) -s $(JOBS) kernels-build
	@failed=; for part in $(BOOTED:%=system-%) $(BOOTED:%=timing-%); do \
		$(MAKE) -s $$part || failed="$$failed $$part"; \
	done; test -z "$$failed" || { echo "Failed:$$failed" >&2; exit 1; }

$(BOOTED:%=system-%): system-%: module-% tools agent peers bytecode
	$(call in_guest,--kernel $*,not icount and not debug_kernel)

$(BOOTED:%=timing-%): timing-%: module-% bytecode
	$(call in_guest,--kernel $* --icount,icount,$(call marked,icount))
