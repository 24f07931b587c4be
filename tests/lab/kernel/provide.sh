#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: provide.sh 5.10|6.1|6.12|newest|arm64|debug
#
# Puts a guest kernel into the cache, unless it is there, and prints its folder:
#
#   vmlinuz        the image
#   initrd         mounts the host's root and hands over to the lab
#   build/         the KDIR to build modules against
#   lib/modules/   the kernel's own modules (stock kernels only)
#   toolchain/     for toolchain.sh, if the host's compiler is not the kernel's
#
# arm64 is only to build against. Packages are unpacked, never installed:
# installing a kernel image would change how the host boots.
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
	apt-cache depends "$1" | awk -v want="$2" '/Depends:/ && $2 ~ want { print $2 }' |
		sed 's/[<>]//g; s/:.*//'
}

# extract FOLDER DEB...: the packages are gone afterwards.
extract() {
	local deb

	for deb in "${@:2}"; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink -C "$1"
		rm "$deb"
	done
}

# unpack PACKAGE...: into the current folder.
unpack() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" ||
		die "cannot download $*; run 'apt-get update' and try again"
	extract . ./*.deb
}

# suites ARCHITECTURES SUITE...: from here on apt knows these and nothing else, and takes
# nothing to be installed. They come from the host's mirrors, and its own lists are not touched.
suites() {
	local keys=/usr/share/keyrings/debian-archive-keyring.gpg
	local state=$PWD/apt suite label mirror

	mkdir -p "$state"/{lists/partial,archives/partial,none}
	for suite in "${@:2}"; do
		[[ $suite = *-security ]] && label=Debian-Security || label=Debian
		# shellcheck disable=SC2016 # apt expands it
		mirror=$(apt-get indextargets --format '$(REPO_URI)' "Label: $label" | sed -n 1p)
		[ -n "$mirror" ] || die "apt has no source labelled $label; run 'apt-get update'"
		echo "deb [arch=$1 target=Packages signed-by=$keys] $mirror $suite main"
	done >"$state/sources.list"
	cat >"$state/apt.conf" <<-END
		Dir::Etc::SourceList "$state/sources.list";
		Dir::Etc::SourceParts "$state/none";
		Dir::Etc::PreferencesParts "$state/none";
		Dir::State::Lists "$state/lists";
		Dir::State::Status "/dev/null";
		Dir::Cache "$state";
		APT::Architectures "$1";
		APT::Sandbox::User "$(id -un)";
	END
	export APT_CONFIG=$state/apt.conf
	apt-get -qq --error-on=any update || die "the mirror does not serve ${*:2}"
}

# toolchain PACKAGE...: those and what kbuild runs, with all that they depend on.
toolchain() {
	local folder

	for folder in bin lib lib64 sbin; do
		mkdir -p "toolchain/usr/$folder"
		ln -s "usr/$folder" toolchain/
	done
	apt-get -qq -o Dir::Cache::Archives="$PWD/apt/archives" --download-only \
		--no-install-recommends install "$@" \
		bash coreutils dash diffutils dwarves findutils grep make mawk perl sed >/dev/null
	extract toolchain apt/archives/*.deb
	ln -sf mawk toolchain/usr/bin/awk
	ln -sf dash toolchain/usr/bin/sh
}

# headers RELEASE [:ARCHITECTURE]: kbuild's own programs are always the host's.
headers() {
	local parts

	mapfile -t parts < <(depends "linux-headers-$1${2:-}" '^<?linux-(base-|headers|kbuild)')
	unpack "linux-headers-$1${2:-}" "${parts[@]}"
	ln -s "usr/src/linux-headers-$1" build
	# Debian's header packages name each other by absolute path.
	sed -i "s|/usr/src/|$PWD/usr/src/|" build/Makefile
}

# release_of META-PACKAGE
release_of() {
	depends "$1" '^linux-image-[0-9]' | sed 's/^linux-image-//' | grep . ||
		die "apt knows no $1; run 'apt-get update' on Debian 12"
}

# stock META-PACKAGE
stock() {
	local release parts

	release=$(release_of "$1")
	mapfile -t parts < <(depends "linux-image-$release" '^linux-(binary|modules)-')
	unpack "linux-image-$release" "${parts[@]}"
	headers "$release"

	[ -e lib ] || ln -s usr/lib lib
	ln -s "$(find . -type f -name 'vmlinuz*' -print -quit)" vmlinuz
	PATH=$PATH:/sbin depmod -b . "$release"
}

# foreign SUITE UPDATES: the kernel of another Debian release, and the compiler that built it.
foreign() {
	local compiler

	suites amd64 "$1" "$2"
	stock "linux-image-amd64/$2"
	compiler=$(sed -nE 's/^CONFIG_GCC_VERSION=([0-9]+)[0-9]{4}$/gcc-\1/p' build/.config)
	toolchain "$compiler" libelf-dev libssl-dev
}

arm64() {
	local release

	suites amd64,arm64 bookworm bookworm-security
	release=$(release_of linux-image-arm64:arm64)
	headers "$release" :arm64
	toolchain gcc-aarch64-linux-gnu libelf-dev libssl-dev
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
5.10) dir=$cache/5.10 how=(foreign bullseye bullseye-security) ;;
6.1) dir=$cache/6.1 how=(stock linux-image-amd64) ;;
6.12) dir=$cache/6.12 how=(stock linux-image-6.12-amd64) ;;
newest) dir=$cache/newest how=(foreign trixie trixie-backports) ;;
arm64) dir=$cache/arm64 how=(arm64) ;;
debug) dir=$cache/debug-$(grep CONFIG_ "$here/debug.config" | sha256sum | cut -c-12) how=(debug) ;;
*) die "unknown kernel '$name'; choose 5.10, 6.1, 6.12, newest, arm64 or debug" ;;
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
	rm -rf apt
	touch complete
fi
cd "$dir"
if [ -e vmlinuz ] && ! cmp -s "$here/init" init.used; then
	initrd >&2
	cp "$here/init" init.used
fi
echo "$dir"
