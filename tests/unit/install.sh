#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: install.sh BUILD
#
# Installs the tools into a scratch folder, builds a program against the library
# there as a user would, and checks that uninstalling leaves no file.
set -euo pipefail

scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
trap 'echo "install.sh: line $LINENO failed" >&2' ERR
root="$scratch/a root"
prefix=$root/opt/gtp

make -s B="$1" install-tools DESTDIR="$root" PREFIX=/opt/gtp >/dev/null
[ "$("$prefix/bin/gtpctl" -V)" = "gtpctl $(cat VERSION)" ]
[ -s "$prefix/share/man/man8/gtpctl.8" ]
[ -s "$prefix/share/bash-completion/completions/gtpctl" ]
[ -s "$prefix/lib/wireshark/plugins/gtp5gx_int.lua" ]

# The library exports what its headers declare, each with a version, and no more.
diff <(grep -ohP '^[a-z_].*?\b\Kgtp5gx_\w+(?=\()' "$prefix"/include/gtp5gx/libgtp5gx/*.h | sort) \
	<(nm -D --defined-only "$prefix/lib/libgtp5gx.so" |
		awk '$2 != "A" { if (!sub(/@@GTP5GX_.*/, "", $3)) $3 = $3 " unversioned"; print $3 }' |
		sort)

cat >"$scratch/user.c" <<'END'
#include <libgtp5gx.h>
#include <stdio.h>

int main(void)
{
	gtp5gx_close(NULL);
	return puts(gtp5gx_version()) < 0;
}
END
ln -s "$root" "$scratch/root"
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig PKG_CONFIG_SYSROOT_DIR=$scratch/root
read -ra flags < <(pkg-config --cflags --libs libgtp5gx)
for compiler in "cc -std=c99" "c++ -x c++"; do
	$compiler -Wall -Wextra -pedantic -Werror "$scratch/user.c" -o "$scratch/user" "${flags[@]}"
	[ "$(LD_LIBRARY_PATH=$prefix/lib "$scratch/user")" = "$(cat VERSION)" ]
done
# The headers find each other without pkg-config's flags too.
echo '#include <gtp5gx/libgtp5gx.h>' | cc -fsyntax-only -I"$prefix/include" -x c -

make -s B="$1" uninstall-tools DESTDIR="$root" PREFIX=/opt/gtp
[ -z "$(find "$root" ! -type d)" ]
echo "install: the installed library links and runs, and uninstalls whole"
