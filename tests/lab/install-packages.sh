#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: install-packages.sh [LIST...]
#
# Installs those Debian packages in the lists that are missing. A list has a name on each
# line; the default is packages.txt, and - is the standard input.
set -euo pipefail

[ $# -gt 0 ] || set -- "$(dirname "$0")/packages.txt"
wanted=$(sed -e '/^#/d' -e '/^$/d' "$@" | sort -u)
mapfile -t missing < <(
	dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' |
		grep -vxFf - <(echo "$wanted")
)
[ ${#missing[@]} -gt 0 ] || exit 0

root=()
[ "$(id -u)" -eq 0 ] || root=(sudo)
echo "Installing ${missing[*]}"
"${root[@]}" apt-get -qq update
"${root[@]}" env DEBIAN_FRONTEND=noninteractive \
	apt-get -qq -o DPkg::Lock::Timeout=600 install --no-install-recommends "${missing[@]}" >/dev/null
