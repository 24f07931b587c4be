#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage, in the guest: on-demand.sh ROOT
#
# Shows that both ways in load the module that is installed under ROOT.
set -eu

printf '#!/bin/sh\nexec /sbin/modprobe -d /run/sandbox "$@"\n' >/run/modprobe
chmod +x /run/modprobe
ln -s "$1" /run/sandbox
echo /run/modprobe >/proc/sys/kernel/modprobe

test ! -e /sys/module/gtp5g
"$1/usr/local/bin/gtpctl" link add upfgtp
echo "a new link loaded $(cat /sys/module/gtp5g/version)"
ip -details link show upfgtp

rmmod gtp5g
python3 -c 'from lab.netlink import Family; Family("gtp5g")'
echo "the netlink family loaded $(cat /sys/module/gtp5g/version)"
