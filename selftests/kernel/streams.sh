#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Filters without a list, and what feeds or asks them for as long as it runs.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"
# shellcheck source=selftests/support/dnsbl.sh
. "$ROOT/selftests/support/dnsbl.sh"

test_load_makes_bans_of_the_timeouts_in_a_dump() {
	local add='add a 203.0.113'

	printf '%s\n' 'create a hash:net timeout 600' "$add.1" "$add.16/28 timeout 7200" >dump
	daisyctl load bad dump
	equal "$(daisyctl entries bad --json | jq -r '.[] | .key, (.expires_in / 600 | ceil)' | xargs)" \
		'203.0.113.1 1 203.0.113.16/28 12'
	daisyctl unban bad 203.0.113.1
	equal "$(daisyctl query bad --count 203.0.113.{1,16})" 1

	# No ban may beat an exception.
	printf '%s\n' "$add.2 timeout 0" "$add.3" "$add.17 timeout 0 nomatch" >>dump
	daisyctl load other dump --allow <(echo 203.0.113.3)
	equal "$(daisyctl entries other | cut -f1)" 203.0.113.1
	equal "$(daisyctl query other --count 203.0.113.{1,2,18})" 3
	equal "$(daisyctl query other --count 203.0.113.{3,17})" 0

	daisyctl attach bad --action allow-only --port 22
	echo "$add.4 timeout 600" | daisyctl load bad -
	equal "$(daisyctl entries bad | cut -f1)" 203.0.113.16/28
	daisyctl query bad 203.0.113.4
}

test_create_makes_an_empty_filter_and_replaces_none() {
	local type

	connect peer
	daisyctl create bans
	daisyctl attach bans
	daisyctl ban bans "${LISTED[@]}"
	daisyctl create bans
	drops "${LISTED[@]}"
	passes "${STRANGERS[@]}"
	exits 2 daisyctl create bans --key domain
	holds err 'another type'
	load_keys bans 203.0.113.1
	exits 2 daisyctl create bans
	holds err 'with a list'

	for type in domain text hex; do
		daisyctl create "$type" --key "$type"
		daisyctl ban "$type" abcd
		exits 0 daisyctl query "$type" abcd abce
		equal "$(xargs <out)" 'abcd match abce miss'
	done
}

test_a_section_without_a_source_keeps_its_bans_over_a_boot() {
	connect peer
	recipe integrations.md '[offenders]' >daisy.conf
	daisyctl apply daisy.conf --state state
	daisyctl ban offenders 192.0.2.7
	exits 0 daisyctl apply daisy.conf --state state
	holds out 'offenders.*unchanged'
	daisyctl detach offenders
	daisyctl destroy offenders
	daisyctl restore --state state
	drops 192.0.2.7
	passes 192.0.2.8
}

test_a_lost_source_line_is_reported_and_can_be_rolled_back() {
	echo 192.0.2.7 >list
	printf '%s\n' '[bad]' 'source = list' >daisy.conf
	daisyctl apply daisy.conf --state state
	echo '[bad]' >daisy.conf
	exits 0 daisyctl apply daisy.conf --state state
	holds out '0 added, 1 removed'
	daisyctl rollback bad --state state
	daisyctl query bad 192.0.2.7
}

test_each_line_counts_while_the_stream_is_open() {
	daisyctl create bans
	mkfifo lines
	daisyctl ban bans - --follow --for 1d <lines 2>log &
	exec 3>lines
	echo '203.0.113.5 3h59m58.5s' >&3
	soon daisyctl query bans 203.0.113.5
	printf '%s\r\n' rubbish '192.0.2.1 soon' '192.0.2.2 -1.5s' '192.0.2.3 0s' '192.0.2.4 101y' \
		"$(printf '%0300000d' 0)" '' '# why' '198.51.100.0 / 24' '192.0.2.8 - 192.0.2.9, 90m' >&3
	soon daisyctl query bans 192.0.2.9
	exec 3>&-
	exits 2 wait $!
	daisyctl entries bans | xargs >held
	holds held '^192.0.2.8/31 ban 1h[23].m 198.51.100.0/24 ban (1d|23h5.m) 203.0.113.5 ban 3h5.m$'
	equal "$(grep -Eo 'input:[0-9]+' log | xargs)" "$(echo input:{2..7})"

	printf '%s\n' '203.0.113.5 -2s' 192.0.2.99 | daisyctl forget bans - --follow
	exits 1 daisyctl query bans 203.0.113.5
	echo '192.0.2.8 1h' | daisyctl allow bans - --follow
	exits 1 daisyctl query bans 192.0.2.8
}

test_unban_leaves_allowances() {
	daisyctl create bans
	daisyctl ban bans 192.0.2.{7,8}
	daisyctl allow bans 192.0.2.7
	daisyctl unban bans 192.0.2.7
	daisyctl unban bans - --follow <<<'192.0.2.8 1h'
	equal "$(daisyctl entries bans | xargs)" '192.0.2.7 allow permanent'
}

# Few keys in a full filter are asked about one by one; else its allowances are listed.
test_a_ban_that_an_allowance_beats_is_left_out_alone() {
	local others

	for others in 0 2000; do
		daisyctl create bans
		seq -f '2001:db8::%g' "$others" | daisyctl ban bans -
		daisyctl allow bans 192.0.2.0/{27,25} 198.51.100.5 203.0.113.{1,2}
		exits 2 daisyctl ban bans 192.0.2.77 192.0.2.200
		holds err '192.0.2.77 is not banned: 192.0.2.0/25 has a live allowance'
		exits 2 daisyctl ban bans 192.0.2.0/26
		exits 2 daisyctl ban bans 203.0.113.1-203.0.113.2
		exits 0 daisyctl ban bans 192.0.2.0/24 198.51.100.5-198.51.100.6
		printf '%s\n' 198.51.100.{5,9} | exits 2 daisyctl ban bans - --follow
		holds err 'input:1: 198.51.100.5 is not banned'
		seq -f '192.0.2.%g' 100 128 | exits 2 daisyctl ban bans -
		holds err 'nor are 18 more'
		equal "$(daisyctl entries bans --only ban | cut -f1 | grep -v : | xargs)" \
			"192.0.2.0/24 $(echo 192.0.2.{128,200} 198.51.100.{5,6,9})"
		daisyctl destroy bans
	done

	daisyctl create names --key domain
	daisyctl allow names shop.example
	exits 2 daisyctl ban names WWW.shop.example
	exits 0 daisyctl ban names example myshop.example
}

test_only_a_tab_ends_a_text_key() {
	daisyctl create words --key text
	printf 'wait 1h\nwait\t2h\n' | daisyctl ban words - --follow
	daisyctl entries words | xargs >held
	holds held '^wait ban (2h|1h5.m) wait 1h ban permanent$'
}

test_a_line_that_would_lock_out_is_left_out_alone() {
	connect peer
	daisyctl create bans
	daisyctl attach bans
	printf '192.0.2.%d\n' {1..9} >list
	SSH_CONNECTION="192.0.2.7 50000 $HOST4 22" exits 2 daisyctl ban bans - --follow <list
	holds err 'lock out your SSH client'
	holds err 'input:7: left out'
	equal "$(fields bans live_entries)" 8
	passes 192.0.2.7
}

test_a_stream_ends_when_its_filter_is_gone() {
	daisyctl create bans
	mkfifo lines
	daisyctl ban bans - --follow <lines 2>log &
	exec 3>lines
	echo 192.0.2.7 >&3
	soon daisyctl query bans 192.0.2.7
	daisyctl destroy bans
	daisyctl create bans --key text
	echo 192.0.2.8 >&3
	exits 2 wait $!
	holds log 'another type of key'
}

test_query_answers_every_line_of_a_stream() {
	local hash=00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff source

	daisyctl build - --key hex --layout near --radius 4 -o image <<<"$hash"
	daisyctl load near image
	printf '%s\n' 0011 "$hash" rubbish "$(printf '%0300000d' 0)" ff00 "$hash" >keys
	for source in near --image=image; do
		exits 2 daisyctl query "$source" - --follow <keys
		equal "$(cut -f2 out | xargs)" 'error match error error error match'
		equal "$(grep -Eo 'input:[0-9]+' err | sort | xargs)" "$(echo input:{1,3,4,5})"
	done
	printf '%s\n' rubbish "$hash" | exits 2 daisyctl query near --follow --json
	equal "$(jq -R 'fromjson | .match' out | xargs)" 'null true'
}

test_a_dnsbl_follows_bans_and_reloads() {
	ip link set lo up
	load_keys bad '192.0.2.7,spam' --layout map
	serve bad --code spam=4
	holds "/proc/$server/status" "^Uid:(.$(id -u nobody)){4}$"
	answers 7.2.0.192.bl.test '127.0.0.4 "spam"' ANY
	daisyctl ban bad 192.0.2.8
	answers 8.2.0.192.bl.test 127.0.0.2
	load_keys bad '192.0.2.7,bot 192.0.2.9,spam' --layout map
	answers 9.2.0.192.bl.test 127.0.0.4
	daisyctl destroy bad
	answers 9.2.0.192.bl.test SERVFAIL
	daisyctl create bad
	answers 9.2.0.192.bl.test NXDOMAIN
}

test_a_dnsbl_is_on_loopback_unless_told_and_answers_from_the_address_asked() {
	ip link set lo up
	daisyctl create bad
	daisyctl serve bad --dnsbl bl.test 2>log &
	soon holds log serving
	equal "$(ss -Hlntu | awk '{ print $5 }' | xargs)" '127.0.0.1:53 127.0.0.1:53'
	daisyctl serve bad --dnsbl bl.test --listen 0.0.0.0:5300 --listen '[::]:5300' 2>log2 &
	soon holds log2 'on \[::\]:5300'
	equal "$(dig +short +time=30 -b 127.0.0.1 @127.0.0.9 -p 5300 2.0.0.127.bl.test)" 127.0.0.2
	equal "$(dig +short +time=30 @::1 -p 5300 2.0.0.127.bl.test)" 127.0.0.2
}

tap_main "$@"
