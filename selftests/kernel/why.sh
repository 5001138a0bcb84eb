#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Each answer that "why" can give.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

reason() {
	daisyctl why bad "$1" --json | jq -r .reason
}

test_a_listed_key_has_a_source_a_line_and_a_range() {
	printf '%s\n' '# feed' 192.0.2.7 198.51.100.0/24 >one
	printf '%s\n' 198.51.100.5-198.51.100.9 | gzip >two.gz
	daisyctl load bad one two.gz
	exits 0 env -C / daisyctl why bad 198.51.100.7
	equal "$(<out)" "198.51.100.7: listed
  $PWD/one:3: 198.51.100.0/24
  $PWD/two.gz:1: 198.51.100.5-198.51.100.9"
	equal "$(reason 192.0.2.8)" no-match
	exits 2 daisyctl why bad 192.0.2
}

test_the_sources_are_read_as_the_build_read_them() {
	printf '%s\n' from,to 192.0.2.1,192.0.2.77 198.51.100.1,203.0.113.7 >table.csv
	daisyctl load bad table.csv --format csv --column to
	equal "$(daisyctl why bad 203.0.113.7 --json | jq -c '[.reason, .places[0].line]')" '["listed",3]'
}

test_a_name_is_listed_through_its_parent() {
	printf '%s\n' '||ads.example.com^' '@@||ok.ads.example.com^' >list
	daisyctl load bad list --key domain
	exits 0 daisyctl why bad A.Ads.Example.com
	holds out 'list:1: ads.example.com'
	exits 0 daisyctl why bad ok.ads.example.com
	holds out 'list:2: ok.ads.example.com, as an exception'
}

test_a_false_positive_comes_with_the_command_that_allows_it() {
	local victim

	printf 'listed%s\n' {1..100} >list
	daisyctl load bad list --key text --layout bloom --fpr 0.3 --capacity 101 --seed 1
	printf "it's \$(touch trap) %s\\n" {1..100} | daisyctl query bad >answers
	victim=$(awk -F'\t' '$2 == "match" { print $1; exit }' answers)
	equal "$(reason "$victim")" false-positive
	daisyctl insert bad "$(awk -F'\t' '$2 == "miss" { print $1; exit }' answers)"
	equal "$(reason "$victim")" inserted

	eval "$(daisyctl why bad "$victim" --json | jq -r .remedy)"
	[[ ! -e trap ]]
	equal "$(reason "$victim")" allow
}

test_a_false_positive_on_a_parent_is_mended_for_all_its_children() {
	local parent

	seq -f 'listed%g.test' 5000 >list
	daisyctl load bad list --key domain --layout bloom --fpr 0.01 --seed 1
	seq -f 'good%g.test' 2000 | daisyctl query bad >answers
	parent=$(awk '$2 == "match" { print $1; exit }' answers)
	equal "$(daisyctl why bad "a.www.$parent" --json | jq -r '.reason, .remedy' | xargs)" \
		"false-positive daisyctl allow bad $parent"
}

test_live_entries_exceptions_and_private_addresses() {
	printf '%s\n' 192.0.2.0/24 10.0.0.0/8 >list
	echo 192.0.2.7 >keep
	daisyctl load bad list --allow keep
	daisyctl attach bad
	equal "$(reason 192.0.2.7)" exception
	equal "$(reason 10.1.2.3)" spared
	daisyctl attach bad --block-private
	equal "$(reason 10.1.2.3)" listed

	daisyctl ban bad 192.0.2.0/28 --for 1h
	exits 0 daisyctl why bad 192.0.2.7
	holds out 'banned by a live entry'
	holds out '192.0.2.0/28, expires in (59m|1h)'
}

test_a_changed_or_lost_source_proves_nothing() {
	echo 192.0.2.7 >list
	daisyctl load bad list --layout bloom
	printf '%s\n' '# moved' 192.0.2.7 >list
	exits 0 daisyctl why bad 192.0.2.7
	holds out 'cannot tell'
	holds out 'list has changed'
	lacks out 'list:2'
	echo '<html>' >list
	exits 0 daisyctl why bad 192.0.2.7
	equal "$(<err)" ''
	rm list
	exits 0 daisyctl why bad 192.0.2.7
	holds out 'list is gone'
	daisyctl load bad - <<<192.0.2.7
	equal "$(reason 192.0.2.7)" unknown
}

test_a_near_hash_has_a_distance() {
	printf '%s\n' ffffffffffffffff 0123456789abcdef >list
	daisyctl load bad list --key hex --layout near --radius 2 --approx 4
	exits 0 daisyctl why bad 0123456789abcdec
	holds out 'list:2: 0123456789abcdef, 2 bits away'
	equal "$(reason 0123456789abcdec)" near
}

effects() {
	daisyctl why "$1" --json | jq -c '[.blocked, .filters[].attachments[].effect]'
}

test_without_a_name_every_filter_and_attachment_is_asked() {
	echo 192.0.2.0/24 >one
	printf '%s\n' 192.0.2.7 10.0.0.0/8 >two
	daisyctl load bad one two
	daisyctl load geo one
	daisyctl load other - <<<198.51.100.1
	daisyctl load ads - --key domain <<<example.com
	exits 0 daisyctl why 192.0.2.7
	holds out '^192.0.2.7 is not blocked, although it matches bad, geo$'

	daisyctl attach bad
	daisyctl attach geo --action mark=1
	exits 0 daisyctl why 192.0.2.7
	equal "$(<out)" "192.0.2.7 is blocked by bad

bad: listed
  $PWD/one:1: 192.0.2.0/24
  $PWD/two:1: 192.0.2.7
  blocked by: drop --match src --hook prerouting

geo: listed
  $PWD/one:1: 192.0.2.0/24
  marked by: mark=0x1/0xffffffff --match src --hook prerouting

other: no match"
	equal "$(effects 10.0.0.1)" '[false,"spared","none"]'
	equal "$(daisyctl why a.example.com --json | jq -c '[.filters[] | .filter, .match]')" '["ads",true]'
	exits 2 daisyctl why 192.0.2.0/24
	holds err 'no loaded filter takes'
	equal "$(daisyctl info bad --json | jq .lookups)" 0
}

test_allow_only_blocks_what_does_not_match() {
	daisyctl load office - <<<192.0.2.0/24
	daisyctl attach office --action allow-only
	daisyctl ban office 192.0.2.9
	equal "$(effects 192.0.2.7)" '[false,"admitted"]'
	equal "$(effects 192.0.2.9)" '[true,"blocked"]'
	exits 0 daisyctl why 198.51.100.1
	holds out '^198.51.100.1 is blocked by office$'
}

test_labels_and_ports_show_with_each_attachment() {
	printf '%s\n' 192.0.2.1,spam 192.0.2.3,scan >list
	daisyctl load bad list --layout map
	daisyctl attach bad --action reject --proto tcp --port 25 --label spam
	daisyctl ban bad 192.0.2.5
	exits 0 daisyctl why 192.0.2.1
	holds out '^  blocked by: reject .*--port 25.*--label spam'
	equal "$(effects 192.0.2.3)" '[false,"none"]'
	equal "$(effects 192.0.2.5)" '[true,"blocked"]'
}

test_it_says_which_ports_and_can_be_asked_about_one() {
	daisyctl load bad - <<<192.0.2.7
	daisyctl attach bad --port 22,80-82
	daisyctl attach bad --port 83,65535 --proto tcp
	exits 0 daisyctl why 192.0.2.7
	holds out 'blocked by bad, but only on TCP ports 22,80-83,65535 and UDP'
	exits 0 daisyctl why 192.0.2.7 --port ssh
	holds out '^192.0.2.7 is blocked by bad on port 22$'
	equal "$(daisyctl why bad 192.0.2.7 --port 83 --json | jq -c '[.ports, .attachments[].effect]')" \
		'["TCP port 83","other-port","blocked"]'
	exits 0 daisyctl why 192.0.2.7 --port 83 --proto udp
	holds out '^192.0.2.7 is not blocked there'
	exits 2 daisyctl why 192.0.2.7 --port 22,23
	holds err 'one port'
}

test_an_absent_device_and_a_firewall_rule_are_not_said_to_block() {
	daisyctl load bad - <<<192.0.2.7
	daisyctl attach bad --dev ppp0
	equal "$(effects 192.0.2.7)" '[false,"absent"]'
	iptables -A INPUT -m daisy --filter bad --src -j DROP
	exits 0 daisyctl why 192.0.2.7
	holds out "left to the firewall's rules"
}

test_nothing_is_downloaded() {
	ip link set lo up
	echo 192.0.2.7 >feed
	busybox httpd -f -v -v -p 127.0.0.1:8080 2>>requests &
	until (: <>/dev/tcp/127.0.0.1/8080) 2>/dev/null; do sleep 0.05; done
	printf '%s\n' '[kept]' 'source = http://127.0.0.1:8080/feed' >conf
	daisyctl apply conf --state state
	daisyctl load bad http://127.0.0.1:8080/feed
	: >requests
	exits 0 daisyctl why 192.0.2.7
	holds out '8080#[0-9a-f]{6}:1: 192.0.2.7'
	holds out '8080#[0-9a-f]{6} .*download'
	equal "$(reason 192.0.2.7)" unknown
	lacks requests url
}

test_audit_sees_live_entries_and_moves_no_counter() {
	printf '%s\n' 192.0.2.{1,3} >list
	printf '%s\n' 192.0.2.{1..5} >clients
	daisyctl load bad list
	equal "$(daisyctl audit bad clients --json | jq .listed)" 2
	daisyctl allow bad 192.0.2.1
	daisyctl ban bad 192.0.2.4/31
	equal "$(daisyctl audit bad clients --json | jq -c '[.keys, .listed, .banned, .allowed]')" \
		'[5,1,2,1]'
	equal "$(daisyctl info bad --json | jq .lookups)" 0
}

test_an_address_is_explained_with_its_score() {
	seq -f 198.18.0.%g,1,0.9 200 >rows
	seq -f 2001:db8::%g,0,0.1 5000 >>rows
	daisyctl load scored rows --model caller --layout plbf --fpr 0.02 --max-fpr 1
	exits 0 daisyctl why scored 198.18.0.7,0.9
	holds out '^198.18.0.7: listed$'
}

tap_main "$@"
