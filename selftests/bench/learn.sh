#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Filters that learn from real packets in a guest, beside those that do not.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
readonly RATE=1e-2
cd "$WORK"

quietly() {
	"$@" 2>learn.log || (($? == 1)) || { cat learn.log >&2 && return 2; }
}

# halve LIST TRAFFIC KEY: packets come from one half, listed senders and all.
halve() {
	local half

	awk 'BEGIN { srand(1) } /^[^#]/ && !/:/ { printf "%.9f\t%s\n", rand(), $1 }' "$2" | sort |
		cut -f2 >shuffled
	quietly daisyctl build "$1" --key "$3" --fpr 1e-9 -o listed.img >/dev/null
	head -n $(($(wc -l <shuffled) / 2)) shuffled >"$3.packets"
	tail -n +$(($(wc -l <shuffled) / 2 + 1)) shuffled >unseen
	cp "$3.packets" seen
	for half in seen unseen; do
		quietly daisyctl query --image listed.img - <$half |
			awk '$2 == "miss" { print $1 }' >"$3.$half"
	done
}

# row TITLE LIST KEY OPTION...
row() {
	quietly daisyctl load bad "$2" --key "$3" --fpr $RATE --json "${@:4}" >learn.json
	echo "$(jq -r '8 * .bytes / (.keys + .ranges)' learn.json)" \
		"$(daisyctl info bad --json | jq '(.memory - .summary_memory) / 1024')" \
		"$(quietly daisyctl query bad --count - <"$3.seen") $(wc -l <"$3.seen")" \
		"$(quietly daisyctl query bad --count - <"$3.unseen") $(wc -l <"$3.unseen")" |
		awk -v title="$1" -v rate=$RATE '{
			printf "| %s | %.2f | %.0f | %d of %d | %.2f F (%d of %d) |\n", title, $1, $2,
				$3, $4, $5 / $6 / rate, $5, $6
		}'
}

# table TITLE LIST KEY MATCH PACKETS
table() {
	local size

	printf '\n| %s | bits a key | kernel, KiB | seen senders that match | rate on the others |\n' "$1"
	echo '|---|--:|--:|--:|--:|'
	row 'Bloom filter' "$2" "$3" --layout bloom
	row 'without learning' "$2" "$3"
	for size in --sample --large-sample; do
		daisyctl attach bad --action count --match "$4" $size >/dev/null
		spray "$5" <"$3.packets"
		row "\`$size\`, \`--learn\`" "$2" "$3" --learn
	done
	daisyctl detach bad >/dev/null
	daisyctl destroy bad >/dev/null
}

# size TITLE OPTION...
size() {
	quietly daisyctl build names --key domain -o names.img --seed 1 --json "${@:2}" >learn.json
	printf '| %s | %.2f | %d |\n' "$1" "$(jq '8 * .bytes / .keys' learn.json)" \
		"$(($(wc -l <names) - $(quietly daisyctl query --image names.img --count - <names)))"
}

if [[ ${GUEST:-} ]]; then
	"$here/../support/connect" peer
	table addresses list ip src addresses
	[[ ! -e domain.packets ]] || table names names domain dns names
	exit
fi

echo '## Learning'
echo
echo "A random half of the traffic sends one packet each to a filter in a guest, at F = $RATE."
echo 'Listed senders send too, and are left out of the counts.'
make -s -C "$here/../.." module KVER=uml "$BUILD/programs/spray" BUILD="$BUILD" >&2
halve list traffic ip
if [[ $DATA ]]; then
	gzip -dc "$DATA/names/malicious.txt.gz" >names
	gzip -dc "$DATA/names/benign-top100k.txt.gz" >popular
	halve names popular domain
fi
"$here/../vm/run" -k uml "WORK=${WORK@Q} unshare --net --mount ${here@Q}/learn.sh"

if [[ $DATA ]]; then
	printf '\n| names | bits a name | listed names that no longer match |\n|---|---|---|\n'
	size 'by default: exact'
	size "at $RATE" --fpr $RATE
	size "with \`--protect\` of the popular names" --fpr $RATE --protect popular
	size "with \`--allow\` of them" --fpr $RATE --allow popular
else
	printf '\nNames are left out: they take real lists, from DATA.\n'
fi
