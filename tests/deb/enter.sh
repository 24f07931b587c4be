#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage, in new mount and PID namespaces: enter.sh ROOT [SOURCE:TARGET[:ro]]... -- COMMAND...
#
# Runs a command in a root. It gets no /sys, a read-only /proc, and none of the capabilities
# with which a package's script could change the running kernel or its network.
set -eu

root=$1
shift
mount -t proc -o ro proc "$root/proc"
mount -t tmpfs -o mode=755 tmpfs "$root/run"
while [ "$1" != -- ]; do
	IFS=: read -r source target options <<-END
		$1
	END
	[ ! -d "$source" ] || mkdir -p "$root$target"
	mount --bind -o "${options:-rw}" "$source" "$root$target"
	shift
done
shift
exec setpriv --bounding-set=-sys_module,-sys_boot,-sys_time,-sys_rawio,-sys_admin,-net_admin \
	chroot "$root" "$@"
