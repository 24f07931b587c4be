#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# The script of a lab gateway's DHCP client: applies a lease, and notes it in $LEASE_FILE.
# It takes the place of the clients' own, which would rewrite /etc/resolv.conf.
# shellcheck disable=SC2154 # the clients set these variables
set -e

case ${reason:-$1} in
bound | renew)
	set -- "$ip" "$subnet" "$router" "$mtu" "$dns"
	;;
BOUND | RENEW | REBIND | REBOOT)
	set -- "$new_ip_address" "$new_subnet_mask" "$new_routers" "$new_interface_mtu" \
		"$new_domain_name_servers"
	;;
deconfig | EXPIRE | RELEASE | STOP)
	: >"$LEASE_FILE"
	exec busybox ip -4 addr flush dev "$interface"
	;;
*)
	exit 0
	;;
esac

if [ "$(busybox tail -n 1 "$LEASE_FILE")" != "$*" ]; then
	busybox ip -4 addr flush dev "$interface"
	busybox ifconfig "$interface" "$1" netmask "$2" mtu "$4"
	busybox ip route add default via "$3" dev "$interface" onlink
fi
echo "$*" >>"$LEASE_FILE"
