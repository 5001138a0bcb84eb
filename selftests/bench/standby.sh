#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Putting a list in force without the module, beside "nft -f". Both change a firewall, so
# both run in User-Mode Linux.
set -euo pipefail
# shellcheck source=selftests/bench/sets.sh
. "${0%/*}/sets.sh"

readonly SMALL=50000 LARGE=1300000 MEMORY_TARGET_MIB=64

# measure RUNS NAME COMMAND...: the median, each time from an empty kernel and folder "fresh".
measure() {
	local run

	for ((run = 0; run < $1; run++)); do
		rm -rf /run/daisy fresh
		unshare --net bench-measure "${@:3}" 2>errors || cat errors >&2
	done | sort -g | sed -n "$((($1 + 1) / 2))s/^/$2 /p"
}

# measure_all COUNT RUNS
measure_all() {
	cd "$(mktemp -d)"
	bench-generate addresses "$1" >list
	printf '%s\n' '[bad]' 'source = list' 'attach = drop' >daisy.conf
	{
		echo 'table ip bench { set bad { type ipv4_addr; elements = {'
		sed 's/$/,/' list
		echo '} }; chain in { type filter hook prerouting priority raw; ip saddr @bad drop; }; }'
	} >nft.txt
	measure "$2" "$1 nft" nft -f nft.txt
	measure "$2" "$1 apply" daisyctl apply daisy.conf --state fresh
	unshare --net daisyctl apply daisy.conf --state kept &>/dev/null
	measure "$2" "$1 restore" daisyctl restore --state kept
}

printf '## The standby on nftables\n\n'
in_guest "$(declare -f measure measure_all); \$ROOT/selftests/vm/module unload
	measure_all $SMALL 5; measure_all $LARGE 1" |
	awk -v small=$SMALL -v large=$LARGE -v target=$MEMORY_TARGET_MIB '
	function verdict(is_met) { return is_met ? "met" : "MISSED" }
	BEGIN { print "| addresses | command | ms | peak memory, MiB |\n|--:|---|--:|--:|" }
	{
		time[$1, $2] = $3; memory[$1, $2] = $4 / 1024
		printf "| %d | `%s` | %.0f | %.1f |\n", $1, $2 == "nft" ? "nft -f" : "daisyctl " $2, $3, $4 / 1024
	}
	END {
		if (NR != 6)
			exit 1
		printf "\nTarget: restore %d addresses in less time than `nft -f`: %s.\n", small,
			verdict(time[small, "restore"] < time[small, "nft"])
		printf "Target: restore %d in under %d MiB: %s.\n", large, target,
			verdict(memory[large, "restore"] < target)
	}'
