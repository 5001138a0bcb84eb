#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# query and info on image files.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

setup() {
	printf '%s\n' 192.0.2.7 198.51.100.0/24 2001:db8::7 >list
	daisyctl build list -o image
}

lines() {
	printf '%s\n' "$@" | tr ' ' '\t'
}

test_a_line_for_each_key_and_the_status_of_grep() {
	exits 0 daisyctl query --image image 192.0.2.8 ::ffff:192.0.2.7 198.51.100.255 2001:DB8::7
	equal "$(<out)" "$(lines '192.0.2.8 miss' '::ffff:192.0.2.7 match' '198.51.100.255 match' \
		'2001:DB8::7 match')"
	exits 1 daisyctl query --image image 192.0.2.8
	exits 1 daisyctl query --image image --count </dev/null
	equal "$(<out)" 0
}

test_stdin_keeps_its_order_across_batches() {
	printf '198.51.%s\n' {90..110}.{0..255} >keys
	exits 0 daisyctl query --image image - <keys
	cut -f1 out | cmp - keys
	equal "$(grep -c '^198.51.100.*match$' out) $(grep -c 'match$' out)" '256 256'
	exits 0 daisyctl query --image image --count --json <keys
	equal "$(jq -c . out)" '{"keys":5376,"matches":256}'
}

test_stdin_may_come_from_an_editor() {
	printf '\xef\xbb\xbf192.0.2.7\r\n\r\n# note\r\n  192.0.2.8  # other\r\n2001:db8::7' >keys
	exits 0 daisyctl query --image image <keys
	equal "$(<out)" "$(lines '192.0.2.7 match' '192.0.2.8 miss' '2001:db8::7 match')"
}

test_text_from_another_system_is_never_a_silent_miss() {
	local encoding

	printf '%s\n' alice $'b\rob' >words
	daisyctl build words --key text -o image
	equal "$(daisyctl query --image image --count <words)" 2
	equal "$(printf 'eve\ralice\ralice' | daisyctl query --image image --count)" 2
	equal "$(iconv -t UTF-16 words | daisyctl query --image image --count)" 2
	for encoding in UTF-16LE UTF-16BE; do
		exits 2 daisyctl query --image image < <(iconv -t "$encoding" words)
		holds err 'save it as UTF-8'
	done
	exits 2 daisyctl query --image image < <(gzip <words)
	holds err zcat
}

test_scored_rows_may_come_from_a_spreadsheet() {
	printf '%s\n' key,score '"a,""b""",0.9' c,0.25 >rows.csv
	daisyctl build rows.csv --key text --model caller -o image
	exits 0 daisyctl query --image image '"a,""b""",0.9' 'a,"b",0.9' 'c, 0.25' 'c;0.25' '"c";"0.25"'
	equal "$(<out)" "$(lines '"a,""b""" match' 'a,"b" match' 'c match' 'c match' '"c" match')"
}

test_a_file_in_the_wrong_place_gets_a_hint() {
	exits 2 daisyctl query --image image list
	holds err 'write: - <list'
	exits 2 daisyctl query ./image 192.0.2.7
	holds err '--image ./image'
	exits 2 daisyctl info ./image
	holds err '--image ./image'
}

test_each_line_is_answered_before_the_next_is_sent() {
	local answer

	coproc daisyctl query --image image
	echo 192.0.2.7 >&"${COPROC[1]}"
	read -r -t 60 answer <&"${COPROC[0]}"
	equal "$answer" $'192.0.2.7\tmatch'
}

test_a_bad_key_is_an_error_and_never_a_miss() {
	exits 2 daisyctl query --image image <<<$'192.0.2.7\n192.0.2\n192.0.2.8'
	equal "$(<out)" $'192.0.2.7\tmatch'
	holds err "standard input:2: '192.0.2'"
	exits 2 daisyctl query --image image --count 192.0.2.7 example.com
	equal "$(<out)" ''
	exits 2 daisyctl query --image image 198.51.100.0/24
	holds err 'single addresses'
	exits 2 daisyctl query --image image < <(head -c 300000 /dev/zero | tr '\0' 1)
	holds err 'too long'
}

test_text_is_taken_as_it_is_and_shown_escaped() {
	printf '%s\n' 'a b' $'esc\e[2J' >words
	daisyctl build words --key text -o words.daisy
	exits 0 daisyctl query --image words.daisy <<<$'a b\nesc\e[2J\n# a b'
	equal "$(<out)" $'a b\tmatch\nesc\\x1b[2J\tmatch\n# a b\tmiss'
	exits 0 daisyctl query --image words.daisy --json $'esc\e[2J'
	equal "$(jq -r '.[] | select(.match).key' out)" $'esc\e[2J'
	exits 2 daisyctl query --image words.daisy "$(printf '%8193s' x)"
}

test_a_map_adds_the_value() {
	printf '%s\n' 192.0.2.7,scanner 192.0.2.9,spam >map
	daisyctl build map --layout map -o map.daisy
	exits 0 daisyctl query --image map.daisy 192.0.2.9 192.0.2.8
	equal "$(<out)" "$(lines '192.0.2.9 match spam' '192.0.2.8 miss')"
	exits 0 daisyctl info --image map.daisy --json
	equal "$(jq -c .labels out)" '[{"number":1,"label":"scanner"},{"number":2,"label":"spam"}]'
}

test_a_query_without_its_score_is_an_error() {
	printf '%s\n' ab,0.9 c,0.2 >scored
	daisyctl build scored --key text --model caller --layout plbf -o scored.daisy
	exits 0 daisyctl query --image scored.daisy ab,0.9 c,0.2
	equal "$(<out)" "$(lines 'ab match' 'c match')"
	exits 2 daisyctl query --image scored.daisy ab
	holds err score
}

test_info_holds_the_documented_fields() {
	exits 0 daisyctl info --image - --json <image
	equal "$(jq -c '[.layout, .keys, .ranges, .bytes, .fpr, .max_fpr, .sources]' out)" \
		"[\"exact\",2,1,$(wc -c <image),0,0,[\"$(realpath list)\"]]"
	for field in $(jq -r 'keys[]' out); do
		holds "$ROOT/docs/man/daisyctl.8" "\\b$field\\b"
	done
	exits 0 daisyctl info --image image
	holds out '^layout +exact'
}

test_a_damaged_image_names_the_remedy() {
	local file

	head -c -1 image >short
	cp image flipped
	printf X | dd of=flipped bs=1 seek=40 conv=notrunc status=none
	: >empty
	for file in short flipped empty list; do
		exits 2 daisyctl query --image "$file" 192.0.2.7
		holds err "$file: .*daisyctl build"
	done
	exits 2 daisyctl info --image absent
	holds err 'cannot read absent'
}

tap_main "$@"
