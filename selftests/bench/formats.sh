#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# From text to an image, in each format. Each figure is the best of several runs.
#
#   BASELINE=PROGRAM   another daisyctl, such as the last release's, to time beside this one
#   GEOIP=FOLDER       with Tor's geoip and geoip6, in place of made-up countries
set -euo pipefail
shopt -s inherit_errexit

readonly FEW=20000 MANY=200000 COUNTRY_RANGES=660000

# best_of RUNS DAISYCTL BUILD_ARGUMENT...: prints milliseconds and KiB.
best_of() {
	local run

	for ((run = 0; run < $1; run++)); do
		bench-measure "$2" build "${@:3}" -o image 2>errors || { cat errors >&2 && exit 1; }
	done | sort -g | sed -n 1p
}

# The ribbon layout is named, as the default one may change between versions.
plain_lists() {
	local name options ours theirs

	printf '\n### Plain lists of %d keys\n\n' $((2 * MANY))
	printf '| list | ms | baseline, ms | ratio |\n|---|--:|--:|--:|\n'
	while read -r name options; do
		bench-formats "$name" $((2 * MANY)) >list
		read -ra options <<<"$options --layout ribbon"
		ours=$(best_of 5 daisyctl list "${options[@]}") theirs=
		[[ ! ${BASELINE:-} ]] || theirs=$(best_of 5 "$BASELINE" list "${options[@]}")
		awk '{ printf "| %s | %.0f | %s |\n", $1, $2, $4 ? sprintf("%.0f | %.2f", $4, $2 / $4) : "|" }' \
			<<<"$name $ours $theirs"
	done < <(bench-formats | grep -E '^(plain|counts|prefixes|names) ')
}

countries() {
	local files=(list) figures

	if [[ ${GEOIP:-} ]]; then
		files=("$GEOIP"/geoip{,6})
	else
		bench-formats countries $COUNTRY_RANGES >list
	fi
	figures=$(best_of 3 daisyctl "${files[@]}" --layout map)
	printf '\n### Countries in one map\n\n| ranges | s, at most 2 | MiB, at most 64 |\n|--:|--:|--:|\n'
	awk '{ printf "| %d | %.2f | %.1f |\n", $1, $2 / 1000, $3 / 1024 }' \
		<<<"$(cat "${files[@]}" | grep -vc '^#') $figures"
}

growth() {
	local name options few many

	printf '\n### Ten times the input\n\n'
	printf '| format | %d entries, ms | %d, ms | times as long, at most 12 | MiB |\n' $FEW $MANY
	echo '|---|--:|--:|--:|--:|'
	while read -r name options; do
		read -ra options <<<"$options"
		bench-formats "$name" $FEW >list
		few=$(best_of 3 daisyctl list --strict "${options[@]}")
		bench-formats "$name" $MANY >list
		many=$(best_of 3 daisyctl list --strict "${options[@]}")
		awk '{ printf "| %s | %.1f | %.0f | %.1f | %.0f |\n", $1, $2, $4, $4 / $2, $5 / 1024 }' \
			<<<"$name $few $many"
	done < <(bench-formats)
}

mkdir "$WORK/formats"
cd "$WORK/formats"
echo "## Reading lists"
plain_lists
countries
growth
