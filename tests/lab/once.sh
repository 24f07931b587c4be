#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: once.sh INPUT... -- COMMAND...
#
# Runs a check, unless it has passed before with the same words, the same program
# and the same contents of the inputs. The record is in the cache, so it serves
# every checkout. RECHECK=1 runs the check in any case.
set -euo pipefail

passed=${GTP5GX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/gtp5gx}/passed
inputs=()
while [ $# -gt 0 ] && [ "$1" != -- ]; do
	inputs+=("$1")
	shift
done
if [ ${#inputs[@]} -eq 0 ] || [ $# -lt 2 ]; then
	echo "Usage: once.sh INPUT... -- COMMAND..." >&2
	exit 2
fi
shift

program=$(command -v "$1") || { echo "once.sh: $1 is not installed" >&2; exit 127; }
key=$({ printf '%s\n' "$@" && stat -Lc '%s %Y' "$program" && sha256sum -- "${inputs[@]}"; } |
	sha256sum)
record=$passed/${key%% *}
if [ "${RECHECK:-0}" != 0 ] || [ ! -e "$record" ]; then
	rm -f "$record"
	"$@"
	mkdir -p "$passed"
fi
touch "$record"
