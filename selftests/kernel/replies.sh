#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# attach --action reject and nxdomain, on a host that drops invalid packets.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly ADS_QUERY=12340100000100000000000003616473076578616d706c650000010001

drop_invalid() {
	nft -f - <<-END
		table inet strict {
			counter replies {}
			chain input { type filter hook input priority 0; ct state invalid drop; }
			chain output {
				type filter hook output priority 0
				ct state { invalid, untracked } drop
				udp sport 53 ct state new drop
				udp sport 53 counter name replies
				tcp flags rst counter name replies
			}
		}
	END
}

replies() {
	nft reset counter inet strict replies | awk '$1 == "packets" { print $2 }'
}

prepare() {
	connect peer
	connect inner
	drop_invalid
	load_keys bad "${LISTED[*]}"
	load_keys ads ads.example --key domain --fpr 1e-9
}

# A resolver here and one at the peer. They know every name, and ask nobody.
prepare_dns() {
	local dnsmasq=(dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root
		'--address=/#/203.0.113.1')

	prepare
	"${dnsmasq[@]}"
	inside peer "${dnsmasq[@]}"
}

# refused PATH
refused() {
	equal "$(talk "tcp-$1" 80 "${LISTED[@]}" "${STRANGERS[@]}")" 'refused refused open open'
	equal "$(talk "udp-$1" 80 "${LISTED[@]}" "${STRANGERS[@]}")" 'refused refused open open'
}

test_a_listed_sender_is_refused() {
	local hook

	prepare
	daisyctl attach bad --hook output
	for hook in prerouting input; do
		daisyctl attach bad --action reject --hook $hook
		refused in
		daisyctl detach bad --action reject
	done
}

test_our_own_users_are_told_at_once() {
	local hook

	prepare
	daisyctl attach bad
	recipe packets.md '--action reject --hook output' | bash -e
	refused out
	refused leave
	daisyctl detach bad --hook forward
	daisyctl attach bad --action reject --match dst
	refused leave
}

test_replies_are_limited_in_rate() {
	local started seconds sent

	prepare
	daisyctl attach ads --action nxdomain
	started=$SECONDS
	drops --port 53 --hex $ADS_QUERY --count 2000 "${STRANGERS[0]}"
	seconds=$((SECONDS - started + 2)) sent=$(replies)
	((sent >= 100 && sent <= 100 * seconds)) || fail "$sent replies within $seconds seconds"
}

# ask NAMESPACE ARGUMENT...: "." is this one.
ask() {
	local in=(inside "$1")

	[[ $1 != . ]] || in=()
	"${in[@]}" dig -r +tries=1 +time=20 "${@:2}" >out 2>&1 || true
}

# denied NAMESPACE SERVER...
denied() {
	local server questions=()

	for server in "${@:2}"; do
		questions+=(x.ADS.example "@$server" news.example "@$server")
	done
	ask "$1" "${questions[@]}"
	equal "$(grep -o 'status: [A-Z]*' out | xargs)" \
		"$(printf 'status: NXDOMAIN status: NOERROR %.0s' "${@:2}" | xargs)"
}

test_the_answer_is_a_proper_one() {
	prepare_dns
	daisyctl attach ads --action nxdomain
	ask inner "@$HOST4" x.ADS.example MX +dnssec
	holds out 'flags: qr rd ra; QUERY: 1, ANSWER: 0, AUTHORITY: 1, ADDITIONAL: 1'
	holds out 'EDNS: version: 0, flags: do; udp: 1232'
	holds out 'EDE: 15 \(Blocked\)'
	holds out '^;x\.ADS\.example\.\s+IN\s+MX'
	holds out '^ADS\.example\.\s+60\s+IN\s+SOA\s+\. \. 1 60 60 60 60'
	lacks out WARNING
	ask inner "@$HOST6" ads.example +noedns
	holds out 'AUTHORITY: 1, ADDITIONAL: 0'
	ask inner "@$HOST4" ads.example +edns=1 +noednsnegotiation
	holds out 'status: BADVERS'
}

test_each_hook_answers() {
	prepare_dns
	daisyctl attach ads --action nxdomain
	denied inner $HOST4 $HOST6 $PEER4 $PEER6
	daisyctl detach ads
	daisyctl attach ads --action nxdomain --hook forward
	daisyctl attach ads --action nxdomain --hook output
	denied inner $PEER4 $PEER6
	denied . $PEER4 $PEER6 127.0.0.1 ::1

	daisyctl attach ads --action nxdomain --hook input
	nft 'add chain inet strict capture { type nat hook prerouting priority -100; }
		add rule inet strict capture udp dport 53 redirect'
	denied inner "${STRANGERS[@]}"
}

test_only_what_the_firewall_lets_through_is_answered() {
	local path

	prepare
	# The option is from the time when those beyond the link needed it.
	daisyctl attach ads --action nxdomain --answer-anyone
	daisyctl attach ads --action nxdomain
	for path in in forward; do
		drops --path $path --port 53 --hex $ADS_QUERY "${STRANGERS[@]}"
		equal "$(replies)" 2
	done
	drops --port 53 --hex $ADS_QUERY$ADS_QUERY --split 2 $PEER4 $PEER6
	equal "$(replies)" 4

	nft 'add rule inet strict input iif wan udp dport 53 drop
		add chain inet strict forward { type filter hook forward priority 500; }
		add rule inet strict forward udp dport 53 drop'
	for path in in forward; do
		drops --path $path --port 53 --hex $ADS_QUERY $PEER4 $PEER6
	done
	equal "$(replies) $(fields ads drops)" '0 8'
}

test_a_query_that_nat_sends_to_another_port_is_answered() {
	prepare
	dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root --port=5300 \
		'--address=/#/203.0.113.1'
	nft 'add chain inet strict capture { type nat hook prerouting priority -100; }
		add rule inet strict capture udp dport 53 redirect to :5300'
	daisyctl attach ads --action nxdomain
	denied inner $HOST4 "${STRANGERS[@]}"
}

test_tcp_gets_a_reset() {
	prepare_dns
	daisyctl attach ads --action nxdomain
	ask inner +tcp ads.example "@$HOST4" ads.example "@$PEER6" news.example "@$HOST4"
	equal "$(grep -c 'connection reset' out) $(grep -c 'status: NOERROR' out)" '2 1'
	daisyctl attach ads --action nxdomain --hook output
	ask . +tcp ads.example "@$PEER4" ads.example @::1
	equal "$(grep -c 'connection reset' out)" 2
	equal "$(ss -Ht state established; inside peer ss -Ht state established)" ''

	# The length in a segment of its own.
	# shellcheck disable=SC2016
	exits 1 inside inner bash -c 'exec 3<>/dev/tcp/$1/53; printf "\0\35" >&3
		sleep 0.1; printf %b "$2" >&3; timeout 20 cat <&3' - $HOST4 "${ADS_QUERY//??/\\x&}"
	holds err 'reset by peer'
}

test_glibc_and_a_resolver_behind_it_take_the_answer() {
	prepare_dns
	daisyctl attach ads --action nxdomain --hook output --dev wan
	echo "nameserver $PEER4" >resolv.conf
	mount --bind resolv.conf /etc/resolv.conf
	exits 2 getent ahostsv4 ads.example.
	exits 0 getent ahostsv4 news.example.
	# Silence would have made it ask again.
	equal "$(fields ads drops)" 1

	dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root --port=5300 \
		--server=$PEER6
	ask inner -p 5300 ads.example "@$HOST4" ads.example "@$HOST4"
	equal "$(grep -c 'status: NXDOMAIN' out) $(fields ads drops)" '2 2'
}

tap_main "$@"
