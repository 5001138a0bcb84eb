#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Maps, quotient filters and near filters: size, true rate and time, in one process.
set -euo pipefail
: "${LIST:?run make bench PARTS=structures}"

# row TITLE LIST BUILD_OPTION...
row() {
	daisyctl build "${@:2}" --seed 1 -o "$WORK/structure.img" >"$WORK/log" 2>&1 || {
		cat "$WORK/log" >&2
		exit 1
	}
	printf '| %s | ' "$1"
	bench-structures "$WORK/structure.img" "$2"
}

maps() {
	local list=${DATA:-}/ip/ipsum-2026-08-22.txt.gz variant

	if [[ ! -e $list ]]; then
		list=$WORK/labelled.txt
		awk 'BEGIN { srand(1); for (i = 0; i < 120000; i++)
			printf "11.%d.%d.%d\t%d\n", i / 32768, i / 128 % 256, i % 128 * 2,
				1 + log(1 - rand()) / log(0.3) }' >"$list"
	fi
	cat <<-END
		## Maps

		\`${list##*/}\` at 1e-3. H is the entropy of the labels. The paper gives the Simple map
		1.44 (9.97 + H) bits a key, and a miss H + 2 probes in the Standard map and 3 in the Fast one.

		| variant | bits a key | H | keys pinned | wrong labels | measured rate | ns a miss | probes a miss |
		|---|---|---|---|---|---|---|---|
	END
	row default "$list" --layout map --fpr 1e-3
	for variant in simple standard fast; do
		row "$variant" "$list" --layout map --fpr 1e-3 --variant "$variant"
	done
}

quotient_filters() {
	local rate

	cat <<-END

		## Quotient filters

		Full, with \`${LIST##*/}\`. The limit is 1.2 (log2(1/F) + 3).

		| F | limit | bits a key | measured rate | ns a miss | ns to remove and insert |
		|---|---|---|---|---|---|
	END
	for rate in 1e-2 1e-3 1e-6; do
		row "$(awk "BEGIN { printf \"$rate | %.2f\", 1.2 * (3 - log($rate) / log(2)) }")" \
			"$LIST" --layout quotient --fpr "$rate"
	done
}

near_filters() {
	local near=(--layout near --key hex --fpr 1e-3) pdq=${DATA:-}/digests/pdq.txt.gz variant

	awk 'BEGIN { srand(1); for (i = 1; i <= 1600000; i++)
		printf "%04x%s", int(rand() * 65536), i % 16 ? "" : "\n" }' >"$WORK/hashes.txt"
	cat <<-END

		## Near filters

		100,000 random hashes of 256 bits, with R = 8, C = 4 and F = 1e-3. Misses are counted among
		queries at distance R from each key. Times are medians of alternating rounds of random queries;
		the scan uses the popcount instruction and leaves each key at the first word beyond R.

		| variant | bits a key | signature | missed within R | random matches | µs a query | µs a scan | ratio |
		|---|---|---|---|---|---|---|---|
	END
	for variant in pointwise points average paper-pointwise paper-average; do
		row "$variant" "$WORK/hashes.txt" "${near[@]}" --radius 8 --approx 4 --variant "$variant"
	done
	if [[ -e $pdq ]]; then
		row "\`pdq.txt.gz\`, R = 31, C = 2" "$pdq" "${near[@]}" --radius 31 --approx 2
	else
		printf '\nThe clustered PDQ hashes are left out: set DATA.\n'
	fi
}

maps
quotient_filters
near_filters
