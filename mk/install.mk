# SPDX-License-Identifier: GPL-2.0
# Installing on this machine; docs/install.md describes it.

# DKMS runs kbuild, which must not inherit our variables and job slots.
DKMS_SH := env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS packaging/dkms.sh

# What sudo has built would stop the next make without it.
give_back_build = test -z "$$SUDO_UID" -o ! -d $(B) || chown -hR --from=0 --reference=. $(B)

.PHONY: install uninstall test-install

install uninstall: export KVER := $(or $(KVER),$(shell uname -r))

# The tools are built before anything is changed, and installed only after the module.
install: ## install the module through DKMS, and the tools; KVER=release picks the kernel
	@$(DKMS_SH) check
	@$(MAKE) -s tools || { $(give_back_build); exit 2; }
	@$(give_back_build)
	@$(DKMS_SH) install $(KMOD_SOURCES)
	@$(MAKE) -s install-tools

uninstall: ## remove the module from every kernel, and the tools
	@$(DKMS_SH) uninstall
	@$(MAKE) -s uninstall-tools

# Only the sandbox gets it: on this host it would hook into kernel updates.
$(B)/dkms: | packages
	$(call unpack,dkms)

test-install: packages agent $(B)/dkms $(FLEET_NODES) ## test install and uninstall with the real DKMS, in a sandbox
	@$(PYTHON) -m compileall -q tests/lab
	@mkdir -p $(B)
	PYTHONPATH=tests LAB_BUILD=$(abspath $(B)) $(PYTEST) \
		--basetemp=$(B)/install tests/install
