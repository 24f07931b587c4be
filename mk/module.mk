# SPDX-License-Identifier: GPL-2.0
# The kernel module.

KVER	?= $(shell uname -r)
KDIR	?= /lib/modules/$(KVER)/build

KMOD_SOURCES = Kbuild VERSION $(wildcard uapi/*.h tests/kunit/*.[ch]) \
	$(filter-out %.mod.c,$(wildcard kmod/*.[ch] kmod/*/*.[ch]))

# $(call kbuild,FOLDER,KDIR,FLAGS[,WRAPPER]): kbuild writes beside the sources, so each
# kernel gets a folder of links to them.
define kbuild
	@mkdir -p $(addprefix $(1)/,$(sort $(dir $(KMOD_SOURCES))))
	@for file in $(KMOD_SOURCES); do ln -sf "$(CURDIR)/$$file" $(1)/$$file; done
	+$(4) $(MAKE) -s -C $(2) M=$(abspath $(1)) $(3) modules
endef

.PHONY: module

module: ## build gtp5g.ko for the running kernel, KVER=release or KDIR=headers
	@test -e $(KDIR)/Makefile || { \
		echo "No kernel headers in $(KDIR): install linux-headers-$(KVER), or set KDIR=." >&2; \
		exit 1; }
	$(call kbuild,$(B)/kmod/host,$(KDIR))
	cp $(B)/kmod/host/gtp5g.ko .
