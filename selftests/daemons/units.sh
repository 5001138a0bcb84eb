#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The daemons work inside their units' sandboxes. ../long/daemons.sh runs this.
# shellcheck source=selftests/install/guest.sh
. "${0%/*}/../install/guest.sh"
# shellcheck source=selftests/support/dnsbl.sh
. "$ROOT/selftests/support/dnsbl.sh"

# is_confined UNIT CAPABILITIES
is_confined() {
	local status

	status=/proc/$(systemctl show --value -p MainPID "$1")/status
	holds "$status" '^Uid:(\s[1-9][0-9]*){4}$'
	holds "$status" "^CapEff:\s0+$2$"
	holds "$status" '^Seccomp:\s2$'
}

try_dnsbl() {
	echo 192.0.2.7,bot | daisyctl load spam - --layout map
	systemctl enable --now daisy-dnsbl@spam
	port=5300 soon answers 7.2.0.192.spam.dnsbl.internal '127.0.0.2 "bot"' ANY
	is_confined daisy-dnsbl@spam 0
}

# A mock is enough for the sandbox; ./crowdsec.sh has the real API.
try_bouncer() {
	cat >api <<-'END'
		#!/bin/sh
		read -r _ path _
		while read -r line && [ ${#line} -gt 1 ]; do :; done
		printf 'HTTP/1.0 200 OK\r\n\r\n'
		case $path in
		*stream*) echo '{"deleted": null, "new": [{"type": "ban", "scope": "Ip",
			"value": "203.0.113.5", "duration": "1h"}]}' ;;
		*) echo null ;;
		esac
	END
	busybox nc -ll -p 8080 -e /bin/sh api &
	(umask 077 && echo secret >/etc/daisy/crowdsec.key)
	daisyctl create crowdsec
	systemctl enable --now daisy-crowdsec
	soon daisyctl query crowdsec 203.0.113.5
	is_confined daisy-crowdsec 1000
}

test_both_units() {
	tar -c -C "${ADDED:?}/root" . | tar -x -C / --keep-directory-symlink --no-overwrite-dir
	mkdir -p /run/netns
	# It would empty /tmp, which here is the host's, seen through the overlay.
	ln -sf /dev/null /etc/systemd/system/systemd-tmpfiles-setup.service
	boot "$(declare -p ROOT DAISY_MODULE
		declare -f fail equal holds lacks soon answers is_confined try_dnsbl try_bouncer)
		trap 'journalctl -n 40 --no-pager' EXIT
		$ROOT/selftests/vm/module load
		PATIENCE=300
		try_dnsbl
		try_bouncer"
}

PATH=/usr/sbin:/usr/bin:/sbin:/bin
tap_main "$@"
