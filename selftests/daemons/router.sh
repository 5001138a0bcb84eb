#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The README's router, word for word, among validating resolvers. ../long/daemons.sh runs this.
#
#	peer: NSD for a root, test. and its zones, and the provider's Unbound
#	  |
#	ppp0, with NAT and a closed firewall; dnsmasq, and Unbound on port 5301
#	br0 ── VLAN 10 ── guest
#	  |
#	inner: Unbound that iterates (5301) or forwards (5302), and dnsmasq (5303)
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/daemons/lib.sh
. "${0%/*}/lib.sh"

readonly ROUTER4=198.18.1.1 ROUTER6=2001:2:0:1::1

make_network() {
	sed 's/\bwan\b/ppp0/' "$ROOT/selftests/support/connect" | bash -s peer
	connect inner
	ip -batch - <<-END
		address flush dev lan
		link add br0 address 02:00:00:00:01:01 up type bridge
		link set lan master br0
		address add $ROUTER4/24 dev br0
		address add $ROUTER6/64 dev br0 nodad
		link add link br0 name br0.10 up type vlan id 10
		address add 10.0.10.1/24 dev br0.10
		netns add guest
	END
	inside inner ip link add link eth0 name eth0.10 address 02:00:00:00:10:02 type vlan id 10
	inside inner ip link set eth0.10 netns guest
	inside guest ip -batch - <<<'link set eth0.10 up
		address add 10.0.10.2/24 dev eth0.10
		route add default via 10.0.10.1'
	nft -f - <<-END
		table inet router {
			chain input { type filter hook input priority 0; iif ppp0 ct state new drop; }
			chain forward { type filter hook forward priority 0; iif ppp0 ct state new drop; }
			chain nat { type nat hook postrouting priority 100; oif ppp0 masquerade; }
		}
	END
}

# zone NAME SERVER signed|plain RECORD...: before its parent. SERVER is the end of an address.
zone() {
	local name=$1 parent=${1#*.} key
	local delegation=("$name NS ns.${name#.}" "ns.${name#.} A 198.18.0.$2")

	# shellcheck disable=SC2016
	printf '%s\n' "\$ORIGIN $name" '$TTL 300' '@ SOA ns root 1 300 300 300 300' \
		"${delegation[@]}" "${@:4}" >"zone.$name"
	[[ ! -e below.$name ]] || cat "below.$name" >>"zone.$name"
	printf '%s\n' "${delegation[@]}" >"delegation.$name"
	if [[ $3 == signed ]]; then
		key=$(ldns-keygen -k -a ECDSAP256SHA256 "$name")
		ldns-signzone -f "zone.$name" "zone.$name" "$key"
		tee -a "delegation.$name" <"$key.ds" >"anchor.$name"
	fi
	[[ $name == . ]] || cat "delegation.$name" >>"below.${parent:-.}"
	printf '%s\n' zone: "name: $name" "zonefile: $PWD/zone.$name" >>"zones.$2"
}

# start_unbound NAMESPACE ADDRESS@PORT [LINE...]
start_unbound() {
	printf '%s\n' server: "interface: $2" 'username: ""' 'chroot: ""' 'pidfile: ""' \
		"directory: $PWD" 'access-control: 0.0.0.0/0 allow' 'local-zone: test. nodefault' \
		'root-hints: delegation..' 'trust-anchor-file: anchor..' "${@:3}" >unbound.conf
	within "$1" unbound -c "$PWD/unbound.conf"
}

# start_dnsmasq NAMESPACE OPTION...
start_dnsmasq() {
	within "$1" dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root \
		--dnssec --trust-anchor="$(awk '{ print "." "," $4 "," $5 "," $6 "," $7 }' anchor..)" "${@:2}"
}

# within NAMESPACE COMMAND...: "." is this one.
within() {
	if [[ $1 == . ]]; then "${@:2}"; else inside "$@"; fi
}

make_internet() {
	local hosts=({@,www,ok,ok.x}' A 203.0.113.1') name server

	for name in ads host tracker; do
		zone $name.test. 12 signed "${hosts[@]}"
	done
	zone plain.test. 12 plain "${hosts[@]}"
	zone shop.test. 12 signed "${hosts[@]}" 'cart CNAME www' 'metrics CNAME edge' \
		'edge CNAME www.tracker.test.' 'www.metrics A 203.0.113.1' 'old DNAME tracker.test.' \
		'web HTTPS 0 www.tracker.test.'
	zone test. 11 signed
	zone . 10 signed
	for server in 10 11 12; do
		inside peer ip address add 198.18.0.$server dev lo
		printf '%s\n' server: "ip-address: 198.18.0.$server" {username,pidfile,database}': ""' \
			{xfrdfile,zonelistfile}': ""' 'rrl-ratelimit: 0' remote-control: 'control-enable: no' |
			cat - zones.$server >nsd.$server
		inside peer nsd -c "$PWD/nsd.$server"
	done
	start_unbound peer $PEER4@53 "interface: $PEER6@53" 'access-control: ::/0 allow'
}

prepare() {
	local feed

	add_files
	mount --mkdir -t tmpfs -o mode=700 none /etc/daisy
	mount --mkdir -t tmpfs -o mode=700 none /var/lib/daisy
	make_network
	make_internet
	start_dnsmasq . --server=$PEER4
	printf '%s\n' '||ads.test^' '||tracker.test^' '||plain.test^' '|host.test^' >names
	echo 192.0.2.7 >addresses
	echo www.shop.test >strict
	for feed in spamhaus-drop=addresses ipsum-3=addresses hagezi-light=names hagezi-pro=strict; do
		printf '[feed %s]\nurl = %s\n' "${feed%=*}" "$PWD/${feed#*=}"
	done >/etc/daisy/daisy.conf
	recipe ../README.md '[ads]' | bash -e
	daisyctl allow ads {ok,ok.x}.{ads,plain}.test
}

# gets NAMESPACE 'DIG'S OPTION...' all|none NAME...: how many of them get their address.
gets() {
	local expected=$(($# - 3))

	[[ $3 == all ]] || expected=0
	within "$1" dig -r +tries=1 +time=60 $2 "${@:4}" >out 2>&1 || true
	[[ $(grep -c '203\.0\.113\.1' out) == "$expected" ]] || fail "$*: $(<out)"
	equal "$(grep -cE 'status: |connection reset$' out)" $(($# - 3))
}

# resolves NAMESPACE 'DIG'S OPTION...': twice, as a denial must leave nothing bad in a cache.
resolves() {
	for _ in 1 2; do
		gets "$1" "$2" none {,www.}{ads,plain,tracker}.test x.ads.test host.test \
			{metrics,www.old}.shop.test
		gets "$1" "$2" all {ok,ok.x}.{plain,ads}.test www.host.test \
			{www,cart,www.metrics}.shop.test
	done
}

test_clients_on_the_bridge_and_the_vlan() {
	local server

	prepare
	for server in $ROUTER4 $ROUTER6 $PEER4 $PEER6 "$ROUTER6 +tcp" "$PEER4 +tcp"; do
		resolves inner "@$server"
	done
	resolves guest @10.0.10.1
	resolves guest @$PEER4
	inside guest ip link set eth0.10 address 02:00:00:00:00:07
	ip neighbour flush dev br0.10
	gets guest @10.0.10.1 none cart.shop.test
	gets guest @$PEER4 none cart.shop.test
	gets inner "@$ROUTER4 -t HTTPS" none web.shop.test
	holds out NXDOMAIN

	gets inner @$ROUTER4 all ok.ads.test
	holds out 'flags:[a-z ]* ad'
	exits 9 inside peer dig -r +tries=1 +time=1 @$HOST4 ads.test
}

test_validating_resolvers_behind_the_router() {
	local port

	prepare
	start_unbound inner 127.0.0.1@5301 'qname-minimisation-strict: yes'
	start_unbound inner 127.0.0.1@5302 forward-zone: 'name: .' "forward-addr: $ROUTER6"
	start_dnsmasq inner --port=5303 --server=$PEER4
	for port in 5301 5302 5303; do
		resolves inner "@127.0.0.1 -p $port"
		gets inner "@127.0.0.1 -p $port" all ok.x.ads.test
		holds out 'flags:[a-z ]* ad'
	done
}

test_a_validating_resolver_on_the_router() {
	prepare
	daisyctl attach ads --action nxdomain --hook output
	start_unbound . 127.0.0.1@5301
	resolves . '@127.0.0.1 -p 5301'
}

tap_main "$@"
