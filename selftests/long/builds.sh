#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The builds that routers need: other architectures, musl, and no optional library.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

build() {
	make -s -C "$ROOT" BUILD="$PWD" "$@"
}

# The tree is only prepared, so it has no symbols to link against. A large stack frame is an error.
test_the_module_builds_for_32_bits() {
	build module KVER=i386 KCFLAGS=-Werror KBUILD_MODPOST_WARN=1
	readelf -h i386/daisy.ko >header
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

test_the_small_build_keeps_a_signed_image_fresh_in_64_mb() {
	local edition

	build tools WITHOUT=all CFLAGS='-O0 -Werror'
	readelf --dynamic daisyctl | grep NEEDED | grep -Eo '\[lib[^.]*' | sort | xargs >needed
	equal "$(<needed)" '[libc [libjson-c [libm [libnl-3 [libnl-genl-3 [libz'

	signify-openbsd -G -n -p key.pub -s key.sec
	printf '%s\n' '[bad]' 'source = list' >publisher.conf
	for edition in 1 2 3 4; do
		{ scatter $((edition * 10000)) 1300000 && echo "192.0.2.$edition"; } >list
		daisyctl build --config publisher.conf --section bad -o "$edition"
		signify-openbsd -S -s key.sec -m "$edition"
		touch -d "@$((1000000000 + edition))" "$edition"
	done
	echo 192.0.2.7 >list
	printf '%s\n' '[own]' 'source = list' 'attach = drop' '[bad]' 'source = http://127.0.0.1:8080/image' \
		'signed-by = key.pub' 'attach = drop' >daisy.conf
	# The guest's files, and so its state, are in its memory too.
	cat >job <<-'END'
		busybox httpd -p 127.0.0.1:8080
		command='apply daisy.conf'
		for edition in 1 2 3 4; do
			ln -sf $edition image
			ln -sf $edition.sig image.sig
			./daisyctl $command
			./daisyctl query bad 192.0.2.$edition
			command=refresh
		done
		./daisyctl query own 192.0.2.7
		./daisyctl status
		grep oom_kill /proc/vmstat
	END
	"$ROOT/selftests/vm/run" -k uml -m 64 bash -e job | tee out
	equal "$(grep -Ec '^bad: (re)?load 1[23][0-9]{5} keys' out)" 4
	holds out '^oom_kill 0$'
}

tap_main "$@"
