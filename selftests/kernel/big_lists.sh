#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The sizes and shapes of list that are known to trouble other firewalls' sets.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

# addresses COUNT: distinct, scattered and public.
addresses() {
	awk -v count="$1" 'BEGIN {
		for (i = 0; i < count; i++)
			printf "%d.%d.%d.%d\n", 11 + i % 83, i % 251, i % 241, i % 239
	}'
}

# within KIB COMMAND...
within() {
	(ulimit -d "$1" && exec "${@:2}")
}

test_a_list_may_double_without_an_option_or_a_worse_rate() {
	addresses 140000 >double
	head -70000 double >list
	daisyctl load bad list --fpr 1e-3 --layout bloom
	exits 0 daisyctl load bad double --fpr 1e-3 --layout bloom --json
	jq -e '.keys == 140000 and .read.accepted == 140000 and .fpr <= 1e-3' out
	equal "$(daisyctl query bad --count <double)" 140000
}

test_a_long_list_of_ipv6_prefixes_loads_whole() {
	connect peer
	awk 'BEGIN { for (i = 0; i < 210000; i++) printf "3fff:%x:%x::/48\n", i / 100, i % 100 * 2 }' >list
	exits 0 daisyctl load bad list --json
	equal "$(jq .ranges out)" 210000
	daisyctl attach bad
	drops 3fff::1 3fff:833:c6:ffff::1
	passes 3fff:0:1::1 3fff:833:c7::1
}

test_overlapping_and_mapped_entries_block_their_packets() {
	connect peer
	printf '%s\n' 192.0.2.0/24 192.0.2.1 192.0.2.1 2001:db8::/64 2001:db8::1/128 \
		::ffff:198.51.100.7 | daisyctl load bad -
	daisyctl attach bad
	drops 192.0.2.{0,1,255} 2001:db8::{1,2} 198.51.100.7
	passes 192.0.3.0 2001:db8:0:1::1 198.51.100.8
}

test_status_does_not_fetch_the_image() {
	daisyctl load bad - --layout bloom --fpr 1e-6 --capacity 6M <<<192.0.2.7
	exits 2 within 12000 daisyctl save bad -o image
	within 12000 daisyctl info bad
	within 12000 daisyctl list
	within 12000 daisyctl metrics
}

test_a_loader_without_memory_leaves_the_old_filter() {
	daisyctl load bad - <<<192.0.2.7
	exits 2 within 12000 daisyctl load bad - --layout bloom --capacity 6M <<<192.0.2.8
	holds err 'memory'
	daisyctl query bad 192.0.2.7
}

# Some entries expire and some are forgotten; their neighbours must neither grow nor go.
test_random_live_entries_agree_with_a_model() {
	awk 'BEGIN {
		srand(1)
		split("banned allowed brief gone", kinds)
		for (n = 0; n < 400; n++) {
			bits = int(rand() * 6)
			first = int(rand() * 4096 / 2 ^ bits) * 2 ^ bits
			if (seen[first, bits]++)
				continue
			kind = kinds[1 + int(rand() * 4)]
			printf "198.19.%d.%d/%d\n", first / 256, first % 256, 32 - bits >kind
			for (i = first; i < first + 2 ^ bits; i++)
				covered[kind, i] = 1
		}
		for (i = 0; i < 4096; i++) {
			matches = (i < 1024 || covered["banned", i]) && !covered["allowed", i]
			printf "198.19.%d.%d\t%s\n", i / 256, i % 256, matches ? "match" : "miss"
		}
	}' >expected
	daisyctl load bad - <<<198.19.0.0/22
	daisyctl ban bad - --for 1s <brief
	cat gone banned | daisyctl ban bad - --for 1h
	daisyctl allow bad - <allowed
	daisyctl forget bad - <gone
	sleep 1
	cut -f1 expected | daisyctl query bad >answers
	cmp answers expected
}

tap_main "$@"
