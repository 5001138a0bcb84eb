#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# attach --match dns, and the answers that lead to a listed name.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly ADS=03616473076578616d706c6500
readonly RESOLVER=(dnsmasq --conf-file=/dev/null --no-resolv --no-hosts --pid-file= --user=root
	'--host-record=ads.example,news.example,203.0.113.1' '--cname=cdn.test,ads.example'
	'--cname=shop.test,cdn.test' '--cname=paper.test,news.example'
	"--dns-rr=web.test,65,0000$ADS" "--dns-rr=pool.test,65,0001$ADS")

# A resolver here, and one at the peer.
prepare() {
	connect peer
	connect inner
	"${RESOLVER[@]}"
	inside peer "${RESOLVER[@]}"
	load_keys ads ads.example --key domain
}

# fates NAMESPACE DIG'S ARGUMENT...: for each question "ok", "empty", "NXDOMAIN", "reset" or "silent".
fates() {
	local in=(inside "$1")

	[[ $1 != . ]] || in=()
	"${in[@]}" dig -r +tries=1 +time=20 "${@:2}" >out 2>&1 || true
	sed -n 's/.*status: NXDOMAIN.*/NXDOMAIN/p; s/.*connection reset$/reset/p; s/.*timed out$/silent/p
		/status: NOERROR/ { n; s/.*ANSWER: 0,.*/empty/p; s/.*ANSWER: .*/ok/p; }' out | xargs
}

chains() {
	local name

	for name; do daisyctl why ads "$name" --json; done | jq -c .chain | paste -sd ' '
}

test_an_alias_of_a_listed_name_is_denied() {
	local server

	prepare
	daisyctl attach ads --action nxdomain
	for server in $HOST4 $HOST6 $PEER4 $PEER6; do
		equal "$(fates inner @$server SHOP.test paper.test web.test HTTPS pool.test HTTPS \
			shop.test +dnssec shop.test +tcp paper.test +tcp)" \
			'NXDOMAIN ok NXDOMAIN empty empty reset ok'
	done
	holds out '^;SHOP\.test\.\s+IN\s+A'
	holds out 'EDE: 15 \(Blocked\)'
	lacks out 'WARNING|ads\.example'
	equal "$(fields ads drops)" 20
	daisyctl log >out
	holds out "$INNER4 .*shop\.test -> cdn\.test -> ads\.example"
	equal "$(ss -Ht state established; inside peer ss -Ht state established)" ''
}

test_what_frees_a_name_frees_its_aliases() {
	prepare
	daisyctl attach ads --action nxdomain
	equal "$(fates inner @$HOST4 shop.test)" NXDOMAIN
	daisyctl why shop.test >out
	holds out '^shop\.test is blocked by ads'
	holds out 'shop\.test -> cdn\.test -> ads\.example'
	sed -n 's/.*to let it through: //p' out | bash -e
	equal "$(fates inner @$HOST4 shop.test cdn.test)" 'ok NXDOMAIN'
	equal "$(chains shop.test cdn.test)" '[] ["cdn.test","ads.example"]'
	daisyctl forget ads shop.test
	echo cdn.test >friends
	load_keys ads ads.example --key domain --allow friends
	equal "$(fates inner @$HOST4 shop.test cdn.test web.test HTTPS)" 'ok ok NXDOMAIN'
	equal "$(chains shop.test)" '[]'
	daisyctl ban ads ads.example news.example
	equal "$(fates inner @$HOST4 shop.test paper.test)" 'NXDOMAIN NXDOMAIN'
	daisyctl pause ads
	equal "$(fates inner @$HOST4 shop.test)" ok
}

test_only_the_answers_to_its_own_queries_are_judged() {
	local row expected

	prepare
	nft 'add table inet nat
		add chain inet nat out { type nat hook postrouting priority 100; }
		add rule inet nat out oif wan masquerade'
	# From the inner host to both resolvers, from the peer, and from here.
	for row in 'NXDOMAIN NXDOMAIN ok ok:--dev lan' 'NXDOMAIN ok NXDOMAIN ok:--hook input' \
		'ok NXDOMAIN ok ok:--hook forward' 'ok ok ok NXDOMAIN:--hook output'; do
		daisyctl attach ads --action nxdomain ${row#*:}
		expected=${row%:*}
		equal "$(fates inner shop.test @$HOST4 shop.test @$PEER6) $(fates peer shop.test \
			@$HOST6) $(fates . shop.test @$PEER4)" "$expected"
		daisyctl detach ads
	done
}

test_the_other_actions_heed_aliases() {
	prepare
	daisyctl attach ads --action count
	equal "$(fates inner @$HOST4 shop.test ads.example paper.test)" 'ok ok ok'
	equal "$(fields ads lookups matches)" '4 2'
	daisyctl detach ads
	daisyctl attach ads --hook ingress --dev lan
	equal "$(fates inner @$HOST4 paper.test shop.test +time=1)" 'ok silent'
	eventually eval 'daisyctl info ads --json | jq -e ".drops == 1"'
	daisyctl detach ads
	load_keys ads shop.test --key domain
	daisyctl attach ads --action allow-only
	equal "$(fates inner @$HOST4 shop.test shop.test +tcp)" 'ok ok'
}

test_a_query_in_pieces_gets_no_answer() {
	prepare
	daisyctl attach ads --action nxdomain --dev lan
	# shellcheck disable=SC2016
	exits 1 inside inner bash -c 'exec 3<>/dev/tcp/$1/53; printf "\0\35\1\1\1\0\0\1\0\0\0\0\0\0\3ad" >&3
		printf "s\7example\0\0\1\0\1" >&3; timeout 20 cat <&3' - $PEER4
	holds err 'reset by peer'
}

offload() {
	nft 'add table inet fast
		add flowtable inet fast flows { hook ingress priority 0; devices = { lan, wan }; }
		add chain inet fast forward { type filter hook forward priority 0; }
		add rule inet fast forward meta l4proto { tcp, udp } flow add @flows'
}

test_a_flow_that_is_older_than_the_attachment_is_judged() {
	prepare
	offload
	equal "$(fates inner -b $INNER4#4053 @$PEER4 paper.test paper.test shop.test)" 'ok ok ok'
	daisyctl attach ads --action nxdomain
	eventually eval "[[ \$(fates inner -b $INNER4#4053 @$PEER4 shop.test) == NXDOMAIN ]]"
	equal "$(fates inner -b $INNER4#4053 @$PEER4 paper.test paper.test shop.test)" 'ok ok NXDOMAIN'
}

test_no_flowtable_takes_dns() {
	prepare
	offload
	daisyctl attach ads --action nxdomain
	equal "$(fates inner -b $INNER4#4053 @$PEER4 paper.test paper.test shop.test ads.example)" \
		'ok ok NXDOMAIN NXDOMAIN'
	equal "$(fates inner @$PEER4 +tcp ads.example)" reset
}

# A listed name must exist as long as one below it does.
test_a_denial_leaves_room_for_the_names_below() {
	prepare
	load_keys ads '||a.test^ ||b.test^ ||x.b.test^ ||c.test^ @@||ok.x.c.test^ |d.test^' --key domain
	daisyctl attach ads --action nxdomain
	daisyctl allow ads ok.x.a.test
	equal "$(fates inner @$HOST4 {,x.,y.}a.test b.test {,x.,y.}c.test d.test)" \
		'empty empty NXDOMAIN NXDOMAIN empty empty NXDOMAIN empty'
	# Only the resolver says REFUSED.
	equal "$(fates inner @$HOST4 a.test DS x.c.test DNSKEY d.test SOA b.test DS)" NXDOMAIN
	equal "$(grep -c REFUSED out) $(fields ads spared)" '3 3'
	equal "$(fates inner @$HOST4 +norecurse b.test)" NXDOMAIN
	holds out 'flags: qr aa;'
}

tap_main "$@"
