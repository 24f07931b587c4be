#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Usage: configure.sh DOMAIN FOLDER
#
# Makes FOLDER, with the files for each kind of host: these examples with DOMAIN in place
# of example.net, and new passwords, tokens and certificates.
set -eu

die() {
	echo "configure.sh: $*" >&2
	exit 1
}

[ $# -eq 2 ] || die "usage: configure.sh DOMAIN FOLDER"
domain=$1 folder=$2
case $domain in
"" | *[!a-zA-Z0-9.-]* | [.-]* | *[.-] | *..*) die "'$domain' is not a domain name" ;;
esac
[ ! -e "$folder" ] || die "$folder exists, and may hold secrets that are in use"
examples=$(dirname "$(realpath "$0")")
mariadb=$(openssl rand -hex 24)
redis=$(openssl rand -hex 24)

umask 077
mkdir -p -- "$folder"
cd -- "$folder"
mkdir collector node db prometheus

for file in collector/controller.yaml node/node.yaml db/mariadb.cnf db/mariadb.sql \
	db/redis.conf prometheus/prometheus.yml prometheus/alerts.yml; do
	# The script goes in by a pipe, since other users can read a command's arguments.
	printf '%s\n' "s/MARIADB_PASSWORD/$mariadb/" "s/REDIS_PASSWORD/$redis/" \
		"s/example\.net/$domain/g" | sed -f - "$examples/${file#*/}" >"$file"
done
openssl rand -hex 32 | tee node/node.token >collector/node.token
openssl rand -hex 32 | tee prometheus/rest.token >collector/rest.token

certificate() {
	said=$(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes "$@" 2>&1) ||
		die "$said"
}

certificate -days 3650 -subj "/CN=gtp5gx authority" -keyout ca.key -out ca.pem
certificate -days 730 -subj "/CN=gtp5gx collector" -CA ca.pem -CAkey ca.key \
	-addext basicConstraints=critical,CA:FALSE \
	-addext "subjectAltName=DNS:collectors.$domain,DNS:collector-a.$domain,DNS:collector-b.$domain" \
	-keyout collector/collector.key -out collector/collector.pem
cp ca.pem node/
cp ca.pem prometheus/

echo "Made $folder. The collectors' certificate lasts two years; keep ca.key to sign the next."
