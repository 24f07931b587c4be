#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: [LAB_PEER_KO=FILE] check-peer.sh RELEASE KDIR
#
# Says beforehand if Linux RELEASE would not be able to load FILE as gtp5g.
set -euo pipefail

[ -n "${LAB_PEER_KO:-}" ] || exit 0
PATH=$PATH:/sbin

die() {
	echo "PEER_KO=$LAB_PEER_KO $*" >&2
	exit 1
}

[ -f "$LAB_PEER_KO" ] || die "is not a file."
[ "$(modinfo -F name -- "$LAB_PEER_KO")" = gtp5g ] || die "is not a module named gtp5g."
built_for=$(modinfo -F vermagic -- "$LAB_PEER_KO")
[ "${built_for%% *}" = "$1" ] ||
	die "was built for Linux ${built_for%% *}; build it against $2 ($1)."
