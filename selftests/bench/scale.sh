#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Very long lists with structure: what each layout takes to build, to hold and to ask.
# KEYS=N in the environment sets their length. The default needs 20 GB of disk.
set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=selftests/bench/sets.sh
. "${0%/*}/sets.sh"

readonly KEYS=${KEYS:-100000000} SAMPLE=62000 ASKED=1000000

# row KEY_TYPE LAYOUT
row() {
	local built asked

	built=$(MEASURE=yes build_image "$2" --key "$1" -o image)
	asked=$(in_guest "daisyctl load big image >/dev/null
		bench-ask big $1 <unseen
		bench-ask big $1 <listed")
	echo "$built $(stat -c %s image) ${asked//$'\n'/ }" |
		awk -v layout="$2" -v keys="$KEYS" -v unseen=$ASKED -v listed="$(wc -l <listed)" '{
			printf "| `%s` | %.1f | %.2f | %.2e | %d | %d | %.0f | %.0f |\n", layout, $3 / 2 ^ 20,
				8 * $3 / keys, $4 / unseen, $5, $7, $1 / 1000, $2 / 1024
			exit $6 != listed
		}'
}

# table TITLE GENERATOR KEY_TYPE LAYOUT...
table() {
	local layout

	bench-generate "$2" "$KEYS" >list
	head -n $ASKED list >listed
	bench-generate "$2-senders" $((SAMPLE + ASKED)) >senders
	head -n $SAMPLE senders >traffic
	tail -n $ASKED senders >unseen

	printf '\n### %s\n\n' "$1"
	echo '| | MiB | bits a key | held-out rate | a miss, ns | a hit, ns | build, s | its peak, MiB |'
	echo '|---|--:|--:|--:|--:|--:|--:|--:|'
	# No store keeps texts exactly, so their own bytes stand for that.
	[[ $3 != text ]] || awk -v bytes=$(($(stat -c %s list) - KEYS)) -v keys="$KEYS" \
		'BEGIN { printf "| the keys themselves | %.1f | %.2f | | | | | |\n", bytes / 2 ^ 20, 8 * bytes / keys }'
	for layout in "${@:4}"; do
		row "$3" "$layout"
	done
	rm list image
}

mkdir "$WORK/scale"
cd "$WORK/scale"
echo "## Lists of $KEYS generated keys"
table 'IPv6 hosts' hosts6 ip exact bloom ribbon daisy plbf
table URLs urls text bloom ribbon daisy plbf
