#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Exact names: when they are chosen, what they answer, and that they can be listed and compared.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# build ARGUMENT...: writes the file image, and prints its layout.
build() {
	daisyctl build --key domain -o image --json "$@" | jq -r .layout
}

# names COUNT SEED: from so few labels that many lie below others.
names() {
	awk -v n="$1" -v seed="$2" 'BEGIN {
		for (srand(seed); n--;) {
			name = "test"
			for (depth = 1 + int(rand() * 4); depth--;)
				name = substr("abcde", 1 + int(rand() * 5), 1 + int(rand() * 3)) "." name
			print name
		}
	}'
}

# rules COUNT SEED: of every scope, and one in eight an exception.
rules() {
	names "$@" | awk -F . -v seed="$2" 'BEGIN { srand(seed + 100); split("|| | ||*.", anchor, " ") }
		NF > 2 { print (rand() < 0.125 ? "@@" : "") anchor[1 + int(rand() * 3)] $0 "^" }'
}

answers() {
	daisyctl query --image "$1" - <questions
}

test_names_are_exact_unless_a_rate_or_a_budget_asks() {
	local bytes

	awk 'BEGIN { for (srand(1); i++ < 5000;) printf "%x%x.test\n", rand() * 2^30, rand() * 2^30 }' >list
	equal "$(build list)" exact
	bytes=$(stat -c %s image)
	equal "$(build list --memory "$bytes")" exact
	equal "$(build list --memory $((bytes - 1)) | grep -c exact)" 0
	equal "$(build list --fpr 1e-6)" ribbon
	equal "$(build list --layout exact --fpr 1e-3)" exact
	daisyctl plan list --key domain --json >out
	equal "$(jq -c '[.choice, (.layouts[] | select(.chosen) | .bytes, .fpr)]' out)" "[\"exact\",$bytes,0]"
	exits 2 daisyctl build list --key domain --layout exact --variant hashed -o image
	exits 2 daisyctl build list --key text --layout exact -o image
}

test_a_filter_and_a_dump_answer_as_the_store_does() {
	names 20000 9 >questions
	rules 1500 1 >list
	build list --layout bloom --fpr 1e-14
	answers image >wanted
	holds wanted match
	holds wanted miss
	equal "$(build list)" exact
	answers image | cmp - wanted

	mv image first
	daisyctl dump --image first >dumped
	holds dumped '^@@'
	build dumped --strict
	answers image | cmp - wanted
	exits 0 daisyctl diff --image first image
	exits 0 daisyctl diff --image first list
	daisyctl dump --image image | cmp - dumped
}

test_diff_tells_the_same_of_images_and_of_lists() {
	rules 300 1 >old
	{ head -n 200 old && rules 100 2; } >new
	build old --fpr 1e-9
	exits 1 daisyctl diff --image image new
	mv out wanted
	daisyctl build old --key domain -o old.image
	daisyctl build new --key domain -o new.image
	rm old new
	exits 1 daisyctl diff --image old.image new.image
	cmp out wanted
	exits 1 daisyctl diff --image old.image new.image --count
	equal "$(<out)" "$(grep -c '^+' wanted) added, $(grep -c '^-' wanted) removed"
}

test_whole_trees_are_dumped_as_plain_names() {
	printf '%s\n' b.example A.Example. bücher.example x.b.example >list
	echo x.b.example >keep
	build list
	equal "$(daisyctl dump --image image | xargs)" 'a.example b.example x.b.example xn--bcher-kva.example'
	build list --allow keep
	equal "$(daisyctl dump --image image --json | jq -r '.[]' | xargs)" \
		'||a.example^ ||b.example^ ||xn--bcher-kva.example^ @@||x.b.example^'
}

test_odd_names_come_back_from_a_dump() {
	local name extra

	for name in zip deadbeefdeadbeef as64496 localhost list.txt domain.name _dmarc.a-.example \
		-a.example 1234.5678 1.2.3.x "$(printf 'a.%.0s' {1..126})b"; do
		for extra in '||zz.example^' '|zz.example^'; do
			printf '%s\n' "||$name.^" "$extra" >list
			build list --strict
			mv image first
			daisyctl dump --image first >dumped
			build dumped --strict
			exits 0 daisyctl diff --image first image
			exits 0 daisyctl query --image image -- "$name"
		done
	done
}

tap_main "$@"
