#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# top and sources; and dump and diff of what the kernel holds.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

readonly SWITCH=/sys/module/daisy/parameters/summary

teardown() {
	echo 1 >"$SWITCH"
}

# top_is 'JQ FOR ONE ROW' WANT [ARGUMENT...]
top_is() {
	equal "$(daisyctl top "${@:3}" --json | jq -r "map($1 | tostring) | join(\" \")")" "$2"
}

# sources_are 'JQ FOR ONE ROW' WANT [ARGUMENT...]
sources_are() {
	equal "$(daisyctl sources bad "${@:3}" --json | jq -r "map($1 | tostring) | join(\" \")")" "$2"
}

two_lists() {
	connect peer
	printf '%s\n' 192.0.2.7 192.0.2.8 198.51.100.0/24 2001:db8::7 >one
	printf '%s\n' 192.0.2.8 198.51.100.0/25 203.0.113.0/24 >two
}

# ask COUNT LABELS_IN_HEX
ask() {
	drops --port 53 --count "$1" --hex "123401000001000000000000${2}0000010001" 192.0.2.1
}

test_few_keys_are_counted_exactly_with_their_sources() {
	two_lists
	daisyctl load bad one two
	top_is .key '' bad
	daisyctl attach bad
	daisyctl ban bad 192.0.2.99
	drops --count 4 192.0.2.8
	drops --count 3 2001:db8::7
	drops --count 2 203.0.113.1
	drops 192.0.2.99
	passes 192.0.2.100
	daisyctl query bad 192.0.2.7

	top_is '.key, .packets, .error' '192.0.2.8 4 0 2001:db8::7 3 0 203.0.113.1 2 0 192.0.2.99 1 0' bad
	top_is '.sources | map(sub(".*/"; ""))' '["one","two"] ["one"] ["two"] []'
	top_is .key 192.0.2.8 --limit 1
	exits 0 daisyctl top bad
	holds out '^192.0.2.8 +4  one, two$'
	holds out '^192.0.2.99 +1  \(live ban\)$'
	holds out '10 packets by 4 keys'
	sources_are '.entries, .unique, .share, .sole_share' '4 3 0.7 0.3 3 1 0.6 0.2'
	daisyctl metrics >out
	holds out '^daisy_source_match_ratio\{filter="bad",source=".*/two"\} 0.6$'
	holds out '^daisy_source_unique_entries\{filter="bad",source=".*/one"\} 3$'

	daisyctl load bad one two
	top_is .packets '4 3 2 1' bad --reset
	top_is .packets '' bad
	drops 192.0.2.7
	top_is .packets 1 bad
}

test_a_flood_keeps_the_bounds_true_and_the_shares_fair() {
	connect peer
	echo 192.0.2.0/24 >busy
	echo 100.0.0.0/20 >first
	echo 100.1.0.0/20 >last
	daisyctl load bad busy first last
	daisyctl attach bad
	# On one CPU, so that its table overflows however many there are.
	taskset -cp 0 "$BASHPID"
	drops --count 1000 192.0.2.1
	drops 100.0.{0..11}.{1..250}
	drops --count 10 192.0.2.2
	drops 100.1.{0..15}.{1..250}
	drops --count 990 192.0.2.2

	daisyctl top bad --limit 100000 --json >out
	jq -e 'length < 2000 and (.[:2] | map(.key)) == ["192.0.2.1", "192.0.2.2"] and
		all(.[:2][]; .packets <= 1000 and .packets + .error >= 1000 and .error < 50) and
		all(.[2:][]; .packets == 1 and .error > 0)' out
	# The slots themselves have forgotten the first flood. The margin is about 0.025.
	daisyctl sources bad --json >out
	jq -e '[map(.share), [2 / 9, 3 / 9, 4 / 9]] | transpose | all(.[0] - .[1] | fabs < 0.06)' out
	jq -e '.[0].share_margin | . > 0.01 and . < 0.04' out
}

test_names_are_counted_and_stay_text() {
	local long

	connect peer
	echo ads.example >list
	daisyctl load bad - <<<192.0.2.7
	daisyctl attach bad
	drops 192.0.2.7
	daisyctl detach bad
	daisyctl load bad list --key domain --force=feed
	# An exact image needs no second look at its only source.
	rm list
	daisyctl attach bad --match dns
	long=3f$(printf '61%.0s' {1..63})
	ask 3 014103416473076578616d706c65
	ask 2 061b5b324a002203616473076578616d706c65
	ask 1 "$long$long${long}31${long:2:98}03616473076578616d706c65"
	top_is '.key[-31:], .packets' \
		'a.ads.example 3 \x1b[2j\x00".ads.example 2 aaaaaaaaaaaaaaaaaaa.ads.example 1'
	top_is '(.key | length), .sources[0]' "13 $PWD/list 24 $PWD/list 253 $PWD/list"
	exits 0 daisyctl top
	lacks out $'\033'
}

test_rules_and_the_output_hook_count_too() {
	two_lists
	daisyctl load bad one
	daisyctl load other two
	iptables-legacy -A INPUT -m daisy --filter bad --src -j DROP
	daisyctl attach other --hook output --match dst
	drops --count 2 192.0.2.7
	drops --path out --count 3 203.0.113.1
	top_is '.filter, .key, .packets' 'other 203.0.113.1 3 bad 192.0.2.7 2'
}

test_what_is_unknown_is_not_guessed() {
	two_lists
	daisyctl load bad one two
	echo 0 >"$SWITCH"
	daisyctl attach bad
	drops 192.0.2.8
	exits 0 daisyctl top bad
	holds err 'counts no keys'
	sources_are .share 'null null'

	echo 1 >"$SWITCH"
	daisyctl top bad --reset
	drops 192.0.2.8
	echo 192.0.2.9 >>two
	top_is '.sources[], .unsearched[]' "$PWD/one $PWD/two" bad
	sources_are '.entries, .unique, .share' '4 null 1 3 null null'
	exits 0 daisyctl sources bad
	holds out 'two has changed since the build'
	exits 2 daisyctl sources absent
	exits 2 daisyctl top absent
}

test_packets_are_judged_without_memory_for_a_summary() {
	local quota=/sys/module/daisy/parameters/quota_mb before

	two_lists
	daisyctl load bad one
	before=$(<"$quota")
	# Leave room in 1 MiB for an attachment, but not for a summary's 64 KiB.
	daisyctl load ballast - --layout bloom --capacity 400k \
		--memory $((1024 * (1024 - 56) - $(<"${quota%/*}/used_bytes"))) <<<192.0.2.1
	echo 1 >"$quota"
	daisyctl attach bad || true
	echo "$before" >"$quota"
	drops 192.0.2.7
	exits 0 daisyctl top bad
	holds err 'missed the keys of 1 packet'
}

test_apply_counts_its_changes_and_keeps_each_source_known() {
	local odd=$'t"w\\o\033'

	two_lists
	mv two "$odd"
	printf '%s\n' '[bad]' "source = $PWD/one" "source = $PWD/$odd" 'attach = --action drop' >conf
	daisyctl apply conf --state state
	printf '%s\n' 192.0.2.20 192.0.2.30 192.0.2.8 198.51.100.0/24 2001:db8::7 >one
	exits 1 daisyctl diff bad one "$odd"
	equal "$(xargs <out)" '-192.0.2.7 +192.0.2.20 +192.0.2.30'
	exits 0 daisyctl apply conf --state state --dry-run --json
	equal "$(jq -c '.changes[0] | [.added, .removed]' out)" '[2,1]'
	exits 0 daisyctl apply conf --state state
	holds out '^bad: reload .*; 2 added, 1 removed$'

	rm "$odd"
	daisyctl apply conf --state state || true
	drops 203.0.113.1
	sources_are '.entries, .unique, .share, .error != null, .age < 1000' \
		'5 4 0 false true 3 1 1 true true' --state state
	top_is '.sources[]' "$PWD/$odd"
	exits 0 daisyctl sources bad --state state
	holds out 'o\\x1b failed: '
	daisyctl metrics conf --state state >out
	grep -F 't\"w\\o\\x1b"} 1' out | holds - ^daisy_source_match_ratio
}

test_dump_holds_the_live_entries_and_diff_does_not() {
	printf '%s\n' 192.0.2.7 192.0.2.200 198.51.100.0/30 >list
	daisyctl load bad list
	daisyctl ban bad 192.0.2.0/28 2001:db8::/64 --for 1h
	daisyctl allow bad 192.0.2.8/29 198.51.100.0
	daisyctl dump bad >dumped
	equal "$(xargs <dumped)" '192.0.2.0/29 192.0.2.200 198.51.100.1 198.51.100.2/31 2001:db8::/64'
	daisyctl dump bad --no-live | cmp - list
	exits 0 daisyctl diff bad list

	daisyctl load copy dumped
	printf '%s\n' {192.0.2,198.51.100}.{0..255} >keys
	cmp <(daisyctl query bad <keys) <(daisyctl query copy <keys)
}

tap_main "$@"
