#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's example in C, built against the installed library.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

test_it_asks_an_image() {
	local flags

	env -u MAKEFLAGS make -s -C "$ROOT" -o library BUILD="$BUILD" PREFIX="$PWD" install-library
	export LD_LIBRARY_PATH=$PWD/lib PKG_CONFIG_PATH=$PWD/lib/pkgconfig
	read -ra flags < <(pkg-config --cflags --libs libdaisy)
	! grep -q __asan_init lib/libdaisy.so || flags+=("-fsanitize=address,undefined")
	recipe integrations.md 'int main' >ask.c
	cc -Wall -Wextra -Werror ask.c -o ask "${flags[@]}"

	echo ads.test,trackers | daisyctl build - --key domain --layout map -o image
	exits 1 ./ask image WWW.ads.test other.test ads.test:443
	equal "$(xargs <out)" 'WWW.ads.test: trackers other.test: miss'
	holds err malformed
	exits 1 ./ask absent a.test
	holds err 'does not exist'
}

tap_main "$@"
