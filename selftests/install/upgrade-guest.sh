#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
#   upgrade-guest.sh FOLDER KERNEL_FOLDER
#
# A host that runs the last release is upgraded under traffic, and then starts the new module.
# ./upgrade.sh fills FOLDER. Each test builds on those before it.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/install/guest.sh
. "${0%/*}/guest.sh"

readonly LISTED='203.0.113.7 2001:db8::7' AT_INGRESS=198.51.100.7 IN_A_RULE=192.0.2.7
readonly BANNED='203.0.113.8 2001:db8:bad::1' BANNED_FOR_A_DAY=203.0.113.10
readonly OTHER=203.0.113.9 ALLOWED=203.0.113.11 LISTED_LATER=203.0.113.12 BANNED_LATER=203.0.113.13
readonly JAILED=203.0.113.14 BANNED_AFTER=203.0.113.15
readonly BLOCKED="$LISTED $AT_INGRESS $BANNED $BANNED_FOR_A_DAY"

# stream FATE ADDRESS...: packets from each, until streams_held.
stream() {
	local address

	for address in "${@:2}"; do
		nice -n 15 packet --expect "$1" --port $((9100 + ${#streams[@]})) --until stop \
			"$address" &
		streams+=($!)
	done
}

streams_held() {
	local stream

	touch stop
	for stream in "${streams[@]}"; do
		wait "$stream"
	done
}

version() {
	dpkg-deb --field /opt/test/upgrade/"$1"/daisyctl_*.deb Version
}

test_the_release_is_set_up() {
	install_packages /opt/test/upgrade/old
	connect peer
	printf '%s\n' $LISTED $ALLOWED >/etc/daisy/bad.txt
	echo $AT_INGRESS >/etc/daisy/worse.txt
	cat >/etc/daisy/daisy.conf <<-EOF
		[bad]
		source = bad.txt
		attach = drop

		[worse]
		source = worse.txt
		layout = fuse
		fpr = 1e-6
		attach = drop --hook ingress --dev wan
	EOF
	boot "systemctl start daisy-refresh.service
		daisyctl ban bad 203.0.113.8 2001:db8:bad::/48
		daisyctl ban bad $BANNED_FOR_A_DAY --for 1d
		daisyctl allow bad $ALLOWED
		packet --expect drop $BLOCKED"
	equal "$(daisyctl --version)" "daisyctl $(version old)"
	cp -a /var/lib/daisy /opt/test/old-state
}

# These three run in one boot, as the old module does not outlast it.
upgrade_under_traffic() {
	echo $IN_A_RULE | daisyctl load by-hand -
	iptables -A INPUT -m daisy --filter by-hand --src -j DROP
	daisyctl create f2b-sshd
	daisyctl attach f2b-sshd
	daisyctl ban f2b-sshd $JAILED
	daisyctl ban bad $BANNED_LATER
	stream drop $BLOCKED $IN_A_RULE $BANNED_LATER
	stream pass $OTHER $ALLOWED

	dpkg --force-unsafe-io --force-confold --install /opt/test/upgrade/new/*.deb
	systemctl is-active daisy-snapshot.timer
	systemctl is-active daisy-refresh.timer
	iptables -S INPUT >rules

	echo $LISTED_LATER >>/etc/daisy/bad.txt
	systemctl start daisy-refresh.service
	packet --expect drop $LISTED_LATER
	systemctl restart daisy.service
	streams_held
}

use_the_old_module() {
	exits 1 daisyctl status --json
	holds out old-module
	daisyctl ban bad $BANNED_AFTER
	packet --expect drop $BANNED_AFTER $JAILED
	awk 'BEGIN { for (i = 1; i <= 2000; i++) print 11 + i % 80 "." i % 251 "." i % 241 ".1" }' >list
	daisyctl load scattered list
	equal "$(daisyctl query scattered - --count <list)" 2000
	exits 2 daisyctl attach scattered
	holds err 'systemctl reload daisy'
}

start_the_new_module() {
	exits 1 systemctl reload daisy
	journalctl --sync
	journalctl -u daisy.service >journal
	holds journal 'firewall rule.*by-hand'
	packet --expect drop $BLOCKED $IN_A_RULE $JAILED

	iptables -F INPUT
	systemctl reload daisy
	packet --expect drop $BLOCKED $LISTED_LATER $BANNED_LATER $BANNED_AFTER $JAILED
	packet --expect pass $OTHER $ALLOWED
	daisyctl attach scattered
	daisyctl attach by-hand
	packet --expect drop $IN_A_RULE
	daisyctl status
}

test_an_upgrade_lets_nothing_pass_and_a_reload_loses_no_ban() {
	boot "$(declare -p IN_A_RULE BLOCKED OTHER ALLOWED LISTED_LATER JAILED \
			BANNED_LATER BANNED_AFTER
		declare -f fail exits equal holds stream streams_held upgrade_under_traffic \
			use_the_old_module start_the_new_module)
		trap 'journalctl -n 40 --no-pager' EXIT
		upgrade_under_traffic
		use_the_old_module
		start_the_new_module"
	grep 'packets arrived' log | sed 's/^/# /' >&"$notes"
	equal "$(grep -Ec 'of [0-9]{3,} packets arrived' log)" 10
	equal "$(daisyctl --version)" "daisyctl $(version new)"
	holds rules 'daisy --filter by-hand'
	dkms status daisy >out
	holds out "$(version new), $(uname -r).*: installed"
	lacks out "$(version old)"
}

test_the_next_boot_has_every_ban() {
	boot "packet --expect drop $BLOCKED $LISTED_LATER $BANNED_LATER $BANNED_AFTER
		packet --expect pass $OTHER $ALLOWED
		daisyctl status"
	holds at-firewall "$BANNED_FOR_A_DAY.*23h"
}

# As after an upgrade in a rescue system: the new tool has not yet written anything.
test_the_state_that_the_release_left_is_restored() {
	rm -r /var/lib/daisy /etc/daisy/*.txt
	mv /opt/test/old-state /var/lib/daisy
	boot "packet --expect drop $BLOCKED
		packet --expect pass $OTHER $ALLOWED $LISTED_LATER"
	holds at-firewall "$BANNED_FOR_A_DAY.*23h"
}

exec {notes}>&1
provide_headers "$2"
provide_modules /opt/test/upgrade
leave_checkout "$1"
tap_main the_release_is_set_up an_upgrade_lets_nothing_pass_and_a_reload_loses_no_ban \
	the_next_boot_has_every_ban the_state_that_the_release_left_is_restored
