#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A household's router: --client and --except-client, the log, and allow.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly PEER_MAC=02:00:00:00:00:02 INNER_MAC=02:00:00:00:01:02 OTHER_MAC=02:00:00:00:09:09
readonly HEADER=123401000001000000000000 TYPE_A=00010001
readonly ADS=03616473076578616d706c6500 WWW=03777777

# query FATE NAME [OPTION...] CLIENT...: the name is in the wire's form.
query() {
	packet --expect "$1" --port 53 --hex "$HEADER$2$TYPE_A" "${@:3}"
}

# only NAME OPTION...: the filter's one attachment.
only() {
	daisyctl detach "$1" 2>/dev/null
	daisyctl attach "$@"
}

# logged FILTER_OF_JQ [NAME]
logged() {
	daisyctl log --json "${@:2}" | jq -r "$1" | xargs
}

masquerade() {
	nft 'table inet nat { chain out { type nat hook postrouting priority srcnat; oif wan masquerade; }; }'
}

test_names_are_blocked_for_some_clients() {
	connect peer
	load_keys ads ads.example --key domain
	only ads --match dns --client '192.0.2.16/28, 2001:DB8:1::/48' --except-client 192.0.2.20
	query drop $ADS 192.0.2.16 192.0.2.31 2001:db8:1:ffff::1
	query pass $ADS 192.0.2.15 192.0.2.20 192.0.2.32 2001:db8:2::1 c000:210::1
	equal "$(fields ads lookups drops)" '3 3'
	only ads --match dns --hook ingress --dev wan --client $PEER_MAC --except-client 192.0.2.7
	query drop $ADS "${STRANGERS[@]}"
	query pass $ADS 192.0.2.7
	only ads --match dns --action nxdomain
	daisyctl attach ads --match dns --action nxdomain --except-client $PEER_MAC
	daisyctl attach ads --match dns --client $OTHER_MAC
	query pass $ADS "${STRANGERS[@]}"
	daisyctl detach ads --except-client 02-00-00-00-00-02
	equal "$(daisyctl info ads --json | jq -c '[.attachments[] | .client, .except_client]')" \
		"[\"$OTHER_MAC\",null]"
}

test_addresses_are_blocked_for_some_clients_behind_nat() {
	local match client

	connect peer
	connect inner
	masquerade
	load_keys bad "${LISTED[*]}"
	for match in dst src; do
		for client in "$INNER4,$INNER6" $INNER_MAC; do
			only bad --match $match --client "$client"
			equal "$(talk tcp-leave 80 "${LISTED[@]}" "${STRANGERS[@]}")" 'silent silent open open'
			equal "$(talk tcp-out 80 "${LISTED[@]}")" 'open open'
			only bad --match $match --except-client "$client"
			equal "$(talk tcp-leave 80 "${LISTED[@]}")" 'open open'
		done
	done
	drops "${LISTED[@]}"
}

test_clients_leave_a_port_what_it_was_before_dnat() {
	ports_are_those_before_dnat
}

test_this_host_is_no_client_although_their_network_holds_it() {
	connect peer
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad --except-client "198.18.0.0/24,2001:2::/64,${LISTED[1]}"
	drops "${LISTED[0]}"
	passes "${LISTED[1]}"
}

test_a_mac_is_seen_through_a_bridge_and_a_vlan() {
	connect peer
	ip -batch - <<-END
		address flush dev wan
		link add home up type bridge
		link set wan master home
		link add link home name guests up type vlan id 7
		address add $HOST4/24 dev guests
		route add default via $PEER4
	END
	inside peer ip -batch - <<-END
		address flush dev eth0
		link add link eth0 name guests up type vlan id 7
		address add $PEER4/24 dev guests
		neighbour add $HOST4 lladdr 02:00:00:00:00:01 dev guests
	END
	load_keys ads ads.example --key domain
	only ads --match dns --action nxdomain --client $OTHER_MAC
	query pass $ADS 192.0.2.8
	only ads --match dns --action nxdomain --client $PEER_MAC
	query drop $ADS 192.0.2.8
}

test_xdp_knows_clients_and_keeps_the_log() {
	[[ -e /sys/kernel/btf/daisy ]] || skip "the module has no BTF on $GUEST"
	connect peer
	load_keys ads ads.example --key domain
	daisyctl attach ads --match dns --hook xdp --dev wan --log --client $PEER_MAC --except-client 192.0.2.7
	query pass $ADS 192.0.2.7
	query drop $ADS 192.0.2.8
	equal "$(logged '.[] | .client, .mac, .packets')" "192.0.2.8 $PEER_MAC 1"
}

test_only_the_offloaded_flows_of_clients_end() {
	local inward=(--path forward --from 4000 --port 9000) outward=(--path leave --from 9000 --port 4000)

	connect peer
	connect inner
	load_keys bad "${LISTED[*]}"
	nft 'table inet router { flowtable fast { hook ingress priority 0; devices = { wan, lan }; }
		chain through { type filter hook forward priority 0; meta l4proto udp counter flow add @fast; }; }'
	passes "${outward[@]}" "${LISTED[@]}"
	passes "${inward[@]}" "${LISTED[@]}"
	nft list chain inet router through >before
	daisyctl attach bad --client $INNER_MAC --except-client $INNER6
	eventually drops "${inward[@]}" "${LISTED[0]}"
	passes "${inward[@]}" "${LISTED[1]}"
	nft list chain inet router through | diff before -
}

test_bad_clients_are_refused() {
	local list

	load_keys bad "${LISTED[*]}"
	for list in '' tablet 10.0.0.1,,10.0.0.2 10.0.0.0/33 ::/129 02:00:00:00:00 $PEER_MAC/24; do
		exits 2 daisyctl attach bad --client "$list"
		holds err 'addresses, CIDRs or MAC'
	done
	exits 2 daisyctl attach bad --client 192.168.1.5/24
	holds err 'starts where its network does'
	exits 2 daisyctl attach bad --client "$(seq -s, -f 10.0.0.%g 33)"
	holds err 'at most 32'
	exits 2 daisyctl attach bad --hook output --client $PEER_MAC
	holds err 'no MAC address'
	exits 2 daisyctl attach bad --hook ingress --dev lo --client 10.0.0.1
	holds err 'before NAT'
}

test_the_configuration_keeps_clients_and_exact_allowances() {
	connect peer
	cat >daisy.conf <<-END
		[ads]
		key = domain
		entry = ads.example
		attach = --match dns --client 192.0.2.0/28, 02-00-00-00-09-0A --client ::ffff:192.0.2.64
	END
	daisyctl apply daisy.conf --state state
	daisyctl allow ads ads.example --exact
	daisyctl detach ads
	daisyctl destroy ads
	daisyctl restore --state state
	query drop $WWW$ADS 192.0.2.7 192.0.2.64
	query pass $WWW$ADS 192.0.2.65
	query pass $ADS 192.0.2.7
	exits 0 daisyctl status daisy.conf --state state
	daisyctl info ads | tr -d ' \n' | holds - 'client192.0.2.0/28,192.0.2.64,02:00:00:00:09:0a'
	sed -i 's/2.64/2.65/' daisy.conf
	! daisyctl status daisy.conf --state state || fail 'another client went unnoticed'
	daisyctl forget ads ads.example
	daisyctl apply daisy.conf --state state
	query drop $ADS 192.0.2.65
	query pass $ADS 192.0.2.64
}

test_why_and_the_guard_go_by_clients() {
	connect peer
	connect inner
	load_keys ads ads.example --key domain
	daisyctl attach ads --match dns --client $INNER_MAC
	daisyctl why ads.example | holds - 'is blocked for some clients by ads'
	daisyctl why ads.example --client $INNER6 | holds - 'is blocked by ads'
	daisyctl why ads.example --client $INNER_MAC | holds - 'is blocked by ads'
	equal "$(daisyctl why ads.example --client $PEER4 --json |
		jq -c '[.blocked, .filters[].attachments[].effect]')" '[false,"other-client"]'
	exits 0 daisyctl why ads.example --client 198.18.1.9
	holds err 'MAC address of 198.18.1.9 is not known'
	exits 2 daisyctl why ads.example --client 198.18.1.0/24

	load_keys bad "${LISTED[*]}"
	export SSH_CONNECTION="${LISTED[0]} 50000 $HOST4 22"
	exits 2 daisyctl attach bad --except-client 198.18.0.0/24
	holds err 'lock out your SSH client'
	exits 2 daisyctl attach bad --client $PEER_MAC
	holds err 'lock out your SSH client'
	daisyctl attach bad --client $INNER_MAC
	daisyctl attach bad --except-client "${LISTED[0]}"
	passes "${LISTED[0]}"
}

test_the_log_tells_who_was_blocked_from_what() {
	connect peer
	connect inner
	echo ads.example >first.txt
	echo other.example >second.txt
	daisyctl load ads first.txt second.txt --key domain
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad
	daisyctl attach bad --match dst --action count
	drops "${LISTED[@]}"
	passes --path leave "${LISTED[@]}"
	exits 0 daisyctl log
	lacks out .
	holds err 'no attachment keeps a log'

	daisyctl attach ads --match dns
	daisyctl attach bad --match dst --action reject
	query drop $WWW$ADS --count 3 192.0.2.8
	query drop 031b2022$ADS 2001:db8::8
	drops --path leave --port 443 "${LISTED[1]}"
	daisyctl log >out
	holds out "^$(date +%Y)-.* 192.0.2.8 +$PEER_MAC +www.ads.example +udp/53 +3 +drop +ads +first.txt$"
	holds out ' 2001:db8::8 .* \\x1b\\x20".ads.example '
	equal "$(logged '.[] | .client, .mac, .key, .port, .packets, .action, now - .time < 600' bad)" \
		"$INNER6 $INNER_MAC ${LISTED[1]} 443 1 reject true"

	daisyctl attach bad --log
	drops --port 22 "${LISTED[0]}"
	load_keys bad 192.0.2.99
	equal "$(logged 'last | .client, .key, .port')" "$HOST4 ${LISTED[0]} 22"
	exits 2 setpriv --reuid 65534 daisyctl log
	exits 2 daisyctl log absent
}

test_noise_does_not_push_out_a_quiet_client() {
	local memory

	connect peer
	connect inner
	load_keys bad '192.0.2.7 2001:db8::/112'
	daisyctl attach bad --match dst
	memory=$(fields bad memory)
	drops --path leave 192.0.2.7
	# One address of the same device asks for much, and then another device has many addresses.
	drops --path leave 2001:db8::{1..1500}
	equal "$(logged 'first.key, last.key, length < 1400')" '192.0.2.7 2001:db8::1500 true'
	daisyctl ban bad $HOST4 $HOST6 --force=lockout
	drops 2001:db8:1::{1..300}
	equal "$(logged 'first.key, last.client, (map(.client) | unique | length)')" \
		'192.0.2.7 2001:db8:1::300 128'
	daisyctl unban bad $HOST4 $HOST6
	equal "$(fields bad memory)" "$memory"
}

test_following_shows_each_packet_once() {
	connect peer
	load_keys ads ads.example --key domain
	daisyctl attach ads --match dns
	query drop $ADS --count 2 192.0.2.8
	daisyctl log --follow --json >stream &
	daisyctl log ads -f >lines &
	eventually test -s stream
	query drop $ADS 192.0.2.8 192.0.2.9
	eventually grep -q 192.0.2.9 stream
	eventually grep -q "^[^ ]* 192.0.2.9 $PEER_MAC ads.example udp/53 1 drop ads " lines
	equal "$(jq -r '.client, .packets' stream | xargs) $(wc -l <stream)" \
		'192.0.2.8 2 192.0.2.8 1 192.0.2.9 1 3'
}

test_allow_frees_one_name_and_tells_what_is_left() {
	connect peer
	load_keys ads ads.example --key domain
	load_keys kids ads.example --key domain
	daisyctl attach ads --match dns
	daisyctl attach kids --match dns --client 192.0.2.9
	exits 0 daisyctl allow ads ads.example --exact
	holds err "'kids' still blocks ads.example; .* daisyctl allow kids --exact '?ads.example"
	query pass $ADS 192.0.2.8
	query drop $WWW$ADS 192.0.2.8
	equal "$(daisyctl entries ads)" $'ads.example\tallow\tpermanent\texact'
	equal "$(daisyctl dump ads)" '||*.ads.example^'
	exits 0 daisyctl allow kids ads.example
	lacks err .
	daisyctl forget ads ads.example
	query drop $ADS 192.0.2.8

	exits 2 daisyctl allow ads 192.168.1.5
	holds err "'--except-client 192.168.1.5'"
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad --match dst
	exits 2 daisyctl allow bad $PEER_MAC
	holds err "'--except-client $PEER_MAC'"
	exits 0 daisyctl allow bad 192.168.1.5
	holds err "'--except-client 192.168.1.5'"
	exits 0 daisyctl allow bad "${LISTED[0]}"
	lacks err .
	exits 2 daisyctl allow bad "${LISTED[0]}" --exact
}

tap_main "$@"
