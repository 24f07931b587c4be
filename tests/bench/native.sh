#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: native.sh BUILD_FOLDER COMMAND...
#
# Runs a benchmark on this host's own kernel, with what lab.guest would give it. Its
# links are in namespaces that nothing else sees, and gtp5g is unloaded at the end.
set -euo pipefail

die() {
	echo "native.sh: $*" >&2
	exit 1
}

[ $# -ge 2 ] || die "usage: native.sh BUILD_FOLDER COMMAND..."
build=$(realpath "$1")
shift
[ "$(id -u)" -eq 0 ] || die "loading modules needs root."
[ -e /proc/modules ] || die "this kernel cannot load modules; leave out NATIVE=1 to use a guest."
[ ! -e /sys/module/gtp5g ] || die "a gtp5g module is loaded; stop its UPF and 'rmmod gtp5g' first."

export PATH=$build/bin:$PATH:/usr/sbin:/sbin
export LAB_KERNEL=host LAB_CLOCK=native LAB_MODULE=$build/kmod/host/gtp5g.ko
export LAB_RESULTS=$build/results
mkdir -p "$LAB_RESULTS" /run/netns
trap '[ ! -e /sys/module/gtp5g ] || rmmod gtp5g' EXIT
unshare --net --mount sh -c 'mount -t tmpfs netns /run/netns && exec "$@"' sh "$@"
