#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# daisyctl serve on an image, asked by dig. kernel/streams.sh has it on a filter.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"
# shellcheck source=selftests/support/dnsbl.sh
. "$ROOT/selftests/support/dnsbl.sh"

readonly LISTED6=7.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.8.B.d.0.1.0.0.2
readonly MAPPED=0.0.0.0.0.f.7.f.f.f.f.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0

teardown() {
	[[ ! ${server:-} ]] || kill "$server"
}

# image 'LINE...' [OPTION...]
image() {
	daisyctl build - -o image --fpr 1e-9 "${@:2}" <<<"${1// /$'\n'}"
}

test_addresses_of_both_families() {
	image '192.0.2.7 198.51.100.0/24 2001:db8::7'
	serve --image image --ttl 5m --txt 'see https://bl.test/'
	answers 7.2.0.192.bl.test 127.0.0.2
	answers 255.100.51.198.BL.Test 127.0.0.2
	answers "$LISTED6".bl.test 127.0.0.2
	answers 7.2.0.192.bl.test '"see https://bl.test/"' TXT
	answers 7.2.0.192.bl.test '127.0.0.2 "see https://bl.test/"' ANY
	answers 7.2.0.192.bl.test NOERROR AAAA
	answers 8.2.0.192.bl.test NXDOMAIN
	holds reply '^bl\.test\.\s+300\s+IN\s+SOA\s.* 300$'
	holds reply 'flags: qr aa rd;'
	answers 8"${LISTED6#7}".bl.test NXDOMAIN +tcp
	for name in 192.0.2.7 1.7.2.0.192 256.2.0.192 '7\.2.0.192' www 0.$LISTED6; do
		answers "$name.bl.test" NXDOMAIN
	done
}

test_the_test_entries_overrule_the_list() {
	image '127.0.0.1 192.0.2.7'
	serve --image image
	answers 2.0.0.127.bl.test 127.0.0.2
	answers 2."$MAPPED".bl.test 127.0.0.2
	answers 1.0.0.127.bl.test NXDOMAIN
	answers 1."$MAPPED".bl.test NXDOMAIN
}

test_the_way_to_a_key_exists_for_resolvers_that_ask_label_by_label() {
	image 2001:db8::7
	serve --image image
	for name in 192 2.0.192 1.0.0.2 8.b.d.0.1.0.0.2 ${LISTED6#7.}; do
		answers "$name.bl.test" NOERROR
	done
	answers 4.3.2.1.bl.test NXDOMAIN
}

test_the_zones_name_server_has_an_address() {
	image 192.0.2.7
	serve --image image
	answers bl.test bl.test. NS
	holds reply '^bl\.test\.\s.*\sA\s+127\.0\.0\.1$'
	answers bl.test 127.0.0.1 +tcp +dnssec
	holds reply 'flags: do;'
	answers bl.test NOERROR AAAA
	answers bl.test 'bl.test. nobody.invalid. 1 3600 1200 604800 60' SOA
}

test_domains() {
	image 'spam.example bücher.example' --key domain
	serve --image image
	answers WWW.Spam.example.bl.test 127.0.0.2
	answers xn--bcher-kva.example.bl.test '"listed"' TXT
	answers test.bl.test 127.0.0.2
	answers example.bl.test NOERROR
	for name in invalid ham.example 'spam\.example.org' spam.example:25 7.2.0.192; do
		answers "$name.bl.test" NXDOMAIN
	done
}

test_labels_are_return_codes() {
	image $'192.0.2.1,exploit 192.0.2.2,spam 192.0.2.3,z\e[0m' --layout map
	serve --image image
	answers 2.2.0.192.bl.test '127.0.0.2 "spam"' ANY
	answers 3.2.0.192.bl.test '"z?[0m"' TXT
	answers 3.0.0.127.bl.test NXDOMAIN

	image '192.0.2.1,10 192.0.2.2,127.0.1.4' --layout map --column 1
	soon answers 2.2.0.192.bl.test 127.0.1.4
	answers 1.2.0.192.bl.test 127.0.0.10
	answers 10.0.0.127.bl.test 127.0.0.10
}

test_pinned_codes_outlive_a_reload() {
	image '192.0.2.1,exploit 192.0.2.2,spam' --layout map
	serve --image image --code spam=127.0.0.9 --code bot=5
	answers 2.2.0.192.bl.test 127.0.0.9
	answers 1.2.0.192.bl.test 127.0.0.2
	image '192.0.2.1,bot 192.0.2.2,spam 192.0.2.3,ads' --layout map
	soon answers 1.2.0.192.bl.test 127.0.0.5
	answers 2.2.0.192.bl.test 127.0.0.9
}

test_it_follows_the_file_without_privileges() {
	image 192.0.2.7
	serve --image image
	holds "/proc/$server/status" '^Uid:(\s[1-9][0-9]*){4}$'
	holds "/proc/$server/status" '^CapPrm:\s0+$'
	image 192.0.2.8
	soon answers 8.2.0.192.bl.test 127.0.0.2
	answers 7.2.0.192.bl.test NXDOMAIN

	echo rubbish >next && mv next image
	soon eval 'answers 8.2.0.192.bl.test 127.0.0.2; holds log "old image.*damaged"'
	image a.example --key domain
	soon answers 8.2.0.192.bl.test SERVFAIL
	holds log 'SERVFAIL.*another type'
	image 192.0.2.7
	soon answers 7.2.0.192.bl.test 127.0.0.2
}

test_the_image_may_be_written_over() {
	image 192.0.2.8
	mv image next
	image 192.0.2.7
	serve --image image
	lacks "/proc/$server/maps" /image
	: >image
	answers 7.2.0.192.bl.test 127.0.0.2
	cp next image
	soon answers 8.2.0.192.bl.test 127.0.0.2
	lacks log SERVFAIL
}

test_other_requests_are_refused() {
	image 192.0.2.7
	serve --image image
	answers 7.2.0.192.xbl.test REFUSED
	answers . REFUSED NS
	answers 7.2.0.192.bl.test REFUSED CH
	answers bl.test NOTIMP +opcode=update
	holds reply 'OPT PSEUDOSECTION'
	answers bl.test FORMERR +header-only
	answers bl.test BADVERS +edns=1 +noednsnegotiation
}

test_a_long_reply_goes_over_tcp() {
	local name text

	name=$(printf '%060d.' 1 2 3)$(printf '%050d' 4).example text=$(printf '%0255d' 0)
	image "$name" --key domain
	serve --image image --txt "$text"
	answers "$name.bl.test" NOERROR TXT +noedns +ignore
	holds reply 'flags: qr tc'
	answers "$name.bl.test" "\"$text\"" TXT +noedns
}

test_slow_and_idle_connections_hold_nobody_up() {
	local idle query='\0\x23\0\1\0\0\0\1\0\0\0\0\0\0\0017\0012\0010\003192\2bl\4test\0\0\1\0\1'

	image 192.0.2.7
	serve --image image
	for _ in {1..70}; do
		exec {idle}<>"/dev/tcp/127.0.0.1/$port"
		printf '\0' >&"$idle"
	done
	answers 7.2.0.192.bl.test 127.0.0.2 +tcp
	# The rest of one query, and a second behind it.
	# shellcheck disable=SC2059
	printf "${query#\\0}$query" >&"$idle"
	timeout 20 head -c 106 <&"$idle" | od -An -v -tu1 | xargs >replies
	holds replies '^0 51 .* 127 0 0 2 0 51 .* 127 0 0 2$'
}

# refuses MESSAGE ARGUMENT...
refuses() {
	exits 2 timeout 20 daisyctl serve --listen 127.0.0.1:0 "${@:2}"
	holds err "$1"
}

test_mistakes_are_named() {
	image 192.0.2.7
	serve --image image
	refuses 'which zone' --image image
	refuses 'not a domain' --image image --dnsbl 'bl test'
	refuses 'name a filter' --dnsbl bl.test
	refuses 'No such file' --image absent --dnsbl bl.test
	refuses 'no image' --image "$ROOT/LICENSE" --dnsbl bl.test
	refuses 'an address and a port' --image image --dnsbl bl.test --listen localhost:53
	refuses 'in use' --image image --dnsbl bl.test --listen "127.0.0.1:$port"
	refuses 'from 127.0.0.2 up' --image image --dnsbl bl.test --code a=127.0.0.1
	refuses 'has none' --image image --dnsbl bl.test --code a=4
	refuses 'no user' --image image --dnsbl bl.test --user no-such-user
	image word --key text
	refuses 'addresses or domains' --image image --dnsbl bl.test
}

tap_main "$@"
