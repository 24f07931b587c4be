#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [GO_UPF=DIR] go-upf.sh BUILD PROGRAM...
#
# Puts each PROGRAM of go-upf (upf, forwarder.test) into BUILD/bin: copied from
# DIR if that is given, else built from the release that go-upf/go.mod pins.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
module=github.com/free5gc/go-upf
build=$(realpath -m "$1")
shift

die() {
	printf '%s\n' "$@" >&2
	exit 1
}

copy() {
	[[ -f $GO_UPF/$1 && -x $GO_UPF/$1 ]] || die "GO_UPF=$GO_UPF holds no program '$1'."
	cmp -s "$GO_UPF/$1" "$build/bin/$1" || install "$GO_UPF/$1" "$build/bin/$1"
}

go() {
	"$here/go.sh" -C "$build/go-upf" "$@"
}

download() {
	local pin=$here/go-upf/go.mod

	mkdir -p "$build/go-upf"
	[ "$build/go-upf/go.mod" -nt "$pin" ] || cp "$pin" "$build/go-upf/"
	go mod download "$module" || die "" \
		"Could not download go-upf $(awk '$1 == "require" { print $3 }' "$pin"); Go says why above." \
		"If you have go-upf already, add GO_UPF=DIR: a folder that holds its binary 'upf'" \
		"and, for 'make test-upf', the test binary of internal/forwarder as 'forwarder.test'." \
		"Without go-upf, 'make demo S=standalone' runs the traffic of scenario basic," \
		"and 'make demo S=int-standalone' the telemetry of scenario int."
}

compile() {
	case $1 in
	upf) go build -mod=mod -buildvcs=false -o "$build/bin/$1" "$module/cmd" ;;
	forwarder.test) go test -c -mod=mod -o "$build/bin/$1" "$module/internal/forwarder" ;;
	*) die "go-upf has no program '$1'; choose upf or forwarder.test." ;;
	esac || die "Could not build go-upf's '$1'. GO_UPF=DIR takes a ready-made one from DIR."
}

mkdir -p "$build/bin"
[ -n "${GO_UPF:-}" ] || download
for program; do
	if [ -n "${GO_UPF:-}" ]; then
		copy "$program"
	else
		compile "$program"
	fi
done
