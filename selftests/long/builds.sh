#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The builds that routers need: other architectures, musl, and no optional library.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

build() {
	make -s -C "$ROOT" BUILD="$PWD" "$@"
}

# The trees are only prepared, so they have no symbols to link against.
build_module() {
	build module KVER="$1" KCFLAGS=-Werror KBUILD_MODPOST_WARN=1
	readelf -h "$1/daisy.ko" >header
}

test_the_module_builds_for_arm64() {
	build_module arm64
	holds header AArch64
}

# vm/i386.config makes a large stack frame an error.
test_the_module_builds_for_32_bits() {
	build_module i386
	holds header ELF32
	nm --undefined-only i386/daisy.ko >needed
	lacks needed '__u?(div|mod|divmod)di[34]'
}

# Debian has the libraries only for glibc. So this links, with none of glibc's headers
# in reach, but cannot run.
test_the_tools_build_with_musl() {
	mkdir sysroot
	find /usr/include -name '*.h' | grep -vxFf <(dpkg -L libc6-dev) |
		xargs cp --symbolic-link --parents -t sysroot
	PKG_CONFIG_SYSROOT_DIR=$PWD/sysroot build all CC=musl-gcc CFLAGS='-O0 -Werror' \
		CPPFLAGS="$(printf -- '-idirafter %s ' "$PWD"/sysroot/usr/include{,/x86_64-linux-gnu})" \
		LDFLAGS="$(echo -L/usr/lib/x86_64-linux-{musl,gnu}) -Wl,--allow-shlib-undefined"
	readelf --program-headers --dyn-syms daisyctl >linked
	holds linked ld-musl
	lacks linked GLIBC
}

test_a_build_without_optional_libraries_can_apply() {
	build tools WITHOUT=all CFLAGS='-O0 -Werror'
	readelf --dynamic daisyctl | grep NEEDED | grep -Eo '\[lib[^.]*' | sort | xargs >needed
	equal "$(<needed)" '[libc [libjson-c [libm [libnl-3 [libnl-genl-3 [libz'

	echo 192.0.2.7 >bad.txt
	printf '%s\n' '[bad]' 'source = bad.txt' 'attach = drop' >daisy.conf
	"$ROOT/selftests/vm/run" "$PWD/daisyctl apply daisy.conf && $PWD/daisyctl query bad 192.0.2.7" >out
	holds out '^192.0.2.7.match$'
}

tap_main "$@"
