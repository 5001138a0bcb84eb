#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# restart replaces the module and loses nothing, or refuses before it changes anything.
# shellcheck disable=SC2086 # addresses and our paths hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly BANNED=203.0.113.1 JAILED=203.0.113.2 FRIEND=203.0.113.3
readonly MAX_LIVE=/sys/module/daisy/parameters/max_live

# Only Daisy is installed: what it needs has been loaded with it.
install_module() {
	mount --mkdir -t tmpfs none /lib/modules
	installed=/lib/modules/$(uname -r)/daisy.ko
	install -D "$DAISY_MODULE" "$installed"
	depmod 2>/dev/null
}

setup() {
	mount --mkdir -t tmpfs none /run/netns
	mount --mkdir -t tmpfs none /var/lib/daisy
	load_module
	max_live=$(<$MAX_LIVE)
	eventually grep -qx 0 /sys/module/daisy/refcnt
	connect peer

	printf '%s\n' "${LISTED[@]}" >list
	printf '%s\n' '[bad]' 'source = list' 'attach = drop' >daisy.conf
	daisyctl apply daisy.conf
	daisyctl ban bad $BANNED --for 1h
	daisyctl create f2b-sshd
	daisyctl attach f2b-sshd --proto udp --port 9000
	daisyctl ban f2b-sshd $JAILED
}

teardown() {
	echo "$max_live" >$MAX_LIVE
}

all_is_in_force() {
	drops "${LISTED[@]}" $BANNED $JAILED
	passes "${STRANGERS[@]}"
}

# The counters are those of the module that has run all along.
refuses() {
	local before

	before=$(fields f2b-sshd drops)
	exits 2 daisyctl restart
	holds err "$1"
	holds err 'nothing has changed'
	all_is_in_force
	equal "$(fields f2b-sshd drops)" $((before + 1))
}

test_every_filter_is_carried_over_and_no_packet_slips_through() {
	local sender

	load_keys spare 198.51.100.1 --layout bloom --capacity 100 --fpr 1e-9
	daisyctl insert spare 198.51.100.2
	seq -f '2001:db8:1::%g' 2500 | daisyctl ban spare - --for 1d
	daisyctl allow spare $FRIEND
	daisyctl create idle
	exits 1 daisyctl query idle $FRIEND
	echo 3000 >$MAX_LIVE
	[[ ! -e /sys/kernel/btf/daisy ]] || daisyctl attach spare --hook xdp --dev wan
	all_is_in_force
	mkfifo lines
	daisyctl ban bad - --follow <lines &
	exec 3>lines
	echo 192.0.2.100 >&3
	eventually daisyctl query bad 192.0.2.100

	install_module
	drops --until over "${LISTED[@]}" $BANNED $JAILED 3>&- &
	sender=$!
	exits 0 daisyctl restart
	touch over
	wait $sender
	equal "$(nft list tables)" ''
	echo 192.0.2.101 >&3
	eventually daisyctl query bad 192.0.2.101
	equal "$(fields idle lookups) $(<$MAX_LIVE)" '0 3000'
	all_is_in_force
	passes --port 9001 $JAILED
	[[ ! -e /sys/kernel/btf/daisy ]] || drops 198.51.100.1
	equal "$(daisyctl query spare --count 198.51.100.{1,2})" 2
	equal "$(daisyctl entries spare --json | jq 'map(select(.expires_in > 80000)) | length')" 2500
	equal "$(daisyctl entries spare --only allow | cut -f1)" $FRIEND
}

test_a_module_that_is_held_stays() {
	iptables -A INPUT -m daisy --filter bad --src -j DROP
	install_module
	refuses 'firewall rule.*--filter bad'
	iptables -F INPUT

	sleep 600 3</dev/daisy &
	refuses "sleep .PID $!. has /dev/daisy open"
	kill $!

	inside peer daisyctl create elsewhere
	inside peer daisyctl attach elsewhere
	refuses 'another network namespace'
}

test_so_does_one_without_a_successor() {
	install_module
	truncate -s 4096 "$installed"
	refuses 'no module is installed that this kernel takes'
	rm "$installed"
	depmod 2>/dev/null
	refuses 'no module is installed.*not found'
}

test_and_one_whose_bans_cannot_be_saved() {
	install_module
	rm /var/lib/daisy/filters/bad/live
	mount -o remount,ro /var/lib/daisy
	refuses 'Read-only'
}

tap_main "$@"
