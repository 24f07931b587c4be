#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: go.sh ARGUMENT...
#
# Runs `go`. From 1.21 on, Go fetches the release that a go.mod asks for by
# itself. Debian 12 has only 1.19, so without a newer one we unpack the Go of
# bookworm-backports into the cache. Nothing is installed on the host.
set -euo pipefail

cache=${GTP5GX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/gtp5gx}/go

die() {
	echo "go.sh: $*" >&2
	echo "go.sh: install Go 1.26 or later (https://go.dev/dl/) and put it on PATH" >&2
	exit 1
}

usable() {
	[[ $(cd / && GOTOOLCHAIN=local "$1" env GOVERSION 2>/dev/null) =~ ^go1\.([0-9]+) ]] &&
		[ "${BASH_REMATCH[1]}" -ge 21 ]
}

# With apt state of its own, so that the host's list of sources stays as it is.
unpack_backport() {
	local mirror series deb options=(
		-o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD"
		-o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=-
		-o "APT::Sandbox::User=$(id -un)"
	)

	# shellcheck disable=SC2016 # apt expands it
	mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
	[ -n "$mirror" ] || die "found neither Go 1.21 or later, nor a Debian 12 mirror"
	mkdir -p lists/partial
	echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
		"$mirror bookworm-backports main" >sources.list
	apt-get -qq "${options[@]}" update || die "cannot read bookworm-backports"
	series=$(apt-cache "${options[@]}" depends golang-go |
		sed -n 's/.*Depends: golang-\(1\.[0-9]*\)-go$/\1/p')
	echo "Unpacking Go $series from bookworm-backports into $PWD"
	apt-get -qq "${options[@]}" download "golang-$series-go" "golang-$series-src" ||
		die "cannot download Go from bookworm-backports"
	for deb in ./*.deb; do
		dpkg-deb -x "$deb" .
	done
	rm -rf ./*.deb ./*.bin lists
	ln -s "usr/lib/go-$series" root
}

go=go
usable "$go" || go=/usr/local/go/bin/go
if ! usable "$go"; then
	mkdir -p "$(dirname "$cache")"
	(
		flock 9
		[ ! -e "$cache/root" ] || exit 0
		rm -rf "$cache"
		mkdir "$cache"
		cd "$cache"
		unpack_backport
	) 9>"$cache.lock" >&2
	unset GOROOT
	go=$cache/root/bin/go
fi

export GOTOOLCHAIN=${GOTOOLCHAIN:-auto} CGO_ENABLED=0 GOWORK=off
"$go" -C "$(dirname "$0")/clients" version >/dev/null ||
	die "$go could not switch to the release that the peers need"
exec "$go" "$@"
