#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# dump and diff, on image files.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# lines LINE...: the file "out" has just these.
lines() {
	equal "$(<out)" "$(printf '%s\n' "$@")"
}

# image NAME 'ENTRY...' [OPTION...] builds NAME.image from a list called NAME.
image() {
	tr ' ' '\n' <<<"$2" >"$1"
	daisyctl build "$1" -o "$1.image" --force=feed "${@:3}"
}

# Scattered, crowded and evenly spaced addresses, which take different shapes of block.
many_addresses() {
	awk -v count="$1" 'BEGIN {
		srand(count)
		for (i = 0; i < count; i++) {
			printf "%d.%d.%d.%d\n", 1 + rand() * 220, rand() * 256, rand() * 256, rand() * 256
			printf "198.18.%d.%d\n100.64.%d.0\n", rand() * 8, rand() * 256, i % 256
			printf "2001:db8:%x:%x::%x\n", 1 + rand() * 3, 1 + rand() * 65535, 1 + rand() * 999
		}
		print "0.0.0.0\n255.255.255.255\n::2:0:0:1\nffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff"
	}' | sort -u
}

test_both_exact_stores_give_back_what_went_in() {
	local count variant

	for count in 1 15 64 20000; do
		many_addresses "$count" >list
		for variant in compact hashed cuckoo; do
			daisyctl build list --layout exact --variant "$variant" -o image
			daisyctl dump --image image >"$variant"
			sort "$variant" | cmp - list
			exits 0 daisyctl diff --image image list
		done
		cmp compact hashed
		cmp compact cuckoo
		grep -v : hashed | sort -c -t . -k 1,1n -k 2,2n -k 3,3n -k 4,4n
	done
}

test_ranges_become_prefixes_without_the_exceptions() {
	printf '%s\n' 198.51.100.64/26 198.51.100.200 192.0.2.7 2001:db8:8000::/33 >keep
	image old '192.0.2.7 192.0.2.8 192.0.2.9 198.51.100.0/24 203.0.113.5-203.0.113.9 255.0.0.0/8
2001:db8::/32 ff00::/8' --allow keep
	exits 0 daisyctl dump --image old.image
	lines 192.0.2.8 192.0.2.9 198.51.100.{0/26,128/26,192/29,201,202/31,204/30,208/28,224/27} \
		203.0.113.{5,6/31,8/31} 255.0.0.0/8 2001:db8::/33 ff00::/8
	mv out dumped
	exits 0 daisyctl diff --image old.image dumped
	daisyctl dump --image old.image --json | jq -r '.[]' | cmp - dumped
}

test_ipv6_has_its_one_usual_spelling() {
	image old '0:0:0:0:0:0:0:1 1:0:0:0:0:0:0:0 1:0:0:2:0:0:0:3 1:0:0:2:3:0:0:4 1:0:2:3:4:5:6:0 0A:00B0:C00:D000::'
	exits 0 daisyctl dump --image old.image
	lines ::1 1:: 1:0:0:2::3 1::2:3:0:0:4 1:0:2:3:4:5:6:0 a:b0:c00:d000::
}

test_the_whole_address_space_is_two_lines() {
	image all '0.0.0.0/0 ::/0'
	exits 0 daisyctl dump --image all.image
	lines 0.0.0.0/0 ::/0
}

test_an_image_of_the_first_release_is_listed() {
	local stored=$ROOT/selftests/images/v1/exact

	daisyctl dump --image "$stored.img" >list
	daisyctl build list -o image
	cmp <(daisyctl query --image image <"$stored.keys") \
		<(daisyctl query --image "$stored.img" <"$stored.keys")
}

test_other_layouts_say_so_and_name_their_sources() {
	image old '192.0.2.7 192.0.2.9' --layout bloom
	exits 2 daisyctl dump --image old.image
	lines
	holds err 'cannot be listed: the layout bloom'
	holds err "built from $PWD/old"
	image names ads.example --key domain --fpr 1e-6
	exits 2 daisyctl dump --image names.image
	holds err 'or use --layout exact'
	image map 192.0.2.0/24,spam --layout map
	exits 2 daisyctl dump --image map.image
	holds err 'is a map'
	exits 2 daisyctl dump
	exits 2 daisyctl dump ./old.image
	holds err 'write: --image'
}

test_diff_goes_by_addresses_and_not_by_spelling() {
	image old '192.0.2.0/30 198.51.100.0/24 203.0.113.7 2001:db8::1'
	image same '192.0.2.0 192.0.2.1 192.0.2.2/31 198.51.100.0-198.51.100.255 203.0.113.7 2001:db8::1'
	exits 0 daisyctl diff --image old.image same
	lines
	image new '192.0.2.1 198.51.100.0/23 203.0.113.7 2001:db8::/126'
	for new in new new.image -; do
		exits 1 daisyctl diff --image old.image "$new" < <(cat new)
		lines -192.0.2.{0,2/31} +198.51.101.0/24 +2001:db8::{,2/127}
	done
	exits 1 daisyctl diff --image old.image new --json
	equal "$(jq -c .removed out)" '["192.0.2.0","192.0.2.2/31"]'
	exits 1 daisyctl diff --image old.image new --count
	lines '3 added, 2 removed'
	echo 203.0.113.7 >keep
	exits 1 daisyctl diff --image old.image old --allow keep
	lines -203.0.113.7
}

test_trouble_is_status_2_and_no_line() {
	image old 192.0.2.7
	image names ads.example --key domain
	echo '<html><body>Not found</body></html>' >page
	for new in page absent names.image; do
		exits 2 daisyctl diff --image old.image "$new"
		lines
	done
	exits 2 daisyctl diff old
}

test_a_filter_of_hashes_is_known_by_its_unchanged_sources() {
	echo 192.0.2.9 >keep
	image old '192.0.2.7 192.0.2.8 192.0.2.9' --layout ribbon --allow keep
	image new '192.0.2.8 192.0.2.9'
	exits 1 daisyctl diff --image old.image new
	lines -192.0.2.7 +192.0.2.9
	cp new old
	exits 2 daisyctl diff --image old.image new
	holds err 'old has changed since the build'
}

test_names_differ_by_what_they_cover() {
	image old '||ads.example^ ||gone.example^ ||narrow.example^ @@||was.ads.example^' --key domain
	printf '%s\n' '||ads.example^' '||more.ads.example^' '||new.example^' '@@||ok.ads.example^' >new
	echo '0.0.0.0 narrow.example' >hosts
	exits 1 daisyctl diff --image old.image new hosts
	lines -gone.example '-*.narrow.example' -ok.ads.example +new.example +was.ads.example
	exits 0 daisyctl diff --image old.image old

	echo secret.ads.example >keep
	daisyctl build old --key domain --allow keep -o exact.image
	exits 1 daisyctl diff --image exact.image old
	lines +secret.ads.example
	daisyctl build old --key domain --allow keep --fpr 1e-6 -o old.image
	exits 0 daisyctl diff --image old.image old --allow keep
	exits 0 daisyctl diff --image old.image exact.image
	exits 1 daisyctl diff --image old.image old
	holds err '1 more exception from --allow'
}

test_a_key_stays_text() {
	image old plain --key text
	printf 'plain\n\033[2Jwiped\n' >new
	exits 1 daisyctl diff --image old.image new
	lines '+\x1b[2Jwiped'
}

tap_main "$@"
