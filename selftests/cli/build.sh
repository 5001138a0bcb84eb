#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# daisyctl build and plan: choices, budgets, models of names and scores, refusals.

# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# addresses COUNT SEED FIRST_OCTET OCTETS
addresses() {
	awk -v n="$1" -v seed="$2" -v first="$3" -v octets="$4" 'BEGIN {
		for (srand(seed); n--;)
			printf "%d.%d.%d.%d\n", first + rand() * octets, rand() * 256,
				rand() * 256, rand() * 256
	}'
}

# words COUNT SEED LETTERS SUFFIX
words() {
	awk -v n="$1" -v seed="$2" -v letters="$3" -v suffix="$4" 'BEGIN {
		for (srand(seed); n--;) {
			for (word = ""; length(word) < 10;)
				word = word substr(letters, 1 + int(rand() * length(letters)), 1)
			print word suffix
		}
	}'
}

# scored COUNT SEED PREFIX POWER: a high power pushes the scores towards 0.
scored() {
	awk -v n="$1" -v seed="$2" -v prefix="$3" -v power="$4" 'BEGIN {
		for (srand(seed); n--;)
			printf "%s%d,%.4f\n", prefix, n, rand() ^ power
	}'
}

# build ARGUMENT...: writes the file image, and its description to the file out.
build() {
	exits 0 daisyctl build -o image --json --seed 1 "$@"
}

# is JQ_CONDITION
is() {
	jq -e "$1" out >/dev/null || fail "not $1: $(<out)"
}

matches() {
	daisyctl query --image image --count - || (($? == 1))
}

# refused REGEX ARGUMENT...
refused() {
	local message=$1
	shift
	echo old >image
	exits 2 daisyctl build -o image "$@"
	holds err "$message"
	equal "$(<image)" old
}

test_addresses_are_exact_unless_asked() {
	addresses 10 1 20 100 >ten
	addresses 5000 1 20 100 >many
	build ten
	is '.layout == "exact" and .fpr == 0 and .keys == 10 and .bytes < 500'
	build many
	is '.layout == "exact"'
	build many --fpr 1e-2
	is '.layout == "ribbon" and .fpr <= 1e-2'
	build many --fpr 1e-7
	is '.layout == "exact"'
	holds err 'chose exact'
	build many --capacity 6000
	is '.capacity == 6000 and .fpr > 0 and .fpr <= pow(2; -40)'
	build many --layout bloom
	is '.fpr > 1e-7 and .fpr <= 1e-6'
}

test_what_cannot_be_exact_is_out_of_reach() {
	local options

	words 3000 1 0123456789abcdef '' >list
	for options in text hex 'text --layout ribbon' 'text --layout plbf' 'hex --layout daisy'; do
		# shellcheck disable=SC2086
		build list --key $options
		is '.fpr > 0 and .max_fpr <= pow(2; -40)'
		equal "$(matches <list)" 3000
	done
	# Enough of them that the notes, which hold a path, count for little.
	words 12000 1 0123456789abcdef '' >many
	build many --key hex
	is '.bits_per_entry < 43'
	sed 's/$/.example/' list >names
	build names --key domain --capacity 4000
	is '.fpr > 0 and .max_fpr <= pow(2; -40)'
	awk '{ print $1 "," NR % 5 }' list >labelled
	build labelled --key text --layout map
	is '.fpr > 0 and .max_fpr <= pow(2; -40)'
	# Hashes of 64 bits allow no better.
	build names --key domain --capacity 4M
	is '.fpr > pow(2; -40) and .fpr < pow(2; -39)'
}

test_exact_wins_within_a_tenth() {
	local width exact ribbon want near=0
	addresses 5000 1 20 100 >list
	build list --layout exact --variant compact
	exact=$(jq .bytes out)
	for width in 17 18 19 20 21; do
		build list --fpr "2^-$width" --layout ribbon
		ribbon=$(jq .bytes out)
		want=ribbon
		((exact * 10 > ribbon * 11)) || want=exact
		[[ $want == ribbon ]] || ((exact < ribbon)) || near=1
		build list --fpr "2^-$width"
		is ".layout == \"$want\""
	done
	((near)) || fail "no rate made exact a little larger than ribbon"
}

test_images_are_private_and_seeded() {
	addresses 100 1 20 100 >list
	install -m 644 /dev/null image
	build list --layout bloom
	equal "$(stat -c %a image)" 600
	daisyctl build list --layout bloom --seed 1 -o - | cmp - image
	daisyctl build list --layout bloom -o one
	daisyctl build list --layout bloom -o two
	exits 1 cmp one two
}

test_every_layout_takes_odd_lists() {
	local list layout
	echo 198.51.100.7 >one
	echo 198.51.100.0/24 >ranges
	printf '%s\n' 198.51.100.7 2001:db8::1 2001:db8:1::/48 255.255.255.255 >mixed
	{ addresses 300 2 20 100 && echo 2001:db8::2; } >traffic
	for list in one ranges mixed; do
		for layout in bloom daisy plbf ribbon exact; do
			build "$list" --layout "$layout" --traffic traffic --fpr 1e-4
			equal "$(printf '198.51.100.7\n203.0.113.9\n' | matches)" 1
		done
		build "$list" --layout daisy --variant paper --traffic traffic --fpr 1
		build "$list" --layout plbf --capacity 50 --traffic traffic
	done
}

# least ARGUMENT...: the least budget that an impossible one names must be just that.
least() {
	local bytes
	refused 'least that works is [0-9]+ bytes' --seed 1 --memory 64 "$@"
	bytes=$(grep -Eo '[0-9]+ bytes' err | cut -d' ' -f1)
	build --memory "$bytes" "$@"
	(($(stat -c %s image) <= bytes)) || fail "over $bytes bytes"
	refused 'least that works' --seed 1 --memory $((bytes - 1)) "$@"
}

test_an_impossible_budget_names_the_least() {
	addresses 3000 1 20 100 >list
	words 3000 1 abcdefgh .com >names
	least list
	is '.fpr <= 1e-3'
	refused 'give a higher rate with --fpr' list --memory 1000
	build list --memory 1000 --fpr 0.5
	is '.bytes <= 1000 and .fpr > 0.1'
	awk '{ print $1 "," NR % 5 }' list >labelled
	least labelled --layout map --capacity 4000
	least list --fpr 1e-3
	least list --layout bloom --capacity 4000
	least list --layout exact
	least names --key domain
}

test_a_budget_counts_the_whole_image() {
	local bytes
	addresses 3000 1 20 100 >list
	words 3000 1 abcdefgh .com >names
	addresses 200 2 20 100 >allowed
	for bytes in 6001 7003; do
		build list --memory "$bytes" --fpr 0.5 --allow allowed
		is ".bytes <= $bytes and .bytes > $bytes * 0.85 and .fpr > 0"
		build names --key domain --layout bloom --memory "$bytes" --fpr 0.5
		is ".bytes <= $bytes and .bytes > $bytes * 0.95"
		equal "$(stat -c %s image)" "$(jq .bytes out)"
	done
	build list --memory 1M
	is '.layout == "exact"'
}

test_allowed_keys_never_match() {
	local layout
	{ addresses 2000 1 20 2 && echo 21.0.0.0/12; } >list
	{ echo 21.0.0.0/8 && grep -m1 '^20\.' list; } >allowed
	for layout in bloom plbf exact; do
		build list --layout "$layout" --fpr 0.25 --allow allowed
		equal "$({ addresses 2000 3 21 1 && tail -1 allowed; } | matches)" 0
		equal "$(grep '^20\.' list | matches)" $(($(grep -c '^20\.' list) - 1))
	done
}

test_a_small_sample_falls_back_aloud() {
	addresses 5000 1 20 50 >list
	addresses 20 2 60 100 >few
	addresses 3000 2 60 100 >many
	build list --layout daisy --fpr 1e-3 --traffic few
	is '.model == "none" and .max_fpr <= 1e-3'
	holds err 'too small'
	build list --layout daisy --fpr 1e-3 --traffic many
	is '.model == "prefix" and .fpr <= 1e-3 and .max_fpr <= 16 * .fpr'
	lacks err 'too small'
	sed 's/$/,2.5/' many >weights
	build list --fpr 1e-3 --traffic-weights weights
	is '.layout == "plbf" and .model == "prefix"'
}

test_ngrams_pay_and_keep_the_rate() {
	local key layout plain
	words 20000 1 abcdefghijklm .com >list
	words 4000 2 hijklmnopqrst .com >traffic
	words 20000 3 hijklmnopqrst .com >unseen
	for key in text domain; do
		for layout in daisy plbf; do
			build list --key "$key" --fpr 1e-2 --layout "$layout"
			plain=$(jq .bytes out)
			build list --key "$key" --fpr 1e-2 --traffic traffic --layout "$layout"
			is ".model == \"ngram\" and .bytes < $plain"
			equal "$(matches <list)" 20000
			(($(matches <unseen) <= 230)) || fail "$key $layout: too many matches"
		done
	done
}

# Keys that look like public suffixes make a learned filter match many, and guard them all.
test_guarding_suffixes_counts_against_a_model() {
	local plain
	words 3000 1 abcdefghijklmnopqrstuvwxyz .jp >list
	words 3000 2 0123456789 .x1 >traffic
	build list --key domain --fpr 1e-3 --layout plbf
	plain=$(jq .bytes out)
	build list --key domain --fpr 1e-3 --layout plbf --traffic traffic --max-fpr 1
	is ".model == \"none\" and .bytes == $plain"
}

test_the_rate_of_domains_is_per_query() {
	local layout found
	{ words 2000 1 abcdefgh .com && echo a.b.c.d.e.example; } >list
	words 20000 2 mnopqrst .net | sed 's/^/a.b.c.d./' >unseen
	for layout in bloom ribbon; do
		build list --key domain --fpr 1e-2 --layout "$layout"
		found=$(matches <unseen)
		((found > 100 && found <= 240)) || fail "$layout: $found matches"
	done
}

test_the_callers_scores_pay() {
	local power plain
	scored 8000 1 key 0.2 >list
	build list --key text --model caller --fpr 1e-2
	is '.model == "caller" and .max_fpr <= 1e-2'
	equal "$(matches <list)" 8000
	plain=$(jq .bytes out)
	# A model that is wrong way round tells as much as one that is right.
	for power in '0.2 5' '5 0.2'; do
		scored 8000 1 key "${power% *}" >list
		scored 4000 2 other "${power#* }" >traffic
		build list --key text --model caller --fpr 1e-2 --traffic traffic
		is ".bytes < $plain * 0.8"
		equal "$(matches <list)" 8000
		(($(scored 20000 3 unseen "${power#* }" | matches) <= 230)) || fail "too many matches"
	done
}

test_labelled_rows_bring_their_own_traffic() {
	{
		echo key,label,score
		scored 8000 1 key 0.2 | sed 's/,/,1,/'
		scored 4000 2 other 5 | sed 's/,/,0,/'
	} >rows.csv
	build rows.csv --key text --model caller --fpr 1e-2 --max-fpr 1
	is '.keys == 8000 and .max_fpr > 0.05 and .bits_per_entry < 5.5'
	equal "$(scored 8000 1 key 0.2 | matches)" 8000
	exits 2 daisyctl query --image image key1
}

test_ribbon_and_fuse_name_one_layout() {
	addresses 1000 >list
	build list --layout ribbon --seed 1
	is '.layout == "ribbon"'
	mv image ribbon
	build list --layout fuse --seed 1
	cmp image ribbon
}

test_contradictions_are_refused() {
	addresses 10 1 20 100 >list
	refused 'takes no inserts' list --layout ribbon --capacity 100
	refused 'below the list' list --capacity 9
	refused 'at most' list --capacity 1e12
	refused 'has no model' list --layout bloom --model prefix
	refused 'cannot read keys' list --model ngram
	refused 'cannot read keys' list --key text --model prefix
	refused 'only addresses' list --key text --layout exact
	refused 'below --fpr' list --fpr 1e-3 --max-fpr 1e-4
	refused 'need --layout near' list --radius 3
	refused 'needs the --layout' list --variant paper
	refused 'choose from: paper' list --layout daisy --variant nice
	refused 'needs --layout map' list --value-column 2
	refused 'raise --fpr' list --layout ribbon --fpr 1e-15
	refused 'raise --fpr' list --layout daisy --fpr 1e-30
	refused 'expected' list --fpr 0
	refused 'expected' list --layout tulip
	refused 'one of the inputs' list --allow image
	refused 'one of the inputs' ./image
	exits 2 daisyctl build list
	holds err 'needs -o'
}

test_plan_tells_what_build_does() {
	local layout
	addresses 5000 1 20 50 >list
	addresses 6000 2 60 100 >traffic
	exits 0 daisyctl plan list --fpr 1e-2 --traffic traffic --seed 1 --json --svg plot.svg
	is '.choice == "plbf" and ([.layouts[] | select(.chosen)] | length) == 1'
	is 'all(.layouts[]; .measured | .senders > 1900 and .low <= .fpr and .fpr < .high)'
	is 'all(.layouts[]; .measured.low <= .fpr and .lower_bound_bits_per_key < .bits_per_key * 1.1)'
	mv out plan
	for layout in bloom daisy plbf ribbon exact; do
		build list --fpr 1e-2 --traffic traffic --layout "$layout"
		is ".bytes == $(jq "first(.layouts[] | select(.layout == \"$layout\")).bytes" plan)"
		holds plot.svg ">${layout}[,<]"
	done
	python3 -c 'import xml.dom.minidom as m; m.parse("plot.svg")'
	lacks plot.svg 'nan|inf'

	exits 0 daisyctl plan list --fpr 1e-15
	holds out '^\* exact'
	holds out '^  ribbon +\(.*48 bits'
	holds out '^Choice: exact, because'
}

tap_main "$@"
