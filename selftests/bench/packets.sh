#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Time added to a packet, and kernel memory, beside ipset and nftables.
set -euo pipefail
# shellcheck source=selftests/bench/sets.sh
. "${0%/*}/sets.sh"

readonly SENDERS=3000000

contenders() {
	case $1 in
	list) echo exact fuse plbf daisy bloom fuse+ranges ;;
	cidrs) echo exact ;;
	*) echo exact fuse plbf daisy ;;
	esac
}

prepare_contender() {
	if [[ $1 == *+ranges ]]; then
		bench-generate cidrs 10 >ranges
		build_image "${1%+*}" ranges -o "$1.image" >/dev/null
	else
		build_image "$1" -o "$1.image" >/dev/null
	fi
	echo "image $1 $(stat -c %s "$1.image")"
}

# A contender that did not match what it should was not doing the work.
print_table() {
	awk '
	function timing(senders, name,    ratio) {
		ratio = median[senders, name] / median[senders, "ipset"]
		return sprintf("%.0f (%.0f to %.0f) | %.2f", median[senders, name],
			lower[senders, name], upper[senders, name], ratio)
	}
	$1 == "image" { image[$2] = sprintf("%.0f", $3 / 1024) }
	$1 == "memory" { names[count++] = $2; memory[$2] = $3 / 1024 }
	$1 == "hits" || $1 == "misses" {
		lower[$1, $2] = $4; median[$1, $2] = $5; upper[$1, $2] = $6
		if ($2 != "empty" && ($1 == "hits" ? $7 != $3 : $7 > $3 / 50))
			wrong = $2 " matched " $7 " of " $3 " " $1
	}
	END {
		if (wrong) {
			print "bench: " wrong >"/dev/stderr"
			exit 1
		}
		print "| | miss, ns | of ipset | hit, ns | of ipset | kernel memory, KiB | own count, KiB |"
		print "|---|--:|--:|--:|--:|--:|--:|"
		for (i = 0; i < count; i++)
			printf "| %s | %s | %s | %.0f | %s |\n", names[i], timing("misses", names[i]),
				timing("hits", names[i]), memory[names[i]], image[names[i]]
		printf "\nThe empty path took %.0f ns.\n", median["misses", "empty"]
	}'
}

echo "## Time added to a packet, and kernel memory"
for set in ${SETS:-list 10k 1m 10m ipv6 cidrs}; do
	enter_set "$set"
	read -ra images <<<"$(contenders "$set")"
	bench-sample hits list $SENDERS >hits.bin
	bench-sample misses list $SENDERS >misses.bin
	for name in "${images[@]}"; do
		prepare_contender "$name"
	done >figures
	in_guest "${bench@Q}/packets-guest ${ROUNDS:-21} ${images[*]}" >>figures
	printf '\n### %s\n\n' "$(set_title "$set")"
	print_table <figures
done
