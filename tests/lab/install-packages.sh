#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Installs those Debian packages in packages.txt that are missing.
set -euo pipefail

mapfile -t wanted < <(grep -v -e '^#' -e '^$' "$(dirname "$0")/packages.txt")
mapfile -t missing < <(
	dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p' |
		grep -vxFf - <(printf '%s\n' "${wanted[@]}")
)
[ ${#missing[@]} -gt 0 ] || exit 0

root=()
[ "$(id -u)" -eq 0 ] || root=(sudo)
echo "Installing ${missing[*]}"
"${root[@]}" apt-get -qq update
"${root[@]}" env DEBIAN_FRONTEND=noninteractive \
	apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
