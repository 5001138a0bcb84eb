#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Maps, quotient filters and near filters, as the command builds, shows and refuses them.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# rows KEY_FORMAT: 2,000 keys; half have the label kind0, a quarter kind1, and so on.
rows() {
	awk -v format="$1" 'BEGIN { for (i = 1; i <= 2000; i++) {
		for (kind = 0; i % 2 ^ (kind + 1) == 0; kind++);
		printf format ",kind%d\n", i / 100, i % 100 * 2, kind } }'
}

# hashes COUNT DIGITS
hashes() {
	awk -v count="$1" -v digits="$2" 'BEGIN { srand(1); for (i = 1; i <= count * digits; i++)
		printf "%x%s", int(rand() * 16), i % digits ? "" : "\n" }'
}

# flipped DIGITS: turn over all four bits of each line's first digits.
flipped() {
	cat >whole
	paste -d '' <(cut -c "1-$1" whole | tr 0-9a-f fedcba9876543210) <(cut -c "$(($1 + 1))-" whole)
}

field() {
	daisyctl info --image image --json | jq -r "$1"
}

each_key_type() {
	"$1" ip '11.0.%d.%d'
	"$1" ip '2a00::%d:%d'
	"$1" domain 'h%d.site%d.com'
	"$1" text '/path/%d/%d'
	"$1" hex 'abcdef%013d%013d'
}

expect_labels() {
	local variant

	rows "$2" >list
	for variant in static simple standard fast; do
		# At this rate a Bloom map errs on dozens of listed keys.
		daisyctl build list --key "$1" --layout map --variant "$variant" --fpr 0.2 -o image
		cut -d , -f 1 list | daisyctl query --image image - | sed 's/\tmatch\t/,/' | cmp - list
	done
}

test_a_map_labels_every_kind_of_key() {
	each_key_type expect_labels
}

expect_exact_labels() {
	rows "$2" >list
	daisyctl build list --key "$1" --layout map -o image "${@:3}"
	equal "$(field '.layout, .max_fpr' | xargs)" 'map 0'
	cut -d , -f 1 list | daisyctl query --image image - | sed 's/\tmatch\t/,/' | cmp - list
	# Each key's neighbour.
	awk -v format="$2" 'BEGIN { for (i = 0; i < 2000; i++) printf format "\n", i / 100, i % 100 * 2 + 1 }' >others
	exits 1 daisyctl query --image image --count - <others
	mv list moved
	exits 0 daisyctl diff --image image moved
}

test_a_map_of_addresses_or_names_is_exact() {
	expect_exact_labels ip '11.0.%d.%d'
	expect_exact_labels ip '2a00::%d:%d' --memory 1M
	expect_exact_labels domain 'h%d.site%d.com'
}

expect_members() {
	rows "$2" | cut -d , -f 1 >list
	daisyctl build list --key "$1" --layout quotient --capacity 2345 -o image
	equal "$(daisyctl query --image image --count - <list)" 2000
	equal "$(field .capacity)" 2345
}

test_a_quotient_filter_holds_every_kind_of_key() {
	each_key_type expect_members
}

test_the_longest_prefix_gives_the_label() {
	printf '%s\n' ip,seen,kind 11.0.0.0/8,2026,wide 11.1.0.0/16,2026,narrow 11.1.2.3,2026,one >list
	daisyctl build list --layout map --value-column kind -o image
	exits 0 daisyctl query --image image 11.9.9.9 11.1.9.9 11.1.2.3 12.0.0.1
	equal "$(cut -f 2,3 out | xargs)" 'match wide match narrow match one miss'
	equal "$(field '.labels | map("\(.number)=\(.label)") | join(" ")')" '1=narrow 2=one 3=wide'
}

test_a_map_of_ranges_alone_builds() {
	local variant

	printf '%s\n' 11.0.0.0/24,a 12.0.0.0/24,b >list
	for variant in static simple standard fast; do
		daisyctl build list --layout map --variant "$variant" -o image
		exits 0 daisyctl query --image image 12.0.0.9 13.0.0.9
		equal "$(cut -f 2,3 out | xargs)" 'match b miss'
	done
}

# size BUILD_OPTION...: of the store, which is the first entry of the section table.
size() {
	daisyctl build list --seed 1 "$@" -o image
	od -An -tu4 -N4 -j $(($(stat -c %s image) - 12 * $(od -An -tu2 -N2 -j14 image) + 8)) image
}

test_a_map_with_a_rate_is_static_unless_it_takes_inserts() {
	rows '11.0.%d.%d' >list
	equal "$(size --layout map --fpr 1e-6)" "$(size --layout map --fpr 1e-6 --variant static)"
	equal "$(size --layout map --capacity 3000)" \
		"$(size --layout map --capacity 3000 --variant standard)"
	exits 2 daisyctl build list --layout map --variant static --capacity 3000 -o image
	holds err 'takes no inserts'
}

test_two_labels_for_a_key_are_refused() {
	printf '%s\n' 11.0.0.1,a 11.0.0.3,b 11.0.0.1,c >list
	exits 2 daisyctl build list --layout map -o image
	holds err 'list:1'
	holds err 'list:3'
	daisyctl build list --layout map --on-conflict last -o image
	equal "$(daisyctl query --image image 11.0.0.1 | cut -f 3)" c
}

# fits BYTES BUILD_OPTION...: within the budget, and not far below it.
fits() {
	daisyctl build list --memory "$@" --fpr 0.5 -o image --seed 1
	(($(stat -c %s image) <= $1 && $(stat -c %s image) > $1 * 8 / 10)) ||
		fail "$*: $(stat -c %s image) bytes"
}

test_a_memory_budget_is_kept() {
	local variant

	rows '11.0.%d.%d' >list
	for variant in static simple standard fast; do
		fits 5000 --layout map --variant "$variant"
	done
	fits 9000 --layout map --capacity 4000
	fits 9000 --layout quotient --capacity 4000
	exits 2 daisyctl build list --layout quotient --memory 300 -o image

	hashes 2000 64 >list
	fits 54000 --layout near --key hex --radius 8 --approx 4
}

test_near_matches_within_the_radius() {
	local variant

	hashes 500 64 >list
	for variant in pointwise points average paper-pointwise paper-average; do
		daisyctl build list --layout near --key hex --radius 8 --approx 4 --variant "$variant" \
			--seed 1 -o image
		equal "$(flipped 2 <list | daisyctl query --image image --count -)" 500
		equal "$(flipped 32 <list | daisyctl query --image image --count -)" 0
	done
	equal "$(field '"\(.radius) \(.approx)"')" '8 4'
	exits 2 daisyctl query --image image 0123456789abcdef
	holds err 'not as long'
}

test_plan_shows_the_signatures_beside_the_points() {
	hashes 2000 64 >list
	daisyctl plan list --layout near --key hex --radius 8 --approx 4 --fpr 1e-3 --json >table
	jq -e '.layouts | INDEX(.variant) | .null.bytes == .pointwise.bytes and
		.average.bytes < .pointwise.bytes and
		.pointwise.bytes < .points.bytes and .points.bytes < ."paper-pointwise".bytes' table

	# No signature is shorter than these hashes, so they are kept whole.
	hashes 2000 16 >list
	daisyctl build list --layout near --key hex --radius 4 --approx 2 -o image
	equal "$(field .max_fpr)" 0
}

refused() {
	exits 2 daisyctl build list --layout near "${@:2}" -o image
	holds err "$1"
	[[ ! -e image ]]
}

test_near_says_what_it_cannot_do() {
	echo 11.0.0.1 >list
	refused '--key hex' --radius 2
	hashes 10 8 >list
	refused '64 to 1,024 bits' --key hex --radius 2
	hashes 10 16 >list
	refused '--radius' --key hex
	refused 'lower --radius' --key hex --radius 64
	refused 'no inserts' --key hex --radius 2 --capacity 20
	refused 'longer than' --key hex --radius 2 --approx 1.1 --variant paper-pointwise
	refused '--approx' --key hex --radius 2 --variant paper-pointwise
	refused '2 or more' --key hex --radius 1 --variant paper-average
	hashes 1 32 >>list
	refused 'one length' --key hex --radius 2
	hashes 40000 16 >list
	refused 'worst query' --key hex --radius 16
}

tap_main "$@"
