#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# make install, and the files that it installs.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

install_with() {
	env -u MAKEFLAGS make -s -C "$ROOT" -o tools -o library BUILD="$BUILD" \
		DESTDIR="$PWD/a root" "$@"
	cd "a root"
}

test_another_prefix_holds_everything() {
	install_with install install-dkms PREFIX=/opt/daisy
	equal "$(echo */*)" opt/daisy
	cd opt/daisy
	exits 0 bin/daisyctl --version
	exits 0 ls -L lib/libdaisy.so lib/xtables/libxt_daisy.so include/daisy.h \
		share/man/man{3/daisy_open.3,5/daisy.conf.5,8/daisyctl.8} src/daisy-*/{Kbuild,dkms.conf}
	holds lib/systemd/system/daisy.service '^ExecStart=/opt/daisy/bin/daisyctl restore$'
	equal "$(PKG_CONFIG_PATH=lib/pkgconfig pkg-config --variable=libdir libdaisy)" /opt/daisy/lib
	cat lib/systemd/system/{daisy*,*.d/*} lib/pkgconfig/* src/*/dkms.conf >templates
	lacks templates '@[A-Z]+@'
}

test_dkms_builds_for_6_1_and_later_only() {
	local release built=() BUILD_EXCLUSIVE_KERNEL

	install_with install-dkms PREFIX=/usr
	# shellcheck source=/dev/null
	. usr/src/daisy-*/dkms.conf
	for release in 4.19.0-27 5.16.1 6.0.12 6.1.0-40-amd64 6.10-rc1 6.12.48+deb13 7.0.1 10.2.0; do
		[[ ! $release =~ $BUILD_EXCLUSIVE_KERNEL ]] || built+=("$release")
	done
	equal "${built[*]}" '6.1.0-40-amd64 6.10-rc1 6.12.48+deb13 7.0.1 10.2.0'
}

test_a_configuration_is_never_overwritten() {
	mkdir -p "a root/etc/daisy"
	echo mine >"a root/etc/daisy/daisy.conf"
	install_with install PREFIX=/usr
	equal "$(<etc/daisy/daisy.conf)" mine
	holds etc/fail2ban/action.d/daisy.conf ^actionban
}

test_the_library_exports_its_header_and_no_more() {
	install_with install-library PREFIX=/usr
	grep -Eo '^[a-z].*daisy_[a-z_]+\(' usr/include/daisy.h |
		sed -E 's/.*(daisy_[a-z_]+)\(/\1/' | sort >declared
	nm -D --defined-only usr/lib/libdaisy.so | awk '$2 != "A" { print $3 }' >versions
	sed 's/@@LIBDAISY_.*//' versions | sort >exported
	equal "$(grep -c '@@LIBDAISY_1$' versions)" 7
	holds declared daisy_open
	diff declared exported
	readelf -d usr/lib/libdaisy.so >dynamic
	holds dynamic 'SONAME.*libdaisy\.so\.1\]'
	ldd -r usr/lib/libdaisy.so &>needs
	lacks needs 'undefined symbol: [^_]'
	cc -std=c99 -pedantic -Wall -Werror -fsyntax-only usr/include/daisy.h
}

test_the_library_is_made_of_lgpl_code_alone() {
	local files

	# shellcheck disable=SC2016 # make expands it
	env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$BUILD" \
		--eval 'show: ; @cat $(LIBRARY_OBJECTS:.o=.d)' show >parts
	holds parts tools/input/reader/spelling.c
	mapfile -t files < <(grep -Eo '[^ ]+\.[ch]\b' parts | sort -u)
	equal "$(cd "$ROOT" && grep -LE 'SPDX.*(LGPL|syscall-note)' "${files[@]}")" ''
}

test_the_packages_have_the_version_of_the_command() {
	holds "$ROOT/debian/changelog" "^daisy \($(daisyctl --version | cut -d' ' -f2)\)"
}

# offers WORD...: what Tab gives at the end of the last word.
offers() {
	local COMP_WORDS=(daisyctl "$@") COMP_CWORD=$#

	bash -c "$(declare -p COMP_WORDS COMP_CWORD)"'
		. "$0"
		_daisyctl daisyctl "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
		echo "${COMPREPLY[*]}"' "$ROOT/tools/dist/daisyctl.bash"
}

test_completion() {
	equal "$(offers de)" 'detach destroy'
	equal "$(offers part)" partition
	equal "$(offers apply --d)" --dry-run
	equal "$(offers attach bad --hook in)" 'input ingress'
	equal "$(offers load bad list --force = lo)" lockout
	equal "$(offers load bad list --variant h)" hashed
	equal "$(offers forget bad --only '')" 'ban allow'
	equal "$(offers load bad '')" ''
}

tap_main "$@"
