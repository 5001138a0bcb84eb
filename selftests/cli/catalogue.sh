#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Feeds by name. Each that is read here has a file for its url: no shipped URL is contacted.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

configure() {
	printf '%s\n' "$@" >daisy.conf
}

builds() {
	exits 0 daisyctl build --config daisy.conf -o image "$@"
}

# refuses REGEX SOURCE|OPTION...
refuses() {
	exits 2 daisyctl build --config daisy.conf -o image "${@:2}"
	holds err "$1"
}

# answers 'ANSWER...' KEY...
answers() {
	equal "$(daisyctl query --image image "${@:2}" | cut -f2- | xargs)" "$1"
}

# mistake REGEX LINE...
mistake() {
	configure "${@:2}"
	exits 2 daisyctl apply --check daisy.conf
	holds err "$1"
}

test_each_shipped_feed_says_what_it_is() {
	exits 0 daisyctl feeds --json --config /dev/null
	(($(jq length out) >= 20))
	equal "$(jq -c 'map(.key) | unique' out)" '["domain","ip"]'
	equal "$(jq -c 'map(select(.description and .licence and .homepage and .interval >= 3600 and
		all(.urls[], .mirrors[]; startswith("https://")) | not).name)' out)" '[]'
	exits 0 daisyctl feeds --config /dev/null
	holds out '^spamhaus-drop +ip +1d +Hijacked'
	holds out '^country/\.\.\. '
	exits 2 daisyctl feeds spamhaus --config /dev/null
}

test_a_section_amends_or_replaces_a_shipped_feed() {
	configure '[feed IPsum]' 'where = 2>=3' '[feed dshield]' 'url = mirror'
	exits 0 daisyctl feeds feed:ipsum --config daisy.conf
	holds out '^url +https://'
	holds out '^where +2>=3'
	holds out '^interval +1d'
	exits 0 daisyctl feeds dshield --config daisy.conf --json
	equal "$(jq -c '.[0] | [.urls, .licence, .own]' out)" "[[\"$PWD/mirror\"],null,true]"
}

test_tor_exits_come_in_both_families() {
	echo 192.0.2.1 >seen
	printf '%s\n' '{"version":"8.0",' '"build_revision":"1c9ad4e",' '"relays_published":"2026-01-01 10:00:00",' \
		'"relays":[' '{"or_addresses":["192.0.2.2:9001"]},' '{"or_addresses":["192.0.2.3:443","[2001:db8::3]:443"]}' \
		'],' '"bridges_published":"2026-01-01 09:47:12",' '"bridges":[' ']}' >relays
	configure '[feed tor]' 'url = seen' 'url = relays'
	builds feed:tor --strict
	answers 'match match match match miss' 192.0.2.{1,2,3} 2001:db8::{3,4}
}

test_a_feed_of_hosts_blocks_nothing_below_them() {
	echo provider.example >list
	configure '[feed doh]' 'url = list' 'names = hosts'
	builds feed:doh --key domain
	answers 'match miss' provider.example www.provider.example
	exits 0 daisyctl why --image image provider.example
	holds out 'feed:doh:1'
}

test_a_section_is_built_with_the_guards_of_a_refresh() {
	seq -f 'host%.0f.example' 100 >list
	configure '[feed names]' 'url = list' '[ads]' 'key = domain' 'source = feed:names' 'entry = own.example'
	builds --section ads
	echo com >>list
	builds --section ads
	holds err 'left out com'
	answers 'match match miss' host1.example own.example a.com
	builds --section ads --force=feed
	builds --section ads
	answers match a.com
	echo host1.example >list
	refuses 'feed:names lost over half' --section ads
	answers match host2.example
	refuses 'no section \[bad\]' --section bad
	refuses 'give none here' --section ads --fpr 0.1
	refuses 'needs a SOURCE'
}

test_options_apply_to_their_feed_alone() {
	printf '%s\n' from,to,score 192.0.2.1,192.0.2.2,90 192.0.2.3,192.0.2.4,10 >table
	echo 192.0.2.5 | tee plain >wanted.txt
	echo 192.0.2.6 >other.txt
	tar -cf archive other.txt wanted.txt
	configure '[feed table]' 'url = table' 'column = to' 'where = score>=50' \
		'[feed packed]' 'source = archive' 'member = oth*'
	builds feed:table plain feed:packed
	answers 'miss match miss miss match match' 192.0.2.{1..6}
}

test_countries_and_networks_come_from_an_own_database() {
	printf '%s\t%s\t%s\t%s\tA name\n' 192.0.2.0 192.0.2.255 64496 NZ \
		198.51.100.0 198.51.100.255 64497 KE 2001:db8:: 2001:db8::ffff 64496 NZ \
		203.0.113.0 203.0.113.255 644960 TO >database
	configure '[feed country]' 'url = database' '[feed asn]' 'url = database'
	builds feed:country/nz
	answers 'match match miss miss' 192.0.2.9 2001:db8::9 198.51.100.9 203.0.113.9
	builds feed:asn/64496
	answers 'match match miss miss' 192.0.2.9 2001:db8::9 198.51.100.9 203.0.113.9
	builds feed:asn/AS64497 feed:country/TO,WS
	answers 'miss miss match match' 192.0.2.9 2001:db8::9 198.51.100.9 203.0.113.9
	holds err 'warning: no row of feed:country/TO,WS has country=WS'
	builds feed:country/NZ feed:country/AQ
	holds err 'warning: feed:country/AQ is empty'
	refuses 'feed:country/AQ has 4 rows' feed:country/AQ
	refuses "'UK' is no country.* GB" feed:country/NZ feed:country/KE,UK
	refuses 'no row of feed:asn/64496,64499 has asn=64499' feed:asn/64496,64499
	refuses 'has asn=64499' feed:asn/64496 feed:asn/64499
	refuses 'two letters' feed:country/Kenya
	refuses 'two letters' feed:country
	refuses 'is a number' feed:asn/example
}

# Two feeds, and the operator's file.
three_sources() {
	configure '[feed a]' 'url = a' '[feed b]' 'url = b'
	builds feed:a feed:b own "$@"
}

test_a_feed_s_exceptions_bind_that_feed_alone() {
	printf '%s\n' 192.0.2.0/24 '!192.0.2.128/25' '!198.51.100.0/24' >a
	printf '%s\n' 192.0.2.200 203.0.113.{1,2} >b
	printf '%s\n' 198.51.100.7 '!203.0.113.2' >own
	three_sources
	answers 'match miss match match match miss' 192.0.2.{1,199,200} 198.51.100.7 203.0.113.{1,2}
	exits 0 daisyctl why --image image 198.51.100.7
	lacks out exception
	equal "$(daisyctl info --image image --json | jq .exceptions)" 1
	three_sources --allow feed:a
	answers 'miss miss match' 192.0.2.200 198.51.100.7 203.0.113.1
}

test_another_source_fills_a_hole_in_a_feed_s_name() {
	local layout

	printf '%s\n' '||site.example^' '@@||cdn.site.example^' '@@||mine.example^' >a
	printf '%s\n' '||ads.cdn.site.example^' '@@||ok.ads.cdn.site.example^' >b
	echo mine.example >own
	for layout in bloom exact; do
		three_sources --key domain --layout "$layout"
		answers 'match miss match match miss match' \
			{,cdn.,ads.cdn.,x.ads.cdn.,ok.ads.cdn.}site.example mine.example
		exits 0 daisyctl diff --image image --config daisy.conf feed:a feed:b own
	done
	exits 0 daisyctl why --image image x.ads.cdn.site.example --json
	equal "$(jq -c '[.reason, .places[].source]' out)" '["listed","feed:b"]'
	daisyctl why --image image cdn.site.example >out || true
	holds out 'feed:a:2: cdn.site.example, as an exception'
	exits 0 daisyctl dump --image image
	holds err 'ads.cdn.site.example lies below an exception'
	echo site.example >own
	three_sources --key domain
	equal "$(daisyctl info --image image --json | jq .exceptions)" 0
}

test_a_feed_that_cancels_itself_is_empty() {
	printf '%s\n' 192.0.2.{1,2,3} >a
	echo '!192.0.2.0/24' >b
	configure '[feed both]' 'url = a' 'url = b'
	refuses 'cancels 3 of its 3 entries' feed:both
}

test_a_misused_feed_is_refused_by_its_cause() {
	configure '[feed names]' 'url = list' 'key = domain'
	refuses "no feed 'nomes'" feed:nomes
	refuses 'give --key domain' feed:names
	refuses 'takes no value' feed:names/x --key domain
}

test_mistakes_in_a_section_are_named_by_line() {
	mistake ":2: a feed has no option 'attach'" '[feed a]' 'attach = drop'
	mistake ':1: \[feed a\] has no url' '[feed a]' 'interval = 1h'
	mistake ':1: .* in several files' '[feed spamhaus-drop]' 'mirror = https://mirror.example/'
	mistake ':2: a mirror is an http' '[feed ipsum]' 'mirror = copy'
	signify-openbsd -G -n -p key.pub -s key.sec
	mistake ':3: .*key.sec is no public key' '[a]' 'source = a' 'signed-by = key.sec'
	mistake 'has neither' '[a]' 'source = a' 'source = b' 'signed-by = key.pub'
	mistake ':3: .*duration' '[feed a]' 'url = a' 'interval = often'
	mistake ':4: .*feed:a has where = score; expected' '[feed a]' 'url = a' 'where = score' '[b]' 'source = feed:a'
	mistake ":4: .*'tabel'" '[feed a]' 'url = a' 'format = tabel' '[b]' 'source = feed:a'
	mistake ':3: .* comes twice' '[feed a]' 'url = a' '[feed A]'
	mistake ':2: .*http or https' '[feed a]' 'url = ftp://feeds.example/a'
	mistake ":1: \[bad\]: there is no feed 'a'" '[bad]' 'source = feed:a'
	mistake ':3: expected header' '[feed a]' 'url = a' 'header = secret'
	lacks err secret
}

test_a_filter_may_be_called_feed() {
	touch a
	configure '[feed]' 'source = a' '[feeds]' 'source = feed:late' '[feed late]' 'url = a'
	exits 0 daisyctl apply --check daisy.conf
}

tap_main "$@"
