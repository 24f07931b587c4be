# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Which modules named gtp5g a machine has. For dkms.sh, and pasted into the scripts of
# the Debian package, which run before any of its files exist.

# Of the modules named gtp5g, only ours has this alias and this parameter.
our_alias=net-pf-16-proto-16-family-gtp5gx
our_parameter=/sys/module/gtp5g/parameters/compat_version

say() {
	printf '%s\n' "$@"
}

die() {
	say "$@" >&2
	exit 1
}

# The lines of `dkms status` for one package, as "VERSION [KERNEL ARCH] STATE".
status_of() {
	command -v dkms >/dev/null || return 0
	dkms status -m "$1" | tr '/,:' '   ' | awk -v name="$1" '$1 == name { $1 = ""; print }'
}

versions_of() {
	status_of "$1" | awk '{ print $1 }' | sort -u
}

has_headers() {
	[ -e "/lib/modules/$1/build/Makefile" ]
}

# refuse_upstream KERNEL...
refuse_upstream() {
	local version target file

	for version in $(versions_of gtp5g); do
		die "free5GC's gtp5g $version is installed through DKMS, and its module has our name." \
			"Remove it first:  dkms remove gtp5g/$version --all"
	done
	for target; do
		find "/lib/modules/$target/" -name 'gtp5g.ko*' | while IFS= read -r file; do
			modinfo -F alias "$file" | grep -xF "$our_alias" >/dev/null || die \
				"Another gtp5g module is installed, probably free5GC's: $file" \
				"Run 'make uninstall' in its source folder, or remove it by hand:" \
				"  rm $(env printf %q "$file") && depmod $target"
		done || exit 1
	done
}

explain_loaded() {
	local reload="stop go-upf and run 'rmmod gtp5g'; the next start loads the installed one."

	if [ -e "$our_parameter" ]; then
		say "The gtp5gx that was loaded before stays in use. To switch," "$reload"
	elif [ -e /sys/module/gtp5g ]; then
		say "Another gtp5g module, probably free5GC's, is loaded and stays in use. To switch," \
			"$reload"
	fi
}

# explain_secure_boot KERNEL
explain_secure_boot() {
	local variable=/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c
	local signer

	# The variable holds four bytes of attributes and then its value.
	[ -e "$variable" ] && [ "$(od -An -tu1 -j4 -N1 "$variable")" -eq 1 ] || return 0
	signer=$(modinfo -k "$1" -F signer gtp5g)
	if [ -z "$signer" ]; then
		say "Secure Boot is on, but DKMS did not sign the module, so it will not load." \
			"Give DKMS a key in /etc/dkms/framework.conf, then uninstall and install again."
		return
	fi
	say "Secure Boot is on. The module is signed by '$signer'." \
		"Unless that key is enrolled already, run 'mokutil --import CERTIFICATE' and reboot." \
		"DKMS keeps it in /var/lib/dkms/mok.pub (Ubuntu: /var/lib/shim-signed/mok/MOK.der)."
}
