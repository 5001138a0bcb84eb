#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Live entries against packets; live_model.c checks them against a model.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

prepare() {
	connect peer
	load_keys bad "${LISTED[*]}" "$@"
	daisyctl attach bad
}

test_each_change_holds_from_the_next_packet() {
	prepare --layout ribbon --fpr 1e-9
	daisyctl ban bad "${STRANGERS[@]}" 203.0.113.0/24 2001:db8:1::/48
	drops "${STRANGERS[@]}" 203.0.113.{1,254} 2001:db8:1:ffff::1
	passes 203.0.114.1 2001:db8:2::1
	daisyctl allow bad "${LISTED[@]}" 203.0.113.128/25
	passes "${LISTED[@]}" 203.0.113.254
	load_keys bad "${LISTED[*]}"
	passes "${LISTED[@]}"
	daisyctl forget bad "${LISTED[@]}" 192.0.2.8
	drops "${LISTED[@]}" 2001:db8::8 203.0.113.1
	passes 192.0.2.8
}

# Each sender has passed just before, and so is among the recent misses.
test_a_sender_that_has_passed_meets_each_change() {
	prepare
	passes 203.0.113.1
	load_keys other 203.0.113.1
	daisyctl attach other
	drops 203.0.113.1
	passes 203.0.113.2
	daisyctl ban bad 203.0.113.2
	drops 203.0.113.2
	passes 203.0.113.3
	load_keys bad 203.0.113.3
	drops 203.0.113.3
	load_keys bad 203.0.113.3 --capacity 10
	passes 203.0.113.4
	daisyctl insert bad 203.0.113.4
	drops 203.0.113.4

	load_keys bad 203.0.113.3
	daisyctl allow bad 203.0.113.3
	passes 203.0.113.3
	daisyctl forget bad 203.0.113.3
	drops 203.0.113.3
}

test_a_ban_beats_an_exception_and_an_allowance_beats_a_ban() {
	printf '%s\n' "${STRANGERS[@]}" >allowed
	prepare --allow allowed
	daisyctl ban bad "${STRANGERS[@]}"
	daisyctl allow bad 192.0.2.8
	passes 192.0.2.8
	drops 2001:db8::8
}

has_one_entry() {
	[[ $(fields bad live_entries) == 1 ]]
}

test_bans_expire_unless_extended() {
	prepare
	daisyctl ban bad 192.0.2.8 2001:db8::8 --for 1s
	daisyctl ban bad 2001:db8::8 --for 365d
	daisyctl ban bad 2001:db8::8 --for 1s
	eventually has_one_entry
	passes 192.0.2.8
	drops 2001:db8::8
}

test_a_reload_cannot_change_the_type_of_live_entries() {
	load_keys bad "${LISTED[*]}"
	daisyctl ban bad 192.0.2.8
	exits 2 load_keys bad 'a.example b.example' --key domain
	holds err 'live entries'
	daisyctl forget bad 192.0.2.8
	load_keys bad 'a.example b.example' --key domain
}

tap_main "$@"
