#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: provide.sh 6.1|6.12|debug
#
# Puts a guest kernel into the cache, unless it is there, and prints its folder:
#
#   vmlinuz        the image
#   initrd         mounts the host's root and hands over to the lab
#   build/         the KDIR to build modules against
#   lib/modules/   the kernel's own modules (stock kernels only)
#
# Packages are unpacked, never installed: installing a kernel image would
# change how the host boots.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
cache=${GTP5GX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/gtp5gx}/kernels
name=${1:-}

die() {
	echo "provide.sh: $*" >&2
	exit 1
}

# depends PACKAGE PATTERN: the dependencies of PACKAGE that match PATTERN.
depends() {
	apt-cache depends "$1" | awk -v want="$2" '/Depends:/ && $2 ~ want { print $2 }'
}

# unpack PACKAGE...: into the current folder.
unpack() {
	local deb

	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" ||
		die "cannot download $*; run 'apt-get update' and try again"
	for deb in ./*.deb; do
		dpkg-deb -x "$deb" .
		rm "$deb"
	done
}

stock() {
	local image headers release

	image=$(depends "$1" '^linux-image-')
	[ -n "$image" ] || die "apt knows no $1; run 'apt-get update' on Debian 12"
	release=${image#linux-image-}
	mapfile -t headers < <(depends "linux-headers-$release" '^linux-(headers|kbuild)-')
	unpack "$image" "linux-headers-$release" "${headers[@]}"

	ln -s "boot/vmlinuz-$release" vmlinuz
	ln -s "usr/src/linux-headers-$release" build
	[ -e lib ] || ln -s usr/lib lib
	# Debian's header packages name each other by absolute path.
	sed -i "s|/usr/src/|$PWD/usr/src/|" build/Makefile
	PATH=$PATH:/sbin depmod -b . "$release"
}

debug() {
	local source=$PWD/linux-source-6.12 lost

	echo "Building the debug kernel once; this takes about 20 CPU-minutes."
	unpack linux-source-6.12
	tar -xf usr/src/linux-source-6.12.tar.xz
	rm -r usr

	make -s -C "$source" O="$PWD/build" tinyconfig >/dev/null
	(cd build && "$source/scripts/kconfig/merge_config.sh" -m .config "$here/debug.config") >/dev/null
	make -s -C build olddefconfig
	if lost=$(grep '^CONFIG' "$here/debug.config" | grep -vxFf build/.config); then
		die "Kconfig dropped: $lost"
	fi
	make -s -C build -j"$(nproc)" bzImage modules
	cp build/arch/x86/boot/bzImage vmlinuz
}

initrd() {
	local root=initrd.d release file

	rm -rf "$root"
	mkdir -p "$root"/{bin,modules}
	cp "$(command -v busybox)" "$root/bin/"
	cp "$here/init" "$root/"
	: >"$root/modules/order"
	if [ -d lib/modules ]; then
		release=$(ls lib/modules)
		PATH=$PATH:/sbin modprobe -a -d . -S "$release" --show-depends \
			virtio_pci virtio_console 9pnet_virtio 9p |
			awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
			while read -r file; do
				xz -dcf "$file" >"$root/modules/$(basename "$file" .xz)"
				basename "$file" .xz >>"$root/modules/order"
			done
	fi
	(cd "$root" && find . | cpio --quiet -o -H newc) >initrd.new
	mv initrd.new initrd
	rm -r "$root"
}

case $name in
6.1) dir=$cache/6.1 how=(stock linux-image-amd64) ;;
6.12) dir=$cache/6.12 how=(stock linux-image-6.12-amd64) ;;
debug) dir=$cache/debug-$(grep CONFIG_ "$here/debug.config" | sha256sum | cut -c-12) how=(debug) ;;
*) die "unknown kernel '$name'; choose 6.1, 6.12 or debug" ;;
esac

mkdir -p "$cache"
exec 9>"$dir.lock"
flock 9
if [ ! -e "$dir/complete" ]; then
	rm -rf "$dir"
	mkdir "$dir"
	cd "$dir"
	# The caller's make must not leak its variables into kbuild.
	unset MAKEFLAGS MAKELEVEL MFLAGS
	"${how[@]}" >&2
	touch complete
fi
cd "$dir"
if ! cmp -s "$here/init" init.used; then
	initrd >&2
	cp "$here/init" init.used
fi
echo "$dir"
