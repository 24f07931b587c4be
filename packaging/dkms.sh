#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: KVER=RELEASE dkms.sh check | install SOURCE... | uninstall
#
# Puts the module under DKMS's care, or takes it out. Run it from the top of the
# checkout. With DESTDIR set, it only lays out the sources there, for a package.
set -euo pipefail
shopt -s nullglob

PATH=$PATH:/usr/sbin:/sbin
package=gtp5gx
release=$(cat VERSION)
kernel=${KVER:-$(uname -r)}
# Of the modules named gtp5g, only ours has this alias and this parameter.
our_alias=net-pf-16-proto-16-family-gtp5gx
our_parameter=/sys/module/gtp5g/parameters/compat_version

say() {
	printf '%s\n' "$@"
}

die() {
	say "$@" >&2
	exit 1
}

# The lines of `dkms status` for one package, as "VERSION [KERNEL ARCH] STATE".
status_of() {
	dkms status -m "$1" | tr '/,:' '   ' | awk -v name="$1" '$1 == name { $1 = ""; print }'
}

versions_of() {
	status_of "$1" | awk '{ print $1 }' | sort -u
}

has_headers() {
	[ -e "/lib/modules/$1/build/Makefile" ]
}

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

refuse_upstream() {
	local version target file

	for version in $(versions_of gtp5g); do
		die "free5GC's gtp5g $version is installed through DKMS, and its module has our name." \
			"Remove it first:  dkms remove gtp5g/$version --all"
	done
	for target in $(target_kernels); do
		while IFS= read -r file; do
			grep -qxF "$our_alias" <(modinfo -F alias "$file") || die \
				"Another gtp5g module is installed, probably free5GC's: $file" \
				"Run 'make uninstall' in its source folder, or remove it by hand:" \
				"  rm $(printf %q "$file") && depmod $target"
		done < <(find "/lib/modules/$target/" -name 'gtp5g.ko*')
	done
}

check() {
	need_root
	command -v dkms >/dev/null ||
		die "DKMS is missing. Install it (apt install dkms) and try again."
	has_headers "$kernel" ||
		die "The headers of Linux $kernel are missing from /lib/modules/$kernel/build." \
			"Install them (apt install linux-headers-$kernel), or name another kernel with KVER=."
	refuse_upstream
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

explain_loaded() {
	local reload="stop go-upf and run 'rmmod gtp5g'; the next start loads the installed one."

	if [ -e "$our_parameter" ]; then
		say "The gtp5gx that was loaded before stays in use. To switch," "$reload"
	elif [ -e /sys/module/gtp5g ]; then
		say "Another gtp5g module, probably free5GC's, is loaded and stays in use. To switch," \
			"$reload"
	fi
}

explain_secure_boot() {
	local variable signer

	# The variable holds four bytes of attributes and then its value.
	for variable in /sys/firmware/efi/efivars/SecureBoot-*; do
		[ "$(od -An -tu1 -j4 -N1 "$variable")" -eq 1 ] || continue
		signer=$(modinfo -k "$kernel" -F signer gtp5g)
		if [ -z "$signer" ]; then
			say "Secure Boot is on, but DKMS did not sign the module, so it will not load." \
				"Give DKMS a key in /etc/dkms/framework.conf, then uninstall and install again."
			continue
		fi
		say "Secure Boot is on. The module is signed by '$signer'." \
			"Unless that key is enrolled already, run 'mokutil --import CERTIFICATE' and reboot." \
			"DKMS keeps it in /var/lib/dkms/mok.pub (Ubuntu: /var/lib/shim-signed/mok/MOK.der)."
	done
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
	explain_secure_boot
}

uninstall() {
	local versions="" version

	need_root
	! command -v dkms >/dev/null || versions=$(versions_of "$package")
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
