#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: completion.sh GTPCTL
#
# Tests the bash completion. Wherever gtpctl answers a typo with its choices,
# the completion must offer just those, and the man page must mention each.
set -uo pipefail

gtpctl=$1
top=$(dirname "$0")/../..
manual=$(sed 's/\\-/-/g' "$top/docs/man/gtpctl.8")
checks=0
failures=0

# shellcheck source=tools/gtpctl/completion.bash
. "$top/tools/gtpctl/completion.bash"

# shellcheck disable=SC2016,SC2317 # The completion calls it, and must not expand that name.
ip() {
	case $* in
	"netns list") printf '%s\n' "core (id: 0)" edge ;;
	"-n edge "*) printf '%s\n' 'ran0 UP' '$(id) UP' ;;
	*) printf '%s\n' "upf0 UP" "" "upfgtp@NONE UP" ;;
	esac
}

# expect OFFERS WORD...: the last word is the one being completed.
expect() {
	local wanted=$1

	COMP_WORDS=(gtpctl "${@:2}")
	COMP_CWORD=$(($# - 1))
	_gtpctl
	checks=$((checks + 1))
	if [[ ${COMPREPLY[*]} != "$wanted" ]]; then
		echo "${COMP_WORDS[*]}<TAB> offers '${COMPREPLY[*]}', not '$wanted'" >&2
		failures=$((failures + 1))
	fi
}

# choices WORD...: what gtpctl says can follow, other than a unit.
choices() {
	"$gtpctl" "$@" 2>&1 | sed -n '/unknown unit/d; s/.*; choose from: //p' | tr -d ,
}

# agree PREFIX WORD...
agree() {
	local wanted word

	wanted=$(choices "${@:2}" "$1?")
	expect "${wanted:-some choices}" "${@:2}" "$1"
	for word in $wanted; do
		if ! grep -qw -e "$word" <<<"$manual"; then
			echo "The man page lacks '$word'." >&2
			failures=$((failures + 1))
		fi
	done
}

agree -
agree ""
for command in help link session peer int delay path steer qos failover monitor doctor \
	pdr far qer urr bar; do
	agree "" "$command"
done
agree "" link set d
for line in "link add d" "session add d 1" "int set d" "peer set d 10.0.9.1" \
	"peer set d default" "delay set d" "steer set d" "failover set d" \
	{pdr,far,qer,urr,bar}" "{add,set}" d 1:1"; do
	read -ra start <<<"$line"
	agree "" "${start[@]}"
	for keyword in $(choices "${start[@]}" "?"); do
		if [[ $(choices "${start[@]}" "$keyword" "?") ]]; then
			agree "" "${start[@]}" "$keyword"
		elif [[ $keyword != express && $keyword != cpus ]]; then
			expect "" "${start[@]}" "$keyword" ""
		fi
	done
done

agree "" int set d session 1
agree "" qos setup n3 1gbit
agree "" qos set d
agree "" qos set d qfi 1
agree "" qos set d qfi 1 dscp
agree "" monitor int
agree "" delay show d
agree "" path add d edge
agree "" steer set d teid 1
agree "" failover set d shared 10.0.3.100
agree "" failover switch d
agree "" failover switch d active
agree "" failover switch d peer 10.0.9.1
expect "all off upf0 upfgtp" link set d express ""
expect "all off" link set d cpus ""
expect "peer-teid" far add upf0 1 : 2 peer fd00 :: 1 peer-t
expect "mac" failover set d shared 10.0.3.100 via n3 m
expect "upfgtp" path add d edge via upfg
expect "source,sink" int set upf0 role source,si
expect "session steer stats save" -j -n core s
expect "core edge" --netns ""
expect "upf0 upfgtp" stats ""
expect "upfgtp" pdr show upfg
expect "ran0 \\\$\\(id\\)" -n edge link del ""
expect "" link add ""
expect "" far add upf0 1 : ""
expect "peer peer-teid peer-port" far add upf0 1 : 2 p
expect "buffer,notify" far set upf0 1 : 2 end-marker action buffer,n
expect "quota quota-ul quota-dl" urr add upf0 1:1 trigger threshold q
expect "sdf sdf-id sdf-tos sdf-spi sdf-label" pdr add upf0 1:1 sdf all s
expect "$top/VERSION" restore "$top/VERS"
expect "$top/VERSION" -batch "$top/VERS"

echo "completion: $checks checks, $failures failures"
((failures == 0))
