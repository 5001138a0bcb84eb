#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# One bad source must neither open a filter nor hold up the others.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

readonly NEW=203.0.113.1
readonly SECRET_URL='http://user:hunter2@127.0.0.1:8080/a?key=hunter2'

teardown() {
	[[ ! ${shifted:-} ]] || date -s "@$((EPOCHSECONDS - shifted))" >/dev/null
}

# addresses FIRST_BYTE COUNT: from FIRST_BYTE.0.0.0 on, and no two are neighbours.
addresses() {
	awk -v net="$1" -v count="$2" 'BEGIN { for (i = 0; i < 2 * count; i += 2)
		printf "%d.0.%d.%d\n", net, i / 256, i % 256 }'
}

# offer FEED FIRST_BYTE COUNT [ADDRESS]
offer() {
	publish "$1" "$(addresses "$2" "$3")" "${@:4}"
}

three_feeds() {
	serve
	offer a 11 3000
	offer b 12 3000
	offer c 13 3000
	lines '[bad]' "source = $FEEDS/"{a,b,c} 'attach = drop' >daisy.conf
	apply 0
}

test_a_source_that_collapses_keeps_its_last_good_copy() {
	three_feeds
	offer a 11 2
	offer b 12 3000 $NEW
	apply 2
	changes bad: reload bad: outdated
	holds err "$FEEDS#[0-9a-f]+ lost over half of its entries, from 3000 to 2"
	matches bad 2 11.0.9.0 $NEW
	exits 1 daisyctl status daisy.conf --state state
	holds out "$FEEDS#[0-9a-f]+ fails, and its copy"

	# It does not become the norm by coming again, nor by being empty.
	apply 2
	publish a
	apply 2
	matches bad 1 11.0.9.0

	offer a 11 2
	apply 0 --force=feed
	matches bad 1 11.0.0.2 11.0.9.0
	exits 0 daisyctl status daisy.conf --state state
}

test_a_collapse_is_judged_against_the_last_week() {
	three_feeds
	offer a 11 1650
	refresh 0
	offer a 11 900
	refresh 2
	holds err 'within a week, from 3000 to 900'
	shifted=$((8 * 86400))
	date -s "@$((EPOCHSECONDS + shifted))"
	refresh 0
	matches bad 1 11.0.0.2 11.0.9.0
}

test_a_download_of_exceptions_is_guarded_too() {
	serve
	offer partners 11 10
	lines '[bad]' 'entry = 11.0.0.0/24' "allow = $FEEDS/partners" >daisy.conf
	apply 0
	for count in 0 2; do
		offer partners 11 $count
		refresh 2
		holds err 'last good copy'
		exits 1 daisyctl query bad 11.0.0.18
	done
}

test_no_edit_of_the_operator_is_refused() {
	serve
	offer big 11 3000
	offer small 12 1
	addresses 13 300 >mine
	lines '[in]' 'source = mine' 'attach = allow-only' '[bad]' "source = $FEEDS/big" >daisy.conf
	apply 0
	addresses 13 1 >mine
	refresh 0
	matches in 1 13.0.0.{0,2}
	lines 14.0.0.0/8 >>mine
	sed -i 's/big$/small/' daisy.conf
	apply 0
	: >mine
	refresh 0
	exits 1 daisyctl query in 13.0.0.0
}

test_allow_only_waits_for_all_of_its_sources() {
	serve
	lines '[in]' "entry = $NEW" "source = $FEEDS/partners" 'attach = allow-only' >daisy.conf
	apply 2
	holds err 'not attached while .* is missing'
	exits 2 daisyctl info in
	offer partners 11 3
	apply 0
	lines "allow = $FEEDS/partners" >>daisy.conf
	apply 2
	holds err 'would shut out'
	matches in 1 11.0.0.2
}

test_a_new_public_suffix_waits_for_the_operator() {
	serve
	publish names ads.example.com zip
	lines '[ads]' 'key = domain' "source = $FEEDS/names" 'attach = drop --match dns' >daisy.conf
	apply 0
	publish names ads.example.com zip com '*.org' co.uk new.example.net
	refresh 0
	holds err 'left out co.uk'
	matches ads 3 {ads.example.com,a.zip,new.example.net} shop.{com,org,co.uk}
	refresh 0
	problems ads:withheld
	apply 0
	matches ads 3 shop.{com,org,co.uk}
	publish names ads.example.com zip com '*.org' co.uk
	refresh 0
	matches ads 3 shop.{com,org,co.uk}
	problems
}

test_a_list_of_names_comes_to_spare_a_new_feeds_server() {
	serve
	publish names feeds.example ads.example
	lines '[ads]' 'key = domain' "source = $FEEDS/names" >daisy.conf
	apply 0
	matches ads 1 feeds.example
	lines '127.0.0.1 feeds.example' >hosts
	mount --bind hosts /etc/hosts
	publish a $NEW
	lines '[bad]' 'source = http://feeds.example:8080/a' >>daisy.conf
	apply 0
	matches ads 1 feeds.example ads.example
}

test_a_file_whose_writer_stalls_may_lose_nothing() {
	addresses 11 100 | tee a >b
	lines '[sole]' 'source = a' '[several]' 'source = '{a,b} >daisy.conf
	apply 0
	exec 3>a
	addresses 11 60 >&3
	touch -d '-10 seconds' a
	refresh 2 3>&-
	changes several: unchanged several: outdated sole: failed
	holds err 'still has it open for writing'
	exec 3>&-
	refresh 0
	matches sole 1 11.0.0.{0,198}
}

test_a_local_file_that_goes_keeps_its_last_good_copy() {
	addresses 11 30 >a
	addresses 12 30 >b
	lines '[bad]' 'source = '{a,b} >daisy.conf
	apply 0
	rm a
	lines $NEW >>b
	apply 2
	changes bad: reload bad: outdated
	matches bad 2 11.0.0.2 $NEW
}

test_exceptions_in_one_source_cannot_switch_off_the_others() {
	three_feeds
	offer a 11 3000 "$(addresses 11 3000 | sed 's/^/!/')"
	offer b 12 3000 $NEW
	apply 2
	holds err 'lost over half.*--force=feed'
	matches bad 4 {11,12,13}.0.0.2 $NEW

	offer a 11 3000 '!12.0.0.0/8' '!11.0.0.2'
	apply 0
	matches bad 1 12.0.0.2
	exits 1 daisyctl query bad 11.0.0.2
}

test_an_empty_source_is_a_warning_and_a_sole_empty_download_an_error() {
	serve
	publish quiet '# nothing today'
	addresses 11 3000 >mine
	lines $NEW >other
	lines '[bad]' 'source = '{mine,other,$FEEDS/quiet} >daisy.conf
	apply 0
	holds err "warning: .*$FEEDS#[0-9a-f]+ is empty"
	: >mine
	apply 0
	holds err 'warning: .*/mine is empty'
	matches bad 1 11.0.0.2 $NEW
	lines '[bad]' "source = $FEEDS/quiet" >daisy.conf
	apply 2
	matches bad 1 $NEW
}

test_a_first_apply_takes_the_sources_that_answer() {
	serve
	lines '[bad]' "source = $FEEDS/"{a,b} >daisy.conf
	apply 2
	changes bad: failed
	holds err 'none of its sources could be read'
	publish b $NEW
	apply 2
	changes bad: load bad: outdated
	matches bad 1 $NEW

	offer a 11 300
	refresh 0
	matches bad 2 $NEW 11.0.0.2
}

test_a_file_that_is_being_rewritten_loads_whole() {
	local line

	addresses 11 3000 >list
	daisyctl load bad list
	mkfifo messages
	exec 3>list
	addresses 12 2000 >&3
	daisyctl load bad list 2>messages 3>&- &
	exec 4<messages
	read -r line <&4
	[[ $line == *'waiting for the program that is writing list' ]]
	lines $NEW >&3
	exec 3>&-
	wait $!
	matches bad 2 12.0.0.2 $NEW
}

# shows_no_secret FILE...: in them, in out and err, or in any report on the filter bad.
shows_no_secret() {
	local command

	cat out err "$@" >shown
	for command in 'info bad' 'info bad --json' 'list --json' {status,metrics}' --state state' \
		"why bad $NEW"; do
		daisyctl $command &>>shown || (($? == 1))
	done
	holds shown '127.0.0.1:8080#'
	lacks shown hunter2
}

test_secrets_of_urls_stay_out_of_images_output_and_state() {
	serve
	publish a $NEW
	exits 0 daisyctl load bad "$SECRET_URL"
	daisyctl save bad -o image
	shows_no_secret image

	lines '[bad]' "source = $SECRET_URL" >daisy.conf
	apply 0
	rm www/a
	apply 2
	holds err 'HTTP 404'
	shows_no_secret state/filters/bad/image-* state/downloads/*
	equal "$(find state -perm /077)" ''
}

# Release 0.1.0 wrote these files, for the same two URLs, and kept the first one whole.
test_the_state_of_the_first_release_serves_and_shows_no_secret() {
	local old=$ROOT/selftests/images/feeds-0.1.0

	serve
	mkdir -p state/filters
	cp -R "$old" state/filters/bad
	exits 0 daisyctl restore --state state
	matches bad 2 $NEW 203.0.113.3
	daisyctl info --image "$old/url.img" >>out
	daisyctl info --image "$old/url.img" --json >>out
	shows_no_secret

	publish b 203.0.113.5
	lines '[bad]' "source = $SECRET_URL" "source = $FEEDS/b" 'attach = drop' >daisy.conf
	apply 2
	holds err 'last good copy of'
	matches bad 2 $NEW 203.0.113.{3,5}
	shows_no_secret
}

test_a_feed_and_a_country_by_name() {
	connect peer
	serve
	mount --mkdir -t tmpfs none /etc/daisy
	mount --mkdir -t tmpfs -o mode=700 none /var/lib/daisy
	ln -s /var/lib/daisy state
	publish v4 '{"cidr":"192.0.2.0/24","sblid":"SBL1","rir":"apnic"}' '{"type":"metadata","records":1}'
	publish v6 '{"cidr":"2001:db8:1::/48","sblid":"SBL2","rir":"apnic"}' '{"type":"metadata","records":1}'
	publish stats 'apnic|KP|ipv4|198.51.100.0|128|20200101|assigned' \
		'apnic|NZ|ipv4|198.51.100.128|128|20200101|assigned' \
		'apnic|KP|ipv6|2001:db8:2::|48|20200101|assigned'
	lines '[feed spamhaus-drop]' "url = $FEEDS/"v{4,6} 'interval = 1d' \
		'[feed country]' "url = $FEEDS/stats" 'interval = 1d' | tee daisy.conf >/etc/daisy/daisy.conf
	daisyctl load bad feed:spamhaus-drop feed:country/KP
	daisyctl attach bad
	drops 192.0.2.7 2001:db8:1::7 198.51.100.127 2001:db8:2::7
	passes 198.51.100.128 2001:db8:3::7
	exits 0 daisyctl why bad 198.51.100.127
	holds out 'feed:country/KP:1'
	equal "$(grep -c url: requests)" 3

	lines '[one]' 'source = feed:country/KP' '[two]' 'source = feed:country/NZ' >>daisy.conf
	apply 0
	refresh 0
	changes one: unchanged two: unchanged
	matches two 1 198.51.100.{127,128}
	# Neither has asked again, nor deleted what the load got and they do not use.
	daisyctl load bad feed:spamhaus-drop feed:country/KP
	equal "$(grep -c url: requests)" 3
}

test_a_dry_run_and_a_failure_start_the_interval() {
	serve
	publish a $NEW
	lines '[feed a]' "url = $FEEDS/a" 'interval = 1d' '[bad]' 'source = feed:a' 'attach = drop' >daisy.conf
	apply 0 --dry-run
	apply 0 --dry-run
	apply 0
	equal "$(grep -c url: requests)" 1

	mv www/a gone
	# After so many seconds, there have been so many requests. The pause doubles.
	for step in 86399:2 3000:2 599:3 3600:3 3600:4; do
		((shifted += ${step%:*}))
		date -s "@$((EPOCHSECONDS + ${step%:*}))" >/dev/null
		refresh 2
		holds err 'HTTP 404'
		equal "$(grep -c url: requests)" "${step#*:}"
	done
	problems bad:source-failing
}

test_a_proxy_serves_without_the_shell() {
	serve
	mount --mkdir -t tmpfs none /etc/daisy
	lines $NEW >list
	"$ROOT/selftests/support/feed-server" &
	until [[ -s port ]]; do sleep 0.05; done
	lines '[bad]' 'source = http://feeds.invalid/list' >daisy.conf
	http_proxy=http://127.0.0.1:$(<port) apply 0
	holds err 'timer will download without http_proxy.*/etc/daisy/environment'
	printf 'export http_proxy="http://127.0.0.1:%s" # ours\r\n' "$(<port)" >/etc/daisy/environment
	lines 203.0.113.2 >list
	refresh 0
	matches bad 1 203.0.113.2
}

test_a_feed_for_one_port_blocks_no_other() {
	connect peer
	lines $NEW >list
	lines '[feed doh]' 'url = list' 'port = 443' '[bad]' 'source = feed:doh' \
		'attach = reject --hook output' >daisy.conf
	apply 2
	holds err 'feed:doh is meant for port 443 alone'
	sed -i '$s/$/ --port 443/' daisy.conf
	apply 0
	daisyctl load mine feed:doh --config daisy.conf
	exits 2 daisyctl attach mine
	holds err 'feed:doh is meant for port 443 alone'
	daisyctl attach mine --new
}

tap_main "$@"
