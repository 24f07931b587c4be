#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: KVER=RELEASE dkms.sh check | install SOURCE... | uninstall
#
# Puts the module under DKMS's care, or takes it out. Run it from the top of the
# checkout. With DESTDIR set, it only lays out the sources there, for a package.
set -euo pipefail

PATH=$PATH:/usr/sbin:/sbin
package=gtp5gx
release=$(cat VERSION)
kernel=${KVER:-$(uname -r)}
# shellcheck source=packaging/modules.sh
. "$(dirname "$0")/modules.sh"

# The kernel asked for, and the others that an upgrade must not leave without the module.
target_kernels() {
	local other

	say "$kernel"
	for other in $(status_of "$package" | awk '$4 == "installed" { print $2 }' | sort -u); do
		[ "$other" = "$kernel" ] || ! has_headers "$other" || say "$other"
	done
}

need_root() {
	[ "$(id -u)" -eq 0 ] || die "This changes the system's modules: run it with sudo."
}

# Replacing or removing its module would pull files from under dpkg.
refuse_package() {
	! dpkg-query -S "/usr/src/$package-*" 2>/dev/null | grep "^$package-dkms: " >/dev/null ||
		die "The module is installed from the package $package-dkms." \
			"Upgrade that, or remove it first:  apt remove $package-dkms"
}

check() {
	local kernels

	need_root
	command -v dkms >/dev/null ||
		die "DKMS is missing. Install it (apt install dkms) and try again."
	has_headers "$kernel" ||
		die "The headers of Linux $kernel are missing from /lib/modules/$kernel/build." \
			"Install them (apt install linux-headers-$kernel), or name another kernel with KVER=."
	refuse_package
	mapfile -t kernels < <(target_kernels)
	refuse_upstream "${kernels[@]}"
}

# stage FOLDER VERSION SOURCE...
stage() {
	local folder=$1 version=$2 file

	shift 2
	for file in dkms.conf "$@"; do
		install -D -m 644 "$file" "$folder/$file"
		[ ! -x "$file" ] || chmod 755 "$folder/$file"
	done
	sed -i "s/^PACKAGE_VERSION=.*/PACKAGE_VERSION=$version/" "$folder/dkms.conf"
}

remove() {
	dkms remove "$package/$1" --all
	rm -rf "/usr/src/$package-$1"
}

# The version carries a digest of the sources. Changed sources are thus a new
# package to DKMS, and the old one can stay until the new one has been built.
install_sources() {
	local version targets target old log

	version=$release+$(sha256sum dkms.conf "$@" | sort | sha256sum | cut -c-8)
	targets=$(target_kernels)
	stage "/usr/src/$package-$version" "$version" "$@"
	old=$(versions_of "$package")
	grep -qxF "$version" <<<"$old" || dkms add "$package/$version"

	for target in $targets; do
		! dkms build "$package/$version" -k "$target" || continue
		log=/var/lib/dkms/$package/$version/build/make.log
		[ ! -e "$log" ] || tail -n 30 "$log" >&2
		grep -qxF "$version" <<<"$old" || remove "$version" >/dev/null
		die "The module does not build for Linux $target. What was installed is unchanged."
	done
	for old in $old; do
		[ "$old" = "$version" ] || remove "$old"
	done
	for target in $targets; do
		dkms install "$package/$version" -k "$target"
	done

	say "" "Installed $package $version for Linux ${targets//$'\n'/, }." \
		"It loads on demand, and DKMS rebuilds it for each new kernel."
	explain_loaded
	explain_secure_boot "$kernel"
}

uninstall() {
	local versions version

	need_root
	refuse_package
	versions=$(versions_of "$package")
	[ -n "$versions" ] || say "DKMS has no $package to remove."
	for version in $versions; do
		remove "$version"
	done
	[ ! -e "$our_parameter" ] ||
		say "The module is still loaded. 'rmmod gtp5g' unloads it and ends all its sessions."
}

action=${1:-}
shift || true
case $action${DESTDIR:+-staged} in
check) check ;;
install)
	check
	install_sources "$@"
	;;
uninstall) uninstall ;;
check-staged) ;;
install-staged) stage "$DESTDIR/usr/src/$package-$release" "$release" "$@" ;;
uninstall-staged) rm -rf "$DESTDIR/usr/src/$package-$release" ;;
*) die "usage: dkms.sh check | install SOURCE... | uninstall" ;;
esac
