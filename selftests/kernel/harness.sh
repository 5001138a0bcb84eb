#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The test network tells a drop from a pass, on each path, with no Daisy in it.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

test_every_path_sees_what_nftables_drops() {
	local path

	connect peer
	connect inner
	nft -f - <<-'END'
		table inet t {
			chain judge {
				ip saddr 192.0.2.7 drop
				ip daddr 192.0.2.7 drop
				ip6 saddr 2001:db8::7 drop
				ip6 daddr 2001:db8::7 drop
			}
			chain in { type filter hook prerouting priority 0; jump judge; }
			chain out { type filter hook output priority 0; jump judge; }
		}
	END
	for path in in out forward leave; do
		packet --path "$path" --count 40 192.0.2.{7,8} 2001:db8::{7,8} 10.0.0.1 >fates
		echo "path $path"
		equal "$(<fates)" "$(printf '%s\n' '192.0.2.7 drop' '192.0.2.8 pass' \
			'2001:db8::7 drop' '2001:db8::8 pass' '10.0.0.1 pass')"
	done
	exits 1 passes 192.0.2.7
	exits 1 drops 2001:db8::8
	passes fe80::7
}

tap_main "$@"
