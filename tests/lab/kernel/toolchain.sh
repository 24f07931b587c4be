#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: toolchain.sh FOLDER COMMAND...
#
# Runs a command with the compiler of the kernel that provide.sh has put into FOLDER.
# That of another Debian release needs its own C library, so it takes the place of /usr.
set -euo pipefail

folder=${1:?Usage: toolchain.sh FOLDER COMMAND...}
shift
[ -d "$folder/toolchain" ] || exec "$@"
exec bwrap --dev-bind / / --bind "$folder/toolchain/usr" /usr --bind "$PWD" "$PWD" \
	--setenv PATH /usr/bin:/usr/sbin --setenv LANG C --setenv LC_ALL C -- "$@"
