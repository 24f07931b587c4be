#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [GO_UPF=DIR] provide.sh BUILD go-upf PROGRAM...
#        [FREE5GC=DIR] provide.sh BUILD free5gc PROGRAM...
#
# Puts each PROGRAM of go-upf (upf, forwarder.test) or of free5GC (amf, smf, ...)
# into BUILD/bin: copied from DIR if that is given, else built from the release
# that the peer's go.mod pins.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
build=$(realpath -m "$1")
peer=$2
shift 2

die() {
	printf '%s\n' "$@" >&2
	exit 1
}

case $peer in
go-upf)
	variable=GO_UPF
	advice=("If you have go-upf already, add GO_UPF=DIR: a folder that holds its binary 'upf'"
		"and, for 'make test-upf', the test binary of internal/forwarder as 'forwarder.test'."
		"Without go-upf, 'make demo S=standalone' runs the traffic of scenario basic,"
		"and 'make demo S=int-standalone' the telemetry of scenario int.")
	;;
free5gc)
	variable=FREE5GC
	advice=("If you have free5GC already, add FREE5GC=DIR: a folder, such as its bin/,"
		"that holds these programs: $*.")
	;;
*) die "There is no peer '$peer'; choose go-upf or free5gc." ;;
esac
folder=${!variable:-}

copy() {
	[[ -f $folder/$1 && -x $folder/$1 ]] || die "$variable=$folder holds no program '$1'."
	cmp -s "$folder/$1" "$build/bin/$1" || install "$folder/$1" "$build/bin/$1"
}

go() {
	"$here/go.sh" -C "$build/$peer" "$@"
}

compile() {
	local pin=$here/$peer/go.mod module=github.com/free5gc/$1 version

	[ "$peer" = free5gc ] || module=github.com/free5gc/go-upf
	version=$(awk -v module="$module" '$2 == module { print $3 }' "$pin")
	[ -n "$version" ] || die "$peer has no program '$1'."
	mkdir -p "$build/$peer"
	[ "$build/$peer/go.mod" -nt "$pin" ] || cp "$pin" "$build/$peer/"
	go mod download "$module" ||
		die "" "Could not download ${module##*/} $version; Go says why above." "${advice[@]}"

	case $peer/$1 in
	go-upf/upf | free5gc/*) go build -mod=mod -buildvcs=false -o "$build/bin/$1" "$module/cmd" ;;
	go-upf/forwarder.test) go test -c -mod=mod -o "$build/bin/$1" "$module/internal/forwarder" ;;
	*) die "go-upf has no program '$1'; choose upf or forwarder.test." ;;
	esac || die "Could not build '$1' of $peer. $variable=DIR takes a ready-made one from DIR."
}

mkdir -p "$build/bin"
for program; do
	if [ -n "$folder" ]; then
		copy "$program"
	else
		compile "$program"
	fi
done
