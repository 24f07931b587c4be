# SPDX-License-Identifier: GPL-2.0
# What tests, demos and benchmarks share: packages, guest kernels, the guest.

CACHE	?= $(or $(GTP5GX_CACHE),$(or $(XDG_CACHE_HOME),$(HOME)/.cache)/gtp5gx)
# Those of `make test`, and with them those of `make kernels`.
KERNELS	:= 6.1 6.12 debug
ALL_KERNELS := $(KERNELS) 5.10 newest arm64
PROVIDE	:= tests/lab/kernel/provide.sh
TOOLCHAIN := tests/lab/kernel/toolchain.sh
GUEST	:= PYTHONPATH=tests LAB_BUILD=$(abspath $(B)) $(PYTHON) -m lab.guest
# No guest reads debug information, which takes time to write.
LAB_KBUILD := W=1 KCFLAGS='-Werror -g0' CONFIG_DEBUG_INFO_BTF_MODULES=

export GTP5GX_CACHE := $(CACHE)

.PHONY: packages $(ALL_KERNELS:%=module-%)

packages:
	@tests/lab/install-packages.sh

$(ALL_KERNELS:%=module-%): module-%: packages
	@$(PROVIDE) $* >/dev/null
	$(call kbuild,$(B)/kmod/$*,"$$($(PROVIDE) $*)/build",$(LAB_KBUILD) $(KBUILD_$*),\
		$(TOOLCHAIN) "$$($(PROVIDE) $*)")

KBUILD_debug := CONFIG_GTP5G_KUNIT_TEST=y
KBUILD_arm64 := CROSS_COMPILE=aarch64-linux-gnu-
