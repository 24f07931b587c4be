# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for gtpctl. It never runs gtpctl, which could load the module.

# Offers those of its arguments that start with $cur. They are never expanded,
# since the name of a device or a namespace may hold anything.
_gtpctl_offer() {
	local word

	for word; do
		[[ $word == "$cur"* ]] && COMPREPLY+=("$(printf %q "$word")")
	done
	return 0
}

_gtpctl_files() {
	mapfile -t COMPREPLY < <(compgen -f -- "$cur")
	compopt -o filenames 2>/dev/null || true
}

# With an argument, links of any kind.
_gtpctl_devices() {
	local name kind=(type gtp5g)

	(($#)) && kind=()
	while read -r name _; do
		[[ $name ]] && _gtpctl_offer "${name%%@*}"
	done < <(ip ${netns:+-n "$netns"} -brief link show "${kind[@]}" 2>/dev/null)
}

_gtpctl_namespaces() {
	local name

	while read -r name _; do
		_gtpctl_offer "$name"
	done < <(ip netns list 2>/dev/null)
}

# The last item of a list with commas.
_gtpctl_list() {
	local done=${cur%"${cur##*,}"} word

	for word; do
		[[ $done$word == "$cur"* ]] && COMPREPLY+=("$done$word")
	done
	return 0
}

_gtpctl_value() {
	case $1 in
	role)
		if [[ ${words[0]} == int ]]; then
			_gtpctl_list source transit sink off
		else
			_gtpctl_offer upf ran
		fi
		;;
	instructions)
		_gtpctl_list node interfaces latency queue ingress-time egress-time utilisation \
			rx-bytes tx-bytes sequence all
		;;
	int | partner | port-entropy) _gtpctl_offer on off ;;
	express)
		_gtpctl_offer all off
		_gtpctl_devices any
		;;
	cpus) _gtpctl_offer all off ;;
	dscp) _gtpctl_offer none ef af{1..4}{1..3} cs{0..7} ;;
	use) _gtpctl_offer auto primary backup ;;
	mode) _gtpctl_offer off paired next-packet ;;
	via) _gtpctl_devices any ;;
	state) _gtpctl_offer up down ;;
	from) _gtpctl_offer access core n6-lan cp vn-internal ;;
	remove) _gtpctl_offer gtpu-ipv4 gtpu-ipv6 gtpu ;;
	header) _gtpctl_offer gtpu-ipv4 gtpu-ipv6 ;;
	gate) _gtpctl_offer open closed ul-closed dl-closed ;;
	action) _gtpctl_list drop forward buffer notify ;;
	method) _gtpctl_list duration volume event ;;
	trigger) _gtpctl_list periodic threshold start quota ;;
	info) _gtpctl_list before-qos inactive packets ;;
	dev) _gtpctl_devices ;;
	module) _gtpctl_files ;;
	esac
}

# _gtpctl_words FIRST KEYWORD...: from words[FIRST] on, keywords and values alternate.
_gtpctl_words() {
	local at=$1 filter=

	shift
	while ((at < ${#words[@]})); do
		[[ ${words[at]} == sdf* ]] && filter=yes || filter=
		case ${words[at]} in
		end-marker | usage) at=$((at + 1)) ;;
		int) [[ ${words[0]} == monitor ]] && at=$((at + 1)) || at=$((at + 2)) ;;
		*) at=$((at + 2)) ;;
		esac
	done
	if ((at > ${#words[@]})); then
		_gtpctl_value "${words[-1]}"
	else
		_gtpctl_offer "$@" ${filter:+sdf-id sdf-tos sdf-spi sdf-label}
	fi
}

_gtpctl_failover() {
	case "${words[1]} ${#words[@]} ${words[-2]} ${words[-1]}" in
	"switch 3 "*) _gtpctl_offer active standby peer ;;
	"switch 4 "*" active" | "switch 4 "*" standby") _gtpctl_offer term ;;
	"switch 5 peer "*) _gtpctl_offer auto primary backup ;;
	"set "*" shared "[0-9]*) _gtpctl_offer via ;;
	"set "*" via "*) _gtpctl_offer mac shared source term ;;
	"set "*) _gtpctl_words 3 shared source term ;;
	esac
}

_gtpctl_object() {
	local count=${#words[@]} key=4

	[[ ${words[0]} =~ ^(link|int|delay|steer|qos|failover)$ ]] && key=3
	if ((count == 1)); then
		case ${words[0]} in
		peer | delay | steer) _gtpctl_offer show set ;;
		failover) _gtpctl_offer show set switch ;;
		int) _gtpctl_offer show set probe ;;
		qos) _gtpctl_offer show setup del set ;;
		session | path) _gtpctl_offer show add del ;;
		urr) _gtpctl_offer show add set del report ;;
		*) _gtpctl_offer show add set del ;;
		esac
	elif ((count == 2)); then
		case ${words[*]} in
		"link add") ;;
		"qos show" | "qos setup" | "qos del") _gtpctl_devices any ;;
		*) _gtpctl_devices ;;
		esac
	elif ((count >= key)); then
		case "${words[0]} ${words[1]}" in
		"link add") _gtpctl_words $key local port role mtu state express port-entropy cpus ;;
		"link set") _gtpctl_words $key mtu state express port-entropy cpus ;;
		"qos setup") ((count > key)) && _gtpctl_words 4 delay overhead ;;
		"qos set")
			if [[ ${words[-2]} == qfi ]]; then
				_gtpctl_offer dscp
			else
				_gtpctl_words $key qfi
			fi
			;;
		"peer set")
			if [[ ${words[3]} == default ]]; then
				_gtpctl_words $key echo misses
			else
				_gtpctl_words $key int capacity echo misses backup hold-down use \
					partner
			fi
			;;
		"delay set") _gtpctl_words $key mode timeout ;;
		"delay show" | "steer show") ((count == key)) && _gtpctl_offer teid session ;;
		"path add") _gtpctl_words $key nexthop nexthop6 via mark ;;
		"steer set")
			if [[ ${words[-2]} == teid ]]; then
				_gtpctl_offer path
			else
				_gtpctl_words $key default teid
			fi
			;;
		"failover "*) _gtpctl_failover ;;
		"int set")
			if [[ ${words[key]-} == session ]]; then
				((count == 5)) && _gtpctl_offer sample
			else
				_gtpctl_words $key role node sample instructions hops probe session
			fi
			;;
		"session add")
			_gtpctl_words $key ue ue-prefix teid peer peer-teid peer-port tos mark \
				precedence route sdf qfi gate mbr mbr-ul mbr-dl gbr gbr-ul gbr-dl \
				threshold quota usage
			;;
		"pdr add" | "pdr set")
			_gtpctl_words $key precedence from teid local ue ue-prefix route sdf remove \
				far qer urr outer-source
			;;
		"far add" | "far set")
			_gtpctl_words $key action peer peer-teid peer-port header tos mark bar \
				end-marker
			;;
		"qer add" | "qer set")
			_gtpctl_words $key gate qfi mbr mbr-ul mbr-dl gbr gbr-ul gbr-dl rqi ppi \
				correlation rcsr
			;;
		"urr add" | "urr set")
			_gtpctl_words $key method trigger period info threshold threshold-ul \
				threshold-dl quota quota-ul quota-dl
			;;
		"bar add" | "bar set") _gtpctl_words $key packets delay ;;
		esac
	fi
}

_gtpctl() {
	local commands=(link session pdr far qer urr bar peer int delay path steer qos failover
		stats monitor save restore doctor version help)
	local cur=${COMP_WORDS[COMP_CWORD]} words=() netns='' batch='' at

	COMPREPLY=()
	# Bash splits SEID:ID and IPv6 addresses at the colons; join them again.
	for ((at = 1; at <= COMP_CWORD; at++)); do
		if ((at > 1)) && [[ ${COMP_WORDS[at]} =~ ^:+$ || ${COMP_WORDS[at - 1]} =~ ^:+$ ]]; then
			words[-1]+=${COMP_WORDS[at]}
		else
			words+=("${COMP_WORDS[at]}")
		fi
	done
	unset 'words[-1]'

	while [[ ${words[0]-} == -* ]]; do
		case ${words[0]/#--/-}/${#words[@]} in
		-n/1 | -netns/1) _gtpctl_namespaces && return ;;
		-b/1 | -batch/1) _gtpctl_files && return ;;
		-n/* | -netns/*) netns=${words[1]} words=("${words[@]:1}") ;;
		-b/* | -batch/*) batch=yes words=("${words[@]:1}") ;;
		esac
		words=("${words[@]:1}")
	done

	case ${words[0]-}/${#words[@]} in
	/0)
		if [[ $cur == -* || $batch ]]; then
			_gtpctl_offer -j -json -n -netns -b -batch -force -h -help -V -version
		else
			_gtpctl_offer "${commands[@]}"
		fi
		;;
	help/1) _gtpctl_offer "${commands[@]}" ;;
	stats/1) _gtpctl_devices ;;
	save/1 | restore/1) _gtpctl_files ;;
	monitor/*) _gtpctl_words 1 int dev count queue ;;
	doctor/*) _gtpctl_words 1 go-upf module ;;
	link/* | session/* | peer/* | int/*) _gtpctl_object ;;
	delay/* | path/* | steer/* | qos/* | failover/*) _gtpctl_object ;;
	pdr/* | far/* | qer/* | urr/* | bar/*) _gtpctl_object ;;
	esac
	return 0
}

complete -F _gtpctl gtpctl
