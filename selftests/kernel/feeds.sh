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
	holds err "$FEEDS/a lost over half of its entries, from 3000 to 2"
	matches bad 2 11.0.9.0 $NEW
	exits 1 daisyctl status daisy.conf --state state
	holds out "$FEEDS/a fails, and its copy"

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

test_load_refuses_a_source_that_collapses() {
	addresses 11 3000 >a
	addresses 12 9000 >b
	daisyctl load bad a b
	addresses 11 2 >a
	exits 2 daisyctl load bad a b
	holds err '/a lost over half.*--force=feed'
	matches bad 1 11.0.9.0
	daisyctl load bad a b --force=feed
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
	local halves=('add s 0.0.0.0/1 nomatch' 'add s 128.0.0.0/1 nomatch')

	three_feeds
	publish a "$(addresses 11 3000 | sed 's/^/add s /')" "${halves[@]}"
	offer b 12 3000 $NEW
	apply 2
	holds err 'exceptions cancel.*--force=feed'
	holds err "last good copy of $FEEDS/a"
	matches bad 4 {11,12,13}.0.0.2 $NEW
	exits 2 daisyctl load bad www/{a,b,c}
	exits 2 daisyctl load first www/{a,b,c}
	holds err 'exceptions cancel 3001 entries of .*/www/b'
	lines "${halves[@]}" | exits 2 daisyctl load first - www/b
	holds err 'exceptions cancel 100%'

	# Under a third of the list, but most of one source.
	publish a "$(addresses 11 3000 | sed 's/^/add s /')" 'add s 13.0.0.0/20 nomatch'
	apply 2
	holds err "exceptions cancel 2048 entries of $FEEDS/c"
	matches bad 1 13.0.0.2

	publish a "$(addresses 11 3000 | sed 's/^/add s /')" 'add s 12.0.0.0/24 nomatch'
	apply 0
	matches bad 1 12.0.0.2 12.0.1.2
}

test_an_empty_source_is_a_warning_and_an_empty_list_an_error() {
	serve
	publish quiet '# nothing today'
	addresses 11 3000 >mine
	lines $NEW >other
	lines '[bad]' 'source = '{mine,other,$FEEDS/quiet} >daisy.conf
	apply 0
	holds err "warning: .*$FEEDS/quiet is empty"
	: >mine
	apply 0
	holds err 'warning: .*/mine is empty'
	matches bad 1 11.0.0.2 $NEW
	: >other
	apply 2
	holds err 'list is empty'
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

	# The guard must not keep the latecomer out for its size, but only this once.
	offer a 11 300
	apply 0
	matches bad 2 $NEW 11.0.0.2
	publish c 12.0.0.0/8
	lines "source = $FEEDS/c" >>daisy.conf
	apply 2
	apply 2
	holds err 'over ten times'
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
		daisyctl $command &>>shown || true
	done
	holds shown '127.0.0.1:8080/a'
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
	holds err 'last good copy of .*/a'
	matches bad 2 $NEW 203.0.113.{3,5}
	shows_no_secret
}

test_a_feed_and_a_country_by_name() {
	connect peer
	serve
	mount --mkdir -t tmpfs none /etc/daisy
	mount --mkdir -t tmpfs none /var/cache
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
	apply 0
	changes one: unchanged two: unchanged
	matches two 1 198.51.100.{127,128}
	equal "$(grep -c url: requests)" 4
}

tap_main "$@"
