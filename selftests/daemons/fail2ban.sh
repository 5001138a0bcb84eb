#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Daisy's action under Debian's fail2ban, with real packets. ../long/daemons.sh runs this.
# shellcheck source=selftests/daemons/lib.sh
. "${0%/*}/lib.sh"

# start JAIL
start() {
	[[ -e /usr/bin/fail2ban-client ]] || add_files
	connect peer
	rm -f /etc/fail2ban/jail.d/*
	touch log
	mkdir -p /run/fail2ban
	printf '[Definition]\ndbfile = None\nlogtarget = %s\n' "$PWD/told" >/etc/fail2ban/fail2ban.local
	printf '[DEFAULT]\nbanaction = daisy\n[%s]\nenabled = true\nprotocol = udp\nlogpath = %s\n' "$1" "$PWD/log" \
		>/etc/fail2ban/jail.local
	fail2ban-client start
	soon eval "daisyctl info f2b-$1 | grep -E 'drop|allow-only'"
}

teardown() {
	fail2ban-client stop
	cat told
}

test_a_jail_mends_a_filter_that_has_gone() {
	start sshd
	fail2ban-client set sshd banip 192.0.2.1
	soon drops 192.0.2.1
	daisyctl detach f2b-sshd
	daisyctl destroy f2b-sshd
	fail2ban-client set sshd banip 192.0.2.2 2001:db8::2
	soon drops 192.0.2.2 2001:db8::2

	daisyctl allow f2b-sshd 192.0.2.9
	fail2ban-client unban --all
	soon passes 192.0.2.2 2001:db8::2
	equal "$(daisyctl entries f2b-sshd | cut -f1)" 192.0.2.9
}

test_an_inverted_jail_opens_its_ports_to_whoever_knocks() {
	start pass2allow-ftp
	drops --port 21 192.0.2.1
	passes 192.0.2.1
	fail2ban-client set pass2allow-ftp banip 192.0.2.1
	soon passes --port 21 192.0.2.1
	drops --port 21 192.0.2.2
	fail2ban-client set pass2allow-ftp unbanip 192.0.2.1
	soon drops --port 21 192.0.2.1
}

tap_main "$@"
