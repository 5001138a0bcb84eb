#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's mail host, word for word, with Postfix and Unbound. ../long/daemons.sh runs this.
# shellcheck source=selftests/daemons/lib.sh
. "${0%/*}/lib.sh"

# What the recipe takes for granted. Nothing here looks beyond the guest.
prepare_host() {
	add_files
	ip link set lo up
	debconf-set-selections <<-END
		postfix postfix/main_mailer_type select Internet Site
		postfix postfix/mailname string mail.test
	END
	hostname mail.test
	rm -f /var/lib/man-db/auto-update
	printf '#!/bin/sh\nexit 101\n' | install /dev/stdin /usr/sbin/policy-rc.d
	DEBIAN_FRONTEND=noninteractive dpkg --force-unsafe-io --install "$ADDED"/debs/*.deb
	postconf 'mynetworks = 127.0.0.0/8' 'inet_protocols = all'
	rm /etc/resolv.conf /etc/unbound/unbound.conf.d/*
	echo 'nameserver 127.0.0.1' >/etc/resolv.conf
	printf '%s\n' 'server:' 'local-zone: . always_nxdomain' 'qname-minimisation-strict: yes' \
		'forward-zone:' 'name: .' 'forward-addr: 127.0.0.1@9' >/etc/unbound/unbound.conf.d/alone.conf
	printf '%s\n' '[feed spamhaus-drop]' 'url = http://127.0.0.1:8000/drop.txt' >/etc/daisy/daisy.conf
	printf '%s\n' 198.51.100.0/24 2001:db8:bad::/48 >drop.txt
	for address in 192.0.2.{7,8,9} 198.51.100.9 2001:db8:{bad,600d}::1; do
		ip address add "$address" dev lo
	done
	busybox httpd -p 127.0.0.1:8000
}

# rcpt ADDRESS REGEX: what Postfix says to a recipient when the mail comes from there.
rcpt() {
	python3 - "$1" >smtp <<-'END'
		import smtplib, sys
		with smtplib.SMTP(sys.argv[1], 25, "client.test", 300, (sys.argv[1], 0)) as smtp:
		    smtp.helo()
		    smtp.mail("a@client.test")
		    print(*smtp.rcpt("root@mail.test"))
	END
	holds smtp "$2"
}

# In the place of systemd, which ./units.sh has.
systemctl() {
	local unit

	case $* in
	'enable --now daisy-dnsbl@'*)
		unit=$(sed "s/%i/${3#*@}/" /usr/lib/systemd/system/daisy-dnsbl@.service)
		eval "$(sed -n 's/^Environment=//p; s/^ExecStart=//p' <<<"$unit")" &
		;;
	'restart unbound') unbound ;;
	'restart postfix') /usr/lib/postfix/configure-instance.sh && postfix start ;;
	*) return 1 ;;
	esac
}

test_listed_senders_are_rejected() {
	prepare_host
	eval "$(recipe integrations.md postconf)"
	soon eval 'dig +short 2.0.0.127.spam.dnsbl.internal | grep -x 127.0.0.2'
	rcpt 192.0.2.7 '^554 .*\[192.0.2.7\] blocked using spam.dnsbl.internal; listed'
	rcpt 198.51.100.9 ^554
	rcpt 2001:db8:bad::1 ^554
	rcpt 192.0.2.8 ^250
	rcpt 2001:db8:600d::1 ^250
	daisyctl ban spam 192.0.2.9 --for 1d
	rcpt 192.0.2.9 ^554
}

tap_main "$@"
