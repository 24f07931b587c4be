# SPDX-License-Identifier: GPL-2.0
# Linters for all code, and type checkers for all but the tests themselves.

sources = $(shell find kmod uapi tools tests packaging .ci -type f \( $(1) \) | sort)

C_FILES		= $(call sources,-name '*.[ch]' ! -name '*.mod.c')
KERNEL_C	:= kmod/% uapi/% tests/kunit/%
# What checkpatch asks for here exists only in the kernel.
USER_EXEMPT	:= PREFER_KERNEL_TYPES,PREFER_DEFINED_ATTRIBUTE_MACRO
SHELL_FILES	= $(call sources,-name '*.sh' -o -name '*.bash' -o -name init -o -name run) \
	$(wildcard debian/*inst debian/*rm)
TYPED_PYTHON	= $(call sources,-name '*.py' ! -name 'test_*' ! -path 'tests/system/*' \
	! -path 'tests/upf/*' ! -path 'tests/agf/*')
LINUX		= "$$($(PROVIDE) debug)"/linux-source-6.12
CHECKPATCH	= $(LINUX)/scripts/checkpatch.pl
# Passes over what has passed before and is unchanged, unless RECHECK=1.
ONCE		:= tests/lab/once.sh

# $(call checkpatch,FILES,OPTIONS)
checkpatch = printf '%s\n' $(1) | xargs -P "$$(nproc)" -I{} \
	$(ONCE) {} .checkpatch.conf -- $(CHECKPATCH) $(2) -f {}

# $(call tidy,FILE,PREPROCESSOR FLAGS)
tidy = headers=$$($(CC) $(2) -M -MT '' $(1)) && \
	$(ONCE) $$(echo "$$headers" | tr -d ':\\') tools/.clang-tidy -- \
	clang-tidy --quiet --config-file=tools/.clang-tidy $(1) -- $(2) -fno-caret-diagnostics

.PHONY: lint lint-c lint-sparse lint-scripts lint-go lint-spec

lint: lint-c lint-sparse lint-tools lint-agent lint-scripts lint-go lint-spec ## run the linters and type checkers

lint-c: packages
	@$(PROVIDE) debug >/dev/null
	@echo "  checkpatch"
	@$(call checkpatch,$(filter $(KERNEL_C),$(C_FILES)))
	@$(call checkpatch,$(filter-out $(KERNEL_C),$(C_FILES)),--ignore $(USER_EXEMPT))

# sparse only prints, so any line about our files is the failure.
lint-sparse: module-6.1
	@echo "  sparse"
	@$(MAKE) -s -C "$$($(PROVIDE) 6.1)/build" M=$(abspath $(B))/kmod/6.1 $(LAB_KBUILD) \
		C=2 modules >$(B)/sparse.log 2>&1 || { cat $(B)/sparse.log; exit 1; }
	@! grep -E '/kmod/6\.1/.*(warning|error):' $(B)/sparse.log

lint-scripts: packages
	@echo "  flake8, mypy, shellcheck"
	@$(PYTHON) -m flake8 tests
	@MYPYPATH=tests $(PYTHON) -m mypy --strict --no-error-summary --cache-dir $(B)/mypy \
		--explicit-package-bases $(TYPED_PYTHON)
	@shellcheck -x $(SHELL_FILES)

lint-go: packages
	@echo "  gofmt, go vet"
	@! "$$($(GO_CLIENTS) env GOROOT)/bin/gofmt" -l tests | grep .
	@$(GO_CLIENTS) vet ./...

lint-spec: packages
	@echo "  netlink spec"
	@PYTHONPATH=$(LINUX)/tools/net/ynl $(PYTHON) -c 'import lib, sys; lib.SpecFamily(*sys.argv[1:])' \
		uapi/gtp5gx.yaml $(LINUX)/Documentation/netlink/genetlink-legacy.yaml
