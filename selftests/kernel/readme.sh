#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The README's commands, word for word, with a local file in the place of each feed.
# ../daemons/mail.sh has its mail host, and ../install/packages-guest.sh fail2ban.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly ATTACKERS=(192.0.2.7 2001:db8::7) ABROAD=(203.0.113.9 2001:db8:a::9)

prepare() {
	local folder feed

	for folder in /etc/daisy /var/lib/daisy; do
		mount --mkdir -t tmpfs -o mode=700 none "$folder"
	done
	printf '%s\n' "${ATTACKERS[@]}" >spamhaus-drop
	echo 198.51.100.3 >ipsum-3
	printf '%s\n' ads.example shop.example >hagezi-light
	echo games.example >hagezi-pro
	echo doh.example >doh-domains
	printf '%s\n' "${LISTED[@]}" >doh-servers
	printf '%s|%s|%s|%s|%s|20200101|allocated\n' ripencc AQ ipv4 203.0.113.0 128 \
		ripencc KP ipv4 203.0.113.128 128 ripencc BV ipv6 2001:db8:a:: 48 >country
	for feed in spamhaus-drop ipsum-3 hagezi-{light,pro} doh-{domains,servers} country; do
		printf '[feed %s]\nurl = %s\n' "$feed" "$PWD/$feed"
	done >/etc/daisy/daisy.conf
}

# follow TEXT: run the README's example that holds it.
follow() {
	recipe ../README.md "$1" | sed 's/^sudo //' >commands
	bash -ex commands >out
}

test_from_nothing_to_a_blocked_feed() {
	prepare
	connect peer
	follow 'daisyctl attach bad'
	drops "${ATTACKERS[@]}" 203.0.113.200
	passes "${STRANGERS[@]}" "${ABROAD[@]}"
}

test_a_server() {
	prepare
	connect peer
	follow '[no-ssh]'
	holds out 'feed:spamhaus-drop'
	drops "${ATTACKERS[@]}" 198.51.100.3
	equal "$(talk in 22 "${ABROAD[@]}" "${STRANGERS[@]}")" 'no no yes yes'
	equal "$(talk in 443 "${ABROAD[@]}" "${ATTACKERS[0]}")" 'yes yes no'
	equal "$(talk out 22 "${ABROAD[@]}" "${ATTACKERS[@]}")" 'yes yes yes yes'
	daisyctl status
}

# statuses NAME...: of the inner host's queries to a resolver at the peer.
statuses() {
	inside inner dig -r +tries=1 +time=20 "@$PEER4" "$@" | sed -n 's/.*status: \([A-Z]*\).*/\1/p' | xargs
}

start_resolver() {
	inside peer dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root \
		'--address=/#/203.0.113.1' '--host-record=ads.example,games.example,203.0.113.1' \
		'--cname=metrics.test,ads.example' '--cname=play.test,games.example'
}

test_a_router() {
	prepare
	follow '[ads]'
	# The uplink comes later, as at boot.
	sed 's/\bwan\b/ppp0/' "$ROOT/selftests/support/connect" | bash -s peer
	connect inner
	start_resolver
	drops --path forward "${ATTACKERS[@]}"
	passes --path forward "${STRANGERS[@]}"
	equal "$(talk tcp-leave 80 "${ATTACKERS[@]}" "${STRANGERS[@]}")" 'refused refused open open'
	equal "$(talk out 80 "${ATTACKERS[@]}")" 'yes yes'
	equal "$(statuses {www.ads,shop,games}.example {metrics,play}.test)" \
		'NXDOMAIN NOERROR NOERROR NXDOMAIN NOERROR'

	inside inner ip link set eth0 address 02:00:00:00:00:07
	ip neighbour replace "$INNER4" lladdr 02:00:00:00:00:07 dev lan
	inside inner ip neighbour replace 198.18.1.1 lladdr 02:00:00:00:01:01 dev eth0
	equal "$(statuses games.example play.test shop.example)" 'NXDOMAIN NXDOMAIN NOERROR'
	daisyctl status
}

test_the_recipe_against_doh() {
	local path

	prepare
	connect peer
	connect inner
	start_resolver
	recipe dns.md '[doh-names]' | bash -e
	equal "$(statuses doh.example use-application-dns.net mask.icloud.com www.icloud.com)" \
		'NXDOMAIN NXDOMAIN NXDOMAIN NOERROR'
	for path in 'tcp-leave 443' 'udp-leave 443' 'tcp-leave 853'; do
		# shellcheck disable=SC2086
		equal "$(talk $path "${LISTED[@]}" "${STRANGERS[0]}")" 'refused refused open'
	done
	equal "$(talk tcp-leave 80 "${LISTED[0]}") $(talk tcp-out 443 "${LISTED[0]}")" 'open open'
	inside inner dig -r +tries=1 +time=20 "@${LISTED[0]}" news.example >out
	holds out 'status: NOERROR'
	daisyctl status
}

tap_main "$@"
