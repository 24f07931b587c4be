# SPDX-License-Identifier: GPL-2.0
# The Debian packages, and their tests in a fresh root; docs/install.md describes both.

DEB_SOURCE	:= $(B)/deb/gtp5gx-$(VERSION)
DEB_FILES	:= Kbuild LICENSE Makefile README.md VERSION dkms.conf debian docs kmod mk \
	packaging tools uapi tests/kunit
# Build-Depends has a name on each line. Those left out here are virtual.
DEB_NEEDS	= build-essential debhelper dh-dkms $(filter-out debhelper-compat dh-sequence-%, \
	$(shell sed -n '/^Build-Depends:/,/^[A-Z]/s/^ \([^ ,]*\).*/\1/p' debian/control))

.PHONY: deb lint-deb test-deb

# In a copy, since dpkg-buildpackage cleans the tree and writes beside it.
deb: ## build the packages gtp5gx-dkms and gtp5gx-tools into build/
	@printf '%s\n' $(DEB_NEEDS) | tests/lab/install-packages.sh -
	@test "$$(dpkg-parsechangelog -S Version)" = $(VERSION) || { \
		echo "debian/changelog has no entry for $(VERSION) at its top." >&2; exit 1; }
	@rm -rf $(B)/deb $(B)/gtp5gx-*.deb
	@mkdir -p $(DEB_SOURCE)
	@tar -c --exclude='*.o' --exclude='.*.cmd' $(DEB_FILES) | \
		tar -x -C $(DEB_SOURCE)
	cd $(DEB_SOURCE) && env -u MAKEFLAGS -u MAKELEVEL -u MFLAGS -u B \
		dpkg-buildpackage --no-sign --no-pre-clean --build=full
	@cp $(B)/deb/gtp5gx-dkms_*.deb $(B)/deb/gtp5gx-tools_*.deb $(B)/
	@ls $(B)/gtp5gx-*.deb

lint-deb: deb ## build the packages, and fail on any error or warning of lintian
	@echo lintian | tests/lab/install-packages.sh -
	lintian --fail-on error,warning $(B)/deb/*.changes

test-deb: packages lint-deb peers go-upf-daemon ## install from packages and from git in fresh roots, and boot them
	@tests/lab/install-packages.sh tests/deb/packages.txt
	PYTHONPATH=tests LAB_BUILD=$(abspath $(B)) $(PYTEST) \
		--basetemp=$(B)/roots tests/deb -k "$$K"
