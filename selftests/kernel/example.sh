#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# examples/lookupd.c and the manual's example in Python, against the installed shared library.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

export LD_LIBRARY_PATH=$BUILD/stage/lib

# answers KEY PATTERN
answers() {
	local answer

	echo "$1" >&3
	read -rt 60 answer <&3
	[[ $answer =~ $2 ]] || fail "$1: $answer"
}

test_it_serves_across_a_reload_without_privilege() {
	ip link set lo up
	echo 192.0.2.7 | daisyctl load bad -
	"$BUILD/examples/lookupd" bad 4000 nobody &
	until exec 3<>/dev/tcp/127.0.0.1/4000; do
		kill -0 $!
		sleep 0.1
	done
	answers 192.0.2.7 ^match
	answers 2001:db8::7 ^miss
	answers nonsense ^error
	holds /proc/$!/status "^Uid:(.$(id -u nobody)){4}$"
	holds /proc/$!/status '^CapEff:.0+$'
	holds /proc/$!/maps stage/lib/libdaisy.so.1

	printf '%s\n' 192.0.2.8 2001:db8::7 | daisyctl load bad -
	answers 192.0.2.7 ^miss
	answers 2001:db8::7 ^match

	daisyctl destroy bad
	answers 192.0.2.7 '^error: no filter'
	echo bad.example | daisyctl load bad - --key domain
	answers 192.0.2.7 '^error: .*another type of key'
}

test_it_names_the_remedy_when_it_cannot_start() {
	exits 1 "$BUILD/examples/lookupd" absent 4000 nobody
	holds err 'daisyctl list'
	unload_module
	exits 1 "$BUILD/examples/lookupd" absent 4000 nobody
	holds err 'modprobe daisy'
}

test_python_asks_and_bans() {
	recipe integrations.md ctypes >ask.py
	daisyctl create bad
	equal "$(python3 ask.py bad 192.0.2.7)" banned
	equal "$(python3 ask.py bad 192.0.2.7)" match
	exits 1 python3 ask.py bad 192.0.2
	holds err malformed
}

tap_main "$@"
