#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Each action at each hook, with real packets of both families.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

# Each row: the packet's path, whose address is matched, and the options of attach.
readonly HOOKS=(
	'in src --hook prerouting'
	'in src --hook input'
	'in src --hook ingress --dev wan'
	'forward src --hook forward'
	'out dst --hook output'
	'leave dst --hook prerouting --dev lan'
)

# at_each_hook FUNCTION: gives it the path, then the options of attach.
at_each_hook() {
	local row path match options

	connect peer
	connect inner
	load_keys bad "${LISTED[*]}"
	for row in "${HOOKS[@]}"; do
		echo "$row"
		read -r path match options <<<"$row"
		# shellcheck disable=SC2086
		"$1" "$path" --match "$match" $options
		daisyctl detach bad
	done
}

# fates PATH: of the listed addresses, then of the strangers.
fates() {
	local fate all=()

	while read -r _ fate; do
		all+=("$fate")
	done < <(packet --path "$1" "${LISTED[@]}" "${STRANGERS[@]}")
	echo "${all[*]}"
}

check_drop() {
	daisyctl attach bad "${@:2}"
	equal "$(fates "$1")" 'drop drop pass pass'
}

test_drop_at_each_hook() {
	at_each_hook check_drop
	equal "$(fields bad matches drops)" '12 12'
	equal "$(fates in)" 'pass pass pass pass'
}

check_count() {
	daisyctl attach bad --action count "${@:2}"
	equal "$(fates "$1")" 'pass pass pass pass'
}

test_count_at_each_hook() {
	at_each_hook check_count
	equal "$(fields bad matches drops)" '12 0'
}

check_mark() {
	local -A last_hook=([in]=input [forward]=forward [out]=output [leave]=forward)

	daisyctl attach bad --action mark=0x10/0x30 "${@:2}"
	only_marked 0x10 "${last_hook[$1]}"
	equal "$(fates "$1")" 'pass pass drop drop'
}

test_mark_at_each_hook() {
	at_each_hook check_mark
}

check_allow_only() {
	daisyctl attach bad --action allow-only "${@:2}"
	equal "$(fates "$1")" 'pass pass drop drop'
}

test_allow_only_at_each_hook() {
	at_each_hook check_allow_only
}

test_a_mark_leaves_other_bits_alone() {
	connect peer
	load_keys bad "${LISTED[*]}"
	nft 'add table inet t; add chain inet t c { type filter hook prerouting priority 0; }
		add rule inet t c meta mark set 0x121'
	daisyctl attach bad --hook input --action mark=0x10/0x30
	only_marked 0x111 input
	equal "$(fates in)" 'pass pass drop drop'
}

test_mark_value_needs_room_for_every_label() {
	connect peer
	load_keys kinds '192.0.2.7,a 2001:db8::7,b 192.0.2.8,c' --layout map
	exits 2 daisyctl attach kinds --action mark-value=0x100
	holds err 'more labels'
	daisyctl attach kinds --action mark-value=0x300
	only_marked 0x200 input
	equal "$(fates in)" 'drop pass drop drop'
	exits 2 load_keys kinds '192.0.2.7,a 192.0.2.8,b 192.0.2.9,c 192.0.2.10,d' --layout map
	holds err 'more labels'
	exits 2 load_keys kinds "${LISTED[*]} ${STRANGERS[*]}"
	holds err 'needs a map'

	daisyctl ban kinds 2001:db8::8
	only_marked 0x300 input
	equal "$(fates in)" 'drop drop pass pass'
}

test_an_image_that_is_too_slow_meets_no_packet() {
	local map=(--layout map --capacity 1000 --variant) number

	for ((number = 0; number < 250; number++)); do
		echo "192.0.2.$number,label$number"
	done >labelled
	daisyctl load kinds labelled "${map[@]}" simple
	exits 2 daisyctl attach kinds
	holds err 'too slow for packets.*--variant static or standard'
	exits 1 iptables-legacy -A INPUT -m daisy --filter kinds --src

	daisyctl load kinds labelled "${map[@]}" standard
	daisyctl attach kinds
	exits 2 daisyctl load kinds labelled "${map[@]}" simple
	holds err 'too slow for packets'
}

test_the_module_stays_while_it_is_attached() {
	connect peer
	load_keys bad "${LISTED[*]}"
	# What earlier tests left in their namespaces holds it for a moment longer.
	eventually grep -qx 0 /sys/module/daisy/refcnt
	daisyctl attach bad
	exits 1 rmmod daisy
	holds err 'in use'
	drops "${LISTED[@]}"
	daisyctl detach bad
	rmmod daisy
}

test_a_hook_sees_only_its_own_packets() {
	connect peer
	connect inner
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad --hook input
	daisyctl attach bad --dev lan
	daisyctl attach bad --hook ingress --dev lan
	passes --path forward "${LISTED[@]}"
	passes --path out "${LISTED[@]}"
	daisyctl attach bad --hook output --dev lan
	passes --path out "${LISTED[@]}"
	daisyctl attach bad --hook output --dev wan
	drops --path out "${LISTED[@]}"
}

test_a_thousand_packets_count_as_a_thousand() {
	connect peer
	load_keys bad "${LISTED[*]}"
	# Counting comes first, whichever was attached first.
	load_keys watch "${LISTED[*]}"
	# A new link carries multicast reports of its own, which stop short of this hook.
	daisyctl attach bad --hook input
	daisyctl attach watch --hook input --action count
	drops --count 500 "${LISTED[@]}"
	passes --count 100 "${STRANGERS[@]}"
	equal "$(fields watch matches drops)" '1000 0'
	load_keys bad "${LISTED[*]}"
	equal "$(fields bad lookups matches drops)" '1200 1000 1000'
}

test_drop_spares_private_addresses_and_no_others() {
	local private=(10.0.0.1 10.255.255.254 100.64.0.1 100.127.255.254 169.254.1.1 172.16.0.1
		172.31.255.254 192.168.0.1 fc00::1 fdff::1 fe80::7)
	local public=(9.255.255.254 11.0.0.1 100.63.255.254 100.128.0.1 169.253.1.1 172.15.255.254
		172.32.0.1 192.169.0.1 fbff::1 fe00::1)

	connect peer
	load_keys bad "10.0.0.0/8 100.64.0.0/10 169.254.0.0/16 172.16.0.0/12 192.168.0.0/16 fc00::/7
		fe80::/10 ${public[*]} 127.0.0.0/8 ::1"
	daisyctl attach bad
	passes "${private[@]}"
	drops "${public[@]}"
	equal "$(fields bad spared drops)" "${#private[@]} ${#public[@]}"
	# A closed port answers only if loopback works.
	exits 1 timeout 20 bash -c ': </dev/tcp/127.0.0.1/9 || : </dev/tcp/::1/9 || exit 1'

	daisyctl ban bad 10.0.0.1 fc00::1
	drops 10.0.0.1 fc00::1
	daisyctl attach bad --block-private
	drops "${private[@]}"
}

test_prefixes_end_where_they_should() {
	connect peer
	load_keys bad '192.0.2.64/26 192.0.2.65 192.0.2.65 2001:db8:1::/64 2001:db8:1::5/128 ::ffff:203.0.113.7'
	daisyctl attach bad
	drops 192.0.2.{64,100,127} 2001:db8:1:: 2001:db8:1:0:ffff:ffff:ffff:ffff 203.0.113.7
	passes 192.0.2.{63,128} 2001:db8:0:ffff:ffff:ffff:ffff:ffff 2001:db8:1:1:: 203.0.113.8
}

test_an_exception_holds_inside_a_prefix() {
	connect peer
	printf '%s\n' "${STRANGERS[@]}" >allowed
	load_keys bad '192.0.2.0/24 2001:db8::/64' --allow allowed
	daisyctl attach bad
	equal "$(fates in)" 'drop drop pass pass'
}

test_inserts_take_effect_while_packets_flow() {
	local layout flow

	connect peer
	for layout in bloom daisy plbf; do
		load_keys "$layout" "${LISTED[*]}" --layout "$layout" --capacity 300 --fpr 1e-9
		daisyctl attach "$layout"
		drops --until "$layout.done" 192.0.2.7 &
		flow=$!
		daisyctl insert "$layout" 203.0.113.{1..200} "${STRANGERS[@]}"
		: >"$layout.done"
		wait "$flow"
		equal "$(fates in)" 'drop drop drop drop'
		daisyctl detach "$layout"
	done
}

test_the_log_has_matches_at_a_limited_rate() {
	connect peer
	load_keys noisy "${LISTED[*]}"
	daisyctl attach noisy --log
	load_keys quiet 192.0.2.8
	daisyctl attach quiet
	log_everywhere
	equal "$(fates in)" 'drop drop drop pass'
	drops --count 300 192.0.2.7
	dmesg >log
	holds log 'daisy noisy drop: IN=wan .*SRC=192\.0\.2\.7 '
	holds log 'daisy noisy drop: IN=wan .*SRC=2001:0db8:[0:]*7 '
	lacks log 'daisy quiet|daisy noisy.*SRC=192\.0\.2\.8 '
	(($(grep -c 'daisy noisy' log) <= 100))
}

test_an_unconfirmed_change_of_flags_is_undone() {
	connect peer
	load_keys bad '10.0.0.0/8 192.0.2.7'
	daisyctl attach bad
	daisyctl attach bad --block-private --confirm-within 1s
	eventually passes 10.0.0.1
	drops 192.0.2.7
}

test_flushing_the_firewall_leaves_attachments_at_work() {
	connect peer
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad --hook ingress --dev wan
	nft flush ruleset
	drops "${LISTED[@]}"
}

tap_main "$@"
