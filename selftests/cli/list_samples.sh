#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The made-up lists in selftests/lists, each of which a simpler reader gets wrong.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

readonly SAMPLES=$ROOT/selftests/lists

test_each_sample_is_read_right() {
	local file options listed others

	while IFS='|' read -r file options listed others; do
		echo "$file"
		# As a download, which may have a bad line.
		printf '%s\n' '[feed sample]' "url = $SAMPLES/$file" >daisy.conf
		# shellcheck disable=SC2086 # several words each
		daisyctl build feed:sample --config daisy.conf $options --seed 1 -o image &&
			daisyctl query --image image $listed $others >answers
		equal "$(awk '$2 == "match" { print $1 }' answers | xargs)" "$listed"
		rm answers
	done < <(grep -v '^#' "$SAMPLES/answers")
}

test_each_sample_has_its_answers() {
	equal "$(grep -v '^#' "$SAMPLES/answers" | cut -d '|' -f 1 | sort)" \
		"$(find "$SAMPLES" -name '*.*' -type f -printf '%f\n' | sort)"
}

test_numbers_without_a_title_are_not_guessed() {
	exits 2 daisyctl build "$SAMPLES/untitled-prefix-length.tsv" -o image
	holds err 'prefix lengths; if so, give --column 1/2'
}

tap_main "$@"
