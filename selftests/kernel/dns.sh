#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# attach --match dns, with made-up queries and with a real client and resolver.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly HEADER=123401000001000000000000 RESPONSE=123481000001000000000000
readonly ADS=03616473076578616d706c6500 NEWS=046e657773076578616d706c6500 TYPE_A=00010001

prepare() {
	connect peer
	load_keys ads 'ads.example tracker.example' --key domain
}

# query FATE PAYLOAD [OPTION...]: for both families.
query() {
	packet --expect "$1" --port 53 --hex "$2" "${@:3}" "${STRANGERS[@]}"
}

# It knows every name, and asks nobody.
resolver() {
	dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root \
		'--address=/#/203.0.113.1'
}

# ask [DIG'S ARGUMENT...]: a query that is dropped takes three seconds.
ask() {
	inside peer dig -r +short +tries=1 +time=3 "$@" 2>&1 || true
}

test_dig_gets_no_answer_for_a_listed_name() {
	prepare
	resolver
	daisyctl attach ads
	equal "$(ask +time=30 "@$HOST4" news.example "@$HOST6" notads.example)" \
		$'203.0.113.1\n203.0.113.1'
	ask +time=1 x.y.ADS.example "@$HOST4" tracker.example "@$HOST6" >out
	lacks out 203.0.113.1
	equal "$(fields ads lookups drops unparsed)" '4 2 0'
	equal "$(ask +time=30 +tcp "@$HOST4" news.example)" 203.0.113.1
	ask +time=1 +tcp "@$HOST4" ads.example >out
	lacks out 203.0.113.1
}

test_queries_can_be_rejected() {
	prepare
	resolver
	daisyctl attach ads --action reject
	ask +time=30 ads.example "@$HOST4" ads.example "@$HOST6" >out
	equal "$(grep -c 'connection refused' out)" 2
}

test_every_hook_matches_the_question() {
	local row path options

	prepare
	connect inner
	for row in 'in prerouting' 'in input' 'in ingress --dev wan' 'forward forward' 'out output'; do
		read -r path options <<<"$row"
		# shellcheck disable=SC2086
		daisyctl attach ads --match dns --hook $options
		query drop "$HEADER$ADS$TYPE_A" --path "$path"
		query pass "$HEADER$NEWS$TYPE_A" --path "$path"
		query drop "$HEADER$NEWS$TYPE_A$HEADER$ADS${TYPE_A}00" --path "$path" --split 2
		query pass "$HEADER$NEWS$TYPE_A$HEADER$NEWS$TYPE_A" --path "$path" --split 2
		daisyctl detach ads
	done
}

test_other_packets_are_untouched_and_broken_ones_miss() {
	prepare
	daisyctl attach ads --match dns
	query pass "$HEADER$ADS$TYPE_A" --port 54
	query pass "$RESPONSE$ADS$TYPE_A"
	equal "$(fields ads lookups unparsed)" '0 0'
	query pass "$HEADER${ADS%00}"
	query pass "${HEADER}c00c$TYPE_A"
	query pass ''
	query pass "${HEADER}00$TYPE_A"
	equal "$(fields ads lookups unparsed)" '2 6'
	# The label "a.b" below a listed name.
	query drop "${HEADER}03612e62$ADS$TYPE_A"
}

# question NAME: the payload of a query for it.
question() {
	local label

	printf %s "$HEADER"
	for label in ${1//./ }; do
		printf '%02x%s' ${#label} "$(printf %s "$label" | od -An -vtx1 | tr -d ' \n')"
	done
	printf %s "00$TYPE_A"
}

test_exact_names_keep_their_scopes_and_come_back_with_the_live_entries() {
	local name deep

	connect peer
	load_keys ads '||tree.test^ |one.test^ ||*.below.test^ @@||ok.tree.test^' --key domain
	daisyctl attach ads --match dns
	equal "$(daisyctl info ads --json | jq -r .layout)" exact
	deep=$(printf 'a.%.0s' {1..122})
	for name in "${deep}TREE.test" one.test x.below.test; do
		query drop "$(question "$name")"
	done
	for name in "${deep}a.a.a.a.a" x.ok.tree.test x.one.test below.test; do
		query pass "$(question "$name")"
	done

	daisyctl ban ads new.test one.test x.ok.tree.test
	daisyctl allow ads below.test no.new.test
	exits 0 daisyctl dump ads
	equal "$(xargs <out)" \
		'||new.test^ ||one.test^ ||tree.test^ ||x.ok.tree.test^ @@||no.new.test^ @@||ok.tree.test^'
	holds err 'x.ok.tree.test lies below an exception'
}

test_allow_only_drops_all_other_questions() {
	connect peer
	load_keys ads ads.example --key domain --layout bloom --fpr 1e-12
	daisyctl attach ads --match dns --action allow-only
	query pass "$HEADER$ADS$TYPE_A"
	query drop "$HEADER$NEWS$TYPE_A"
	query drop "${HEADER}c00c$TYPE_A"
	passes "${STRANGERS[@]}"
	# The keys of the root, and the delegation of a listed name's parent.
	load_keys ads ads.example --key domain
	query pass "${HEADER}0000300001"
	query pass "$HEADER${ADS:8}002b0001"
	query drop "$HEADER${NEWS}002b0001"

	resolver
	equal "$(ask +time=30 +tcp "@$HOST4" ads.example)" 203.0.113.1
	ask +time=1 +tcp "@$HOST4" news.example >out
	lacks out 203.0.113.1
}

test_live_names_count_and_log() {
	prepare
	daisyctl attach ads --match dns --action count --log
	daisyctl attach ads --match dns
	log_everywhere
	daisyctl ban ads example
	daisyctl allow ads ads.example
	query drop "$HEADER$NEWS$TYPE_A"
	query pass "${HEADER}0178$ADS$TYPE_A"
	equal "$(fields ads matches drops)" '4 2'
	dmesg >log
	holds log 'daisy ads count news\.example: IN=wan'
}

test_a_map_of_names_marks_by_label() {
	connect peer
	load_keys kinds 'ads.example,a news.example,b' --key domain --layout map
	daisyctl attach kinds --match dns --action mark-value=0xf0
	only_marked 0x20 input
	query pass "$HEADER$NEWS$TYPE_A"
	query drop "$HEADER$ADS$TYPE_A"
}

test_keys_must_suit_the_match() {
	prepare
	load_keys bad "${LISTED[*]}"
	exits 2 daisyctl attach bad --match dns
	exits 2 daisyctl attach ads --match src
	holds err 'use --match dns'
	daisyctl attach ads --match dns
	exits 2 load_keys ads "${LISTED[*]}"
	query drop "$HEADER$ADS$TYPE_A"
}

tap_main "$@"
