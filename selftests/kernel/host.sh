#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# No download can hurt the host, and the operator's own word holds.
# shellcheck disable=SC2086 # addresses hold no spaces, and options are meant to split
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly SERVER4=192.0.2.53 SERVER6=2001:db8::53
readonly STRAYS=(192.0.2.54 2001:db8::54)
readonly QUERY=1234010000010000000000000000010001 ANSWER=1234818000010000000000000000010001

# download 'KEY...' [ARGUMENT...]: load the filter "bad" from a feed of those keys.
download() {
	[[ -d www ]] || serve
	tr ' ' '\n' <<<"$1" >www/list
	daisyctl load bad "$FEEDS/list" --force=feed "${@:2}"
}

# spared_as ADDRESS WORD: the kernel hears of a new route a moment after it is made.
spared_as() {
	local said

	for _ in {1..100}; do
		said=$(daisyctl why bad "$1" --json | jq -r '.. | .spared_as? // empty') || true
		[[ $said != "$2" ]] || return 0
		sleep 0.05
	done
	equal "$said" "$2"
}

# dial NET4 NET6: be number 1 on these networks, behind the gateway number 2.
dial() {
	ip -batch - <<-EOF
		address add ${1}1/24 dev wan
		address add ${2}1/64 dev wan nodad
		neighbour replace ${1}2 lladdr 02:00:00:00:00:02 dev wan
		neighbour replace ${2}2 lladdr 02:00:00:00:00:02 dev wan
		route replace 0.0.0.0/0 via ${1}2
		route replace ::/0 via ${2}2
	EOF
}

# resolver [OPTION...], behind whatever $where runs it in.
resolver() {
	${where:-} dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root \
		--cache-size=0 --bind-interfaces "$@"
}

upstream() {
	inside peer ip address add $SERVER4 dev lo
	inside peer ip address add $SERVER6 dev lo nodad
	where='inside peer' resolver --listen-address=$SERVER4,$SERVER6 --address=/#/$SERVER4
}

# ask [DIG'S ARGUMENT...]
ask() {
	${where:-} dig -r +short +tries=1 +time=30 "$@" 2>&1 || true
}

remote_feeds() {
	mkdir -p www
	inside peer busybox httpd -p $SERVER4:80 -h "$PWD/www"
}

test_the_host_keeps_its_dns_and_nobody_else_gains_by_it() {
	local hook

	connect peer
	connect inner
	upstream
	# It does not connect its sockets.
	resolver --listen-address=127.0.0.1 --server=$SERVER4
	download "$SERVER4 $SERVER6 ${STRAYS[*]}"
	for hook in prerouting input output 'ingress --dev wan' 'prerouting --action reject'; do
		daisyctl attach bad --hook $hook
		equal "$(ask @127.0.0.1 a.example @$SERVER6 a.example @$SERVER4 b.example +tcp \
			@$SERVER6 b.example +tcp | xargs)" "$SERVER4 $SERVER4 $SERVER4 $SERVER4"
		if [[ $hook == output ]]; then
			drops --path out $SERVER4 $SERVER6
		else
			drops --from 53 --port 40000 --hex $ANSWER "${STRAYS[@]}"
			drops --from 853 --port 40000 --hex $ANSWER $SERVER4 $SERVER6
		fi
		daisyctl detach bad
	done

	daisyctl attach bad
	daisyctl attach bad --hook forward --match dst
	drops --path forward --from 53 --hex $ANSWER "${STRAYS[@]}"
	daisyctl why bad $SERVER4 >out
	holds out 'own DNS queries and downloads still reach it'
}

test_a_ban_or_an_own_entry_cuts_dns() {
	connect peer
	download '192.0.2.0/24 2001:db8::/32' <(lines 192.0.2.1 2001:db8::1)
	daisyctl attach bad --hook output
	daisyctl ban bad 192.0.2.2
	drops --path out --port 53 --hex $QUERY 192.0.2.{1,2} 2001:db8::1
	passes --path out --port 53 --hex $QUERY 192.0.2.3 2001:db8::3
}

test_only_a_query_is_spared_and_earns_only_an_answer() {
	local out=(--path out --from 9000 --port 53) in=(--from 53 --port 9000)

	connect peer
	download "${STRAYS[*]}"
	daisyctl attach bad
	passes "${out[@]}" --hex $ANSWER "${STRAYS[@]}"
	drops "${in[@]}" --hex $ANSWER "${STRAYS[@]}"
	passes "${out[@]}" --hex $QUERY "${STRAYS[@]}"
	passes "${in[@]}" --hex $ANSWER "${STRAYS[@]}"
	# In fragments.
	passes "${in[@]}" --hex "$ANSWER$(printf %04000d 0)" "${STRAYS[@]}"
	drops "${in[@]}" --hex $QUERY "${STRAYS[@]}"

	daisyctl attach bad --hook output
	drops "${out[@]}" --hex $ANSWER "${STRAYS[@]}"
	drops --path out --port 853 --hex $QUERY "${STRAYS[@]}"
	connect inner
	daisyctl attach bad --hook forward --match dst
	drops --path leave --port 53 --hex $QUERY "${STRAYS[@]}"
}

test_a_query_admits_no_fragments_of_another_protocol() {
	connect peer
	download "${STRAYS[0]}"
	daisyctl attach bad
	inside peer ip address add "${STRAYS[0]}" dev lo
	passes --path out --port 53 --hex $QUERY "${STRAYS[0]}"
	exits 1 inside peer busybox ping -c 1 -W 1 -s 2000 -I "${STRAYS[0]}" $HOST4
	equal "$(fields bad drops spared)" '2 0'
}

test_a_client_from_port_53_is_no_resolver() {
	connect peer
	download "$SERVER4 $SERVER6"
	busybox httpd -p 40000
	inside peer nft "add table inet nat
		add chain inet nat out { type nat hook postrouting priority 100; }
		add rule inet nat out tcp dport 40000 snat ip to $SERVER4:53
		add rule inet nat out tcp dport 40000 snat ip6 to [$SERVER6]:53"
	inside peer bash -ec "exec 3<>/dev/tcp/$HOST4/40000 4<>/dev/tcp/$HOST6/40000
		nsenter --net=/proc/$BASHPID/ns/net daisyctl attach bad
		echo >&3; echo >&4"
	(($(fields bad drops) >= 2))
	equal "$(fields bad spared)" 0
	# The half-closed connections keep this namespace for minutes, and it would hold the module.
	daisyctl detach bad
}

test_dns_and_downloads_survive_source_nat() {
	local hook

	connect peer
	upstream
	download "$SERVER4 $SERVER6"
	remote_feeds
	nft "add table inet nat
		add chain inet nat out { type nat hook postrouting priority 100; }
		add rule inet nat out meta l4proto { tcp, udp } oifname wan snat ip to $HOST4:2000-2999
		add rule inet nat out meta l4proto { tcp, udp } oifname wan snat ip6 to [$HOST6]:2000-2999"
	for hook in prerouting input 'ingress --dev wan --proto tcp'; do
		daisyctl attach bad --hook $hook
		equal "$(ask @$SERVER4 a.example @$SERVER6 a.example @$SERVER4 b.example +tcp \
			@$SERVER6 b.example +tcp | xargs)" "$SERVER4 $SERVER4 $SERVER4 $SERVER4"
		daisyctl load other "http://$SERVER4/list"
		equal "$(talk tcp-out 8000 $SERVER4)" silent
		daisyctl detach bad
	done
}

test_a_feed_that_lists_its_server_is_corrected() {
	connect peer
	upstream
	remote_feeds
	publish list $SERVER4 192.0.2.{7,9}
	lines '[bad]' "source = http://$SERVER4/list" 'attach = drop' 'attach = drop --hook output' \
		'attach = drop --hook ingress --dev wan' >daisy.conf
	apply 0
	drops $SERVER4
	equal "$(talk tcp-out 8000 $SERVER4)" silent
	publish list 192.0.2.{7,9,11}
	refresh 0
	passes $SERVER4
	drops 192.0.2.11
}

test_no_download_lists_the_name_of_a_download() {
	connect peer
	connect inner
	upstream
	remote_feeds
	resolver --listen-address=127.0.0.1,198.18.1.1 --server=$SERVER4
	rm -f /etc/resolv.conf
	echo 'nameserver 127.0.0.1' >/etc/resolv.conf
	publish names feeds.example other.example ads.example
	publish list 192.0.2.7
	lines '[ads]' 'key = domain' 'source = http://feeds.example/names' \
		'attach = nxdomain --match dns' 'attach = nxdomain --match dns --hook output' \
		'[bad]' 'source = http://lists.other.example:80/list' >daisy.conf
	apply 0
	holds err 'lists feeds.example, which a download comes from'
	matches ads 4 {www.feeds,other,a.lists.other,ads}.example {feeds,lists.other}.example
	equal "$(where='inside inner' ask @198.18.1.1 ads.example feeds.example)" $SERVER4

	publish names feeds.example other.example new.example
	publish list 192.0.2.8
	refresh 0
	matches ads 1 new.example
	matches bad 1 192.0.2.8
}

test_no_download_or_ban_cuts_loopback() {
	local action

	ip link set lo up
	ip address add 192.0.2.1 dev lo
	download '127.0.0.0/8 ::1 192.0.2.1'
	for action in 'drop --block-private' allow-only; do
		daisyctl attach bad --action $action
		for _ in listed banned; do
			# A closed port answers only if loopback works.
			exits 1 timeout 20 bash -c \
				': </dev/tcp/127.0.0.1/9 || : </dev/tcp/::1/9 || : </dev/tcp/192.0.2.1/9 || exit 1'
			daisyctl ban bad 127.0.0.1 ::1 192.0.2.1
		done
		daisyctl why bad 127.0.0.1 >out || true
		holds out 'no ban cuts loopback'
		lacks out 'blocked by'
		daisyctl detach bad
	done
}

test_the_gateways_and_addresses_are_spared_after_a_redial_too() {
	connect peer
	download "$(echo {203.0.113.,198.51.100.,2001:db8:1::,2001:db8:2::}{1,2,7})"
	daisyctl attach bad
	daisyctl attach bad --hook output --match src
	drops 203.0.113.2 2001:db8:1::2

	dial 203.0.113. 2001:db8:1::
	spared_as 2001:db8:1::2 gateway
	spared_as 2001:db8:1::1 host
	spared_as 203.0.113.1 host
	passes 203.0.113.2 2001:db8:1::2
	passes --path out 192.0.2.9 2001:db8::9
	drops 203.0.113.7 2001:db8:1::7 198.51.100.2
	exits 0 daisyctl attach bad --hook input
	lacks err gateway

	ip address del 203.0.113.1/24 dev wan
	ip address del 2001:db8:1::1/64 dev wan
	dial 198.51.100. 2001:db8:2::
	spared_as 2001:db8:2::2 gateway
	passes 198.51.100.2 2001:db8:2::2
	drops 203.0.113.2 2001:db8:1::2
	exits 0 daisyctl ban bad 198.51.100.2
	holds err 'default gateway'
	drops 198.51.100.2
}

test_a_replaced_nexthop_is_followed() {
	connect peer
	dial 203.0.113. 2001:db8:1::
	ip nexthop add id 1 via 203.0.113.3 dev wan
	ip route add 198.51.100.0/24 nhid 1
	download '203.0.113.3 203.0.113.5'
	daisyctl attach bad
	spared_as 203.0.113.3 gateway
	ip nexthop replace id 1 via 203.0.113.5 dev wan
	spared_as 203.0.113.5 gateway
	drops 203.0.113.3
}

test_a_whole_connected_network_is_spared_and_a_part_is_not() {
	connect peer
	dial 203.0.113. 2001:db8:1::
	download '203.0.113.0/25 2001:db8:1::/65'
	daisyctl attach bad
	drops 203.0.113.7 2001:db8:1::7

	lines 203.0.113.9 2001:db8:1::9 >own
	SSH_CONNECTION='203.0.113.7 50000 203.0.113.1 22' download '203.0.112.0/23 2001:db8::/32' own
	passes 203.0.113.7 2001:db8:1::7
	drops 203.0.112.7 2001:db8:2::7 203.0.113.9 2001:db8:1::9
	spared_as 203.0.113.7 network
}

test_a_false_positive_is_nobodys_word() {
	local seed

	connect peer
	dial 203.0.113. 2001:db8:1::
	seq -f '192.0.2.%g' 1 2 99 >own
	echo 10.0.0.5 >>own
	for seed in {1..200}; do
		daisyctl load bad own --layout bloom --fpr 0.5 --seed "$seed" 2>/dev/null
		[[ $(daisyctl query bad --count 203.0.113.2 10.0.0.6) != 2 ]] || break
	done
	matches bad 2 203.0.113.2 10.0.0.6
	daisyctl attach bad
	passes 203.0.113.2 10.0.0.6
	drops 192.0.2.1 10.0.0.5
}

test_bogons_are_spared_whoever_lists_them() {
	local bogons='10.0.0.0/8 192.0.0.0/24 198.18.0.0/15 224.0.0.0/3 64:ff9b::/96 192.0.2.7'
	local senders=(10.0.0.5 192.0.0.2 198.19.0.1 240.0.0.1 64:ff9b::192.0.2.8)

	connect peer
	download "$bogons"
	daisyctl attach bad
	passes "${senders[@]}"
	drops 64:ff9b::192.0.2.7
	tr ' ' '\n' <<<"$bogons" | daisyctl load bad -
	passes "${senders[@]}"
	daisyctl attach bad --block-private
	drops "${senders[@]}"
}

test_own_private_entries_are_enforced() {
	connect peer
	lines 10.0.0.5 192.168.7.0/24 fd00::5 172.16.0.0/12 172.16.0.5 127.0.0.1 >own
	daisyctl load bad own
	exits 0 daisyctl attach bad
	holds err 'spares.* in 127.0.0.0/8 172.16.0.0/12;'
	drops 10.0.0.5 192.168.7.9 fd00::5 172.16.0.5
	passes 172.16.0.6

	exits 0 download '10.0.0.6 192.168.7.9' own
	holds err 'spares.* in 10.0.0.0/8 127.0.0.0/8 172.16.0.0/12;'
	drops 10.0.0.5 192.168.7.9
	passes 10.0.0.6

	seq -f '10.0.0.%g' 1 2 199 >own
	exits 0 daisyctl load bad own --force=feed
	lacks err spares
	drops 10.0.0.{1,199}
}

tap_main "$@"
