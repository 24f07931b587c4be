# SPDX-License-Identifier: GPL-2.0
# What tests, demos and benchmarks share: packages, guest kernels, the guest.

CACHE	?= $(or $(GTP5GX_CACHE),$(or $(XDG_CACHE_HOME),$(HOME)/.cache)/gtp5gx)
# Those of `make test`, and with them those of `make kernels`.
KERNELS	:= 6.1 6.12 debug
ALL_KERNELS := $(KERNELS) 5.10 newest arm64
# A kernel is built once, and would only crowd the compiler's cache.
PROVIDE	:= env CCACHE_DISABLE=1 tests/lab/kernel/provide.sh
TOOLCHAIN := tests/lab/kernel/toolchain.sh
GUEST	:= PYTHONPATH=tests LAB_BUILD=$(abspath $(B)) $(PYTHON) -m lab.guest
# No guest reads debug information, which takes time to write.
LAB_KBUILD := W=1 KCFLAGS='-Werror -g0' CONFIG_DEBUG_INFO_BTF_MODULES=

export GTP5GX_CACHE := $(CACHE)

.PHONY: packages $(ALL_KERNELS:%=module-%)

packages:
	@tests/lab/install-packages.sh

# A test installs packages before it builds with them; a plain build only says what it lacks.
ifneq ($(filter test-% system% smoke% unit,$(MAKECMDGOALS)),)
tools-needs agent-needs peers go-upf go-upf-daemon free5gc lint-core-db: packages
endif

# $(call unpack,PACKAGES): the target is a folder with their files.
define unpack
	@rm -rf $@.new && mkdir -p $@.new
	@cd $@.new && apt-get -qq -o APT::Sandbox::User="$$(id -un)" download $(1) && \
		for deb in *.deb; do dpkg -x "$$deb" . && rm "$$deb" || exit; done
	@mv $@.new $@
endef

# Installing it would start a server.
$(B)/prometheus:
	$(call unpack,prometheus)

$(ALL_KERNELS:%=module-%): module-%: packages
	@$(PROVIDE) $* >/dev/null
	$(call kbuild,$(B)/kmod/$*,"$$($(PROVIDE) $*)/build",$(LAB_KBUILD) $(KBUILD_$*),\
		$(TOOLCHAIN) "$$($(PROVIDE) $*)")

KBUILD_debug := CONFIG_GTP5G_KUNIT_TEST=y
KBUILD_arm64 := CROSS_COMPILE=aarch64-linux-gnu-
