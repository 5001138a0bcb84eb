#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The README's commands and the manual's recipes, with local files in the place of the feeds.
# ../daemons/ has those that need other packages.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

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
		ripencc BV ipv6 2001:db8:a:: 48 apnic NZ ipv4 203.0.113.128 128 \
		apnic NZ ipv6 2001:db8:b:: 48 >country
	for feed in spamhaus-drop ipsum-3 hagezi-{light,pro} doh-{domains,servers} country; do
		printf '[feed %s]\nurl = %s\n' "$feed" "$PWD/$feed"
	done >/etc/daisy/daisy.conf
}

# example TEXT [PAGE]: the one that holds TEXT, with this guest in the place of its web servers.
example() {
	recipe "${2:-recipes.md}" "$1" | sed -E "s/^sudo //; s|https://[a-z]+\.example|$FEEDS|"
}

follow() {
	example "$@" >commands
	bash -ex commands >out
}

test_the_first_example_outlasts_a_reboot_and_refreshes_itself() {
	prepare
	connect peer
	follow 'tee -a' ../README.md
	drops "${ATTACKERS[@]}"
	passes "${STRANGERS[@]}" 203.0.113.200
	reboot
	daisyctl restore
	drops "${ATTACKERS[@]}"
	echo 203.0.113.200 >>spamhaus-drop
	daisyctl refresh
	drops "${ATTACKERS[@]}" 203.0.113.200
}

test_a_server() {
	prepare
	connect peer
	follow '[no-ssh]' ../README.md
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
	follow '[ads]' ../README.md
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

test_the_office_and_a_cdn() {
	prepare
	connect peer
	serve
	publish ranges.txt 2001:db8::/48
	echo "${ATTACKERS[0]} office.dyn.example" >hosts
	mount --bind hosts /etc/hosts
	lines 198.51.100.3 203.0.113.9 >>spamhaus-drop
	follow 'tee -a' ../README.md
	drops "${ATTACKERS[@]}" 203.0.113.9
	follow office.dyn.example
	passes "${ATTACKERS[@]}" 203.0.113.9
	drops 198.51.100.3
	exits 2 daisyctl ban bad "${ATTACKERS[0]}"

	echo '198.51.100.3 office.dyn.example' >hosts
	daisyctl refresh
	passes 198.51.100.3
	drops "${ATTACKERS[0]}"
}

test_ssh_from_one_country() {
	prepare
	connect peer
	follow feed:country/NZ
	daisyctl confirm
	equal "$(talk in 22 203.0.113.200 2001:db8:b::9 192.168.1.9 "${ABROAD[@]}")" 'yes yes yes no no'
	equal "$(talk in 443 "${ABROAD[@]}") $(talk out 22 "${ABROAD[@]}")" 'yes yes yes yes'
	daisyctl status
}

# The inner host is the container, behind the translations that Docker makes for -p.
test_docker() {
	prepare
	connect peer
	connect inner
	nft -f - <<-END
		add table ip nat
		add chain ip nat in { type nat hook prerouting priority dstnat; }
		add chain ip nat out { type nat hook postrouting priority srcnat; }
		add rule ip nat in iif != lan fib daddr type local th dport { 443, 5432 } dnat to $INNER4
		add rule ip nat out iif lan oif != lan masquerade
	END
	follow '[database]'
	drops --path dnat --port 443 "${ATTACKERS[0]}"
	passes --path dnat --port 443 "${STRANGERS[0]}"
	drops --path dnat --port 5432 "${STRANGERS[0]}"
	passes --path dnat --port 5432 203.0.113.9
	equal "$(talk tcp-leave 5432 "${STRANGERS[0]}" "${ATTACKERS[0]}")" 'open open'
	daisyctl status
}

test_a_fleet() {
	prepare
	connect peer
	serve
	mount --mkdir --bind www /var/www/html
	make_key fleet
	lines '[bad]' 'source = feed:spamhaus-drop' >>/etc/daisy/daisy.conf
	follow 'build --section'

	cp fleet.pub /etc/daisy
	example signed-by >/etc/daisy/daisy.conf
	daisyctl apply
	drops "${ATTACKERS[@]}"
	passes "${STRANGERS[@]}"
	daisyctl status
}

test_against_doh() {
	local path

	prepare
	connect peer
	connect inner
	start_resolver
	follow '[doh-names]'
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
