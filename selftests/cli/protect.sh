#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# --protect, and the rate of a filter of domains at each depth.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

build() {
	daisyctl build list -o image --seed 1 "$@" >/dev/null
}

matches() {
	daisyctl query --image image --count - <"$1" || (($? == 1))
}

test_no_protected_address_matches_by_chance_and_listed_ones_still_do() {
	local layout

	scatter 1 5000 >list
	scatter 10000 2000 >unlisted
	head -n 100 list | cat - unlisted >vital
	for layout in ribbon bloom quotient; do
		build --layout "$layout" --fpr 0.02
		(($(matches unlisted) > 0))
		build --layout "$layout" --fpr 0.02 --protect vital
		equal "$layout $(matches unlisted) $(matches list)" "$layout 0 5000"
	done
}

test_a_protected_range_keeps_its_listed_addresses() {
	printf '%s\n' 11.0.0.0 11.0.3.7 11.0.3.8 11.0.4.0/24 11.0.15.255 2001:db8::5 >listed
	scatter 1 2000 | cat - listed >list
	printf '%s\n' 11.0.0.0/20 2001:db8::/120 >vital
	printf '%s\n' 11.0.{0..15}.{0..255} 2001:db8::{1..99} >inside
	build --layout ribbon --fpr 0.25 --protect vital
	equal "$(matches inside)" 261
}

test_an_empty_file_draws_a_warning() {
	scatter 1 100 >list
	touch vital
	exits 0 build --layout ribbon --protect vital
	holds err 'warning: vital holds no ip keys'
}

test_a_protected_name_unlists_nothing() {
	{
		seq -f 'bad%g.example' 3000
		seq -f 'bad.shop%g.test' 1000
	} >list
	seq -f 'shop%g.test' 1000 >unlisted
	seq -f 'www.shop%g.test' 1000 >>unlisted
	printf '%s\n' bad1.example www.bad2.example | cat - unlisted >vital
	build --key domain --fpr 0.03
	(($(matches unlisted) > 0))
	build --key domain --fpr 0.03 --protect vital
	equal "$(matches unlisted) $(matches list) $(matches vital)" '0 4000 2'
}

test_a_map_keeps_its_labels() {
	scatter 1 2000 | sed '1~2 s/$/,scan/; 2~2 s/$/,spam/' >list
	scatter 10000 1000 >vital
	build --layout map --fpr 0.03 --protect vital
	equal "$(matches vital)" 0
	cut -d, -f1 list | daisyctl query --image image - >out
	equal "$(grep -c spam out)" 1000
}

test_the_budget_holds_with_many_more_protected_keys_than_listed_ones() {
	# Private addresses of an own list are kept exactly, which would take a part of the budget.
	scatter 1 700 | grep -vE '^(0|10|100|127|169|172|192|198|22[4-9]|2[3-5].)\.' | sed -n 1,500p >list
	scatter 10000 50000 >vital
	build --layout ribbon --memory 1600 --fpr 0.5 --protect vital
	(($(stat -c %s image) <= 1600))
	equal "$(matches vital)" 0
	build --layout ribbon --fpr 0.1 --protect vital
	(($(stat -c %s image) <= 1600))
}

test_what_cannot_work_is_refused() {
	scatter 1 10 >list
	exits 2 daisyctl build list -o image --learn
	holds err 'daisyctl traffic'
	exits 2 daisyctl build list -o image --key hex --layout near --radius 2 --protect list
	holds err 'near'
	exits 2 daisyctl build list -o image --protect missing
	holds err missing
}

test_domains_take_fewer_bits_by_depth_and_keep_the_rate_at_each() {
	local prefix flat

	{
		seq -f 'bad%g.example' 30000
		seq -f 'a.bad%g.test' 9000
		seq -f 'a.b.bad%g.test' 900
		seq -f 'a.b.c.bad%g.test' 90
		seq -f 'a.b.c.d.bad%g.test' 9
		echo a.b.c.d.e.f.bad.test
	} >list
	build --key domain --fpr 1e-6
	flat=$((40000 * 23 / 8))
	(($(stat -c %s image) < flat * 98 / 100)) || fail "$(stat -c %s image) bytes"

	build --key domain --fpr 0.02
	equal "$(matches list)" 40000
	for prefix in '' a. a.b. a.b.c. a.b.c.d.; do
		seq -f "${prefix}good%g.test" 40000 >unlisted
		(($(matches unlisted) < 900)) || fail "$(matches unlisted) of 40000 at '$prefix'"
	done
}

tap_main "$@"
