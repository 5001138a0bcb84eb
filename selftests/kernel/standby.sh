#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Without the module, a table of nftables enforces the filters.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly BANNED=203.0.113.1 FRIEND=192.0.2.130 OFFICE=192.0.2.140

setup() {
	mount --mkdir -t tmpfs none /run/netns
	mount --mkdir -t tmpfs none /run/daisy
	mount --mkdir -t tmpfs none /var/lib/daisy
	[[ ! -d /sys/module/daisy ]] || eventually unload_module
	connect peer
}

teardown() {
	load_module
}

configure() {
	printf '%s\n' "${LISTED[@]}" 192.0.2.128/25 "!$FRIEND" 2001:db8:1::/48 >list
	printf '%s\n' '[never block]' "entry = $OFFICE" '[bad]' 'source = list' 'attach = drop' "$@" \
		>daisy.conf
	exits 0 daisyctl apply daisy.conf
}

all_is_in_force() {
	drops "${LISTED[@]}" 192.0.2.{128,255} 2001:db8:1:ffff::1 "$@"
	passes "${STRANGERS[@]}" 192.0.{2.127,3.0} 2001:db8:2:: $FRIEND $OFFICE
}

problems() {
	exits 1 daisyctl status --json
	jq -r '[.problems[] | "\(.filter // ""):\(.kind)"] | join(" ")' out
}

test_a_configuration_is_enforced_and_status_names_what_is_not() {
	configure '[ads]' 'key = domain' 'entry = ads.example' 'attach = nxdomain --match dns'
	holds err 'standby on nftables'
	all_is_in_force
	equal "$(problems)" ':no-module ads:not-enforced'
	holds out 'standby.*not enforced: .*nxdomain'
	exits 0 daisyctl why 192.0.2.129
	holds out 'blocked by'
	daisyctl why ads.example >out || true
	lacks out 'blocked by'

	echo 192.0.2.9 >>list
	daisyctl refresh
	drops 192.0.2.9
	exits 2 daisyctl attach bad --hook output --confirm-within 1m
	holds err 'needs the module'
	passes --path out "${LISTED[@]}"
}

test_live_entries_overlap_and_end_in_their_own_time() {
	configure
	daisyctl ban bad 203.0.113.0/24 2001:db8:9::/64 --for 1s
	daisyctl ban bad $BANNED 203.0.113.64/26 2001:db8:9::1 --for 1s
	daisyctl ban bad $BANNED 203.0.113.64/26 2001:db8:9::1 255.255.255.0/24 --for 1h
	daisyctl allow bad 203.0.113.65 "${LISTED[1]}"
	eventually passes 203.0.113.{2,128} 2001:db8:9::2
	drops $BANNED 203.0.113.{64,127} 2001:db8:9::1
	passes 203.0.113.65 "${LISTED[1]}"
	exits 0 daisyctl why 203.0.113.66
	holds out 203.0.113.64/26
	exits 2 daisyctl ban bad $OFFICE

	daisyctl unban bad $BANNED
	daisyctl forget bad "${LISTED[1]}"
	passes $BANNED
	daisyctl pause bad
	passes "${LISTED[@]}" 203.0.113.64
	daisyctl pause bad --for 1s
	eventually drops "${LISTED[@]}" 203.0.113.64
}

test_a_jail_comes_and_goes() {
	daisyctl create f2b-sshd
	daisyctl attach f2b-sshd --proto udp --port 8000-9000 --dev 'wa*'
	daisyctl ban f2b-sshd $BANNED
	drops $BANNED
	passes --port 9001 $BANNED
	daisyctl info f2b-sshd >/dev/null
	exits 2 daisyctl destroy f2b-sshd
	daisyctl detach f2b-sshd
	daisyctl destroy f2b-sshd
	passes $BANNED
	equal "$(nft list ruleset)" ''
}

test_allow_only_admits_replies_and_closes_published_ports() {
	connect inner
	nft -f - <<-END
		table ip nat { chain in { type nat hook prerouting priority dstnat
			udp dport 9001 dnat to $INNER4; }; }
	END
	load_keys staff "${LISTED[*]}"
	daisyctl attach staff --action allow-only
	equal "$(talk in 22 "${LISTED[@]}" "${STRANGERS[@]}")" 'yes yes no no'
	equal "$(talk out 443 "${STRANGERS[@]}") $(talk error 9 "${STRANGERS[@]}")" 'yes yes yes yes'
	passes --path dnat --port 9001 "${LISTED[0]}"
	drops --path dnat --port 9001 "${STRANGERS[0]}"
	passes --path forward "${STRANGERS[@]}"
	ip neighbour flush dev wan nud all
	inside peer ip neighbour flush dev eth0 nud all
	equal "$(talk out 443 "${STRANGERS[1]}")" yes
}

test_clients_and_vlans_are_told_apart() {
	connect inner
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad --match dst --client 02:00:00:00:01:02 --except-client 2001:2:0:1::/64
	daisyctl attach bad --client 198.18.0.0/23,2001:2::/32 --except-client $INNER6
	drops --path leave "${LISTED[0]}"
	passes --path leave "${LISTED[1]}"
	drops --path forward "${LISTED[0]}"
	passes --path forward "${LISTED[1]}"
	passes "${LISTED[@]}"

	ip link add link wan name guests type vlan id 7
	daisyctl attach bad --dev wan
	nft list chain inet daisy prerouting-458 >out
	holds out 'iifname "guests"'
}

test_a_download_cuts_neither_dns_nor_the_gateway() {
	serve
	printf '%s\n' "${LISTED[@]}" $PEER4 10.0.0.0/8 64:ff9b::/96 >www/list
	daisyctl load bad "$FEEDS/list" --force=feed
	daisyctl attach bad
	drops "${LISTED[@]}" 64:ff9b::192.0.2.7
	passes $PEER4 10.1.2.3 64:ff9b::192.0.2.8
	equal "$(talk out 53 "${LISTED[@]}") $(talk out 443 "${LISTED[@]}")" 'yes yes no no'
	drops --from 53 "${LISTED[@]}"
}

test_labels_marks_and_a_rate_are_rendered_from_the_sources() {
	printf '%s\n' address,country 192.0.2.0/25,AQ 192.0.2.128/25,BV 2001:db8::7,BV >geo.csv
	daisyctl load geo geo.csv --layout map
	daisyctl attach geo --action mark-value=0xf0
	only_marked 0x20 input
	passes 192.0.2.128 2001:db8::7
	drops 192.0.2.127 2001:db8::8
	nft delete table inet marks
	daisyctl attach geo --label AQ
	drops 192.0.2.127
	passes 192.0.2.128

	seq -f 203.0.113.%g 1 2 199 >odd
	daisyctl load loose odd --layout bloom --fpr 0.3
	daisyctl attach loose
	drops 203.0.113.{1..199..2}
	passes 203.0.113.{2..40..2}
	daisyctl load piped - --layout bloom --fpr 0.3 <odd
	exits 2 daisyctl attach piped
	holds err 'standard input cannot be read again'
}

test_a_rate_is_restored_although_its_files_were_edited() {
	seq -f 203.0.113.%g 1 2 199 >odd
	echo 203.0.113.1 >friends
	printf '%s\n' '[loose]' 'source = odd' 'allow = friends' 'layout = bloom' 'fpr = 1e-4' \
		'attach = drop' >daisy.conf
	exits 0 daisyctl apply daisy.conf
	echo 203.0.113.2 >>odd
	rm friends
	nft flush ruleset
	rm -r /run/daisy/*
	daisyctl restore
	drops 203.0.113.{3,199}
	passes 203.0.113.{1,2}
}

test_clients_leave_a_port_what_it_was_before_dnat() {
	ports_are_those_before_dnat
}

test_a_first_dry_run_works_and_changes_nothing() {
	printf '%s\n' '[never block]' "entry = $OFFICE" '[bad]' "entry = $BANNED" 'attach = drop' >daisy.conf
	exits 0 daisyctl apply daisy.conf --dry-run
	holds err 'standby on nftables would'
	holds out 'bad'
	equal "$(nft list ruleset; ls /run/daisy)" ''
}

test_a_flush_is_noticed_and_mended_and_a_saved_ruleset_loads() {
	configure 'attach = reject --hook output --new --log' 'attach = mark=1/3 --dev wan' \
		'[staff]' 'entry = 0.0.0.0/1' 'attach = allow-only --port 22,80-90'
	daisyctl ban bad $BANNED 198.51.100.0/24 --for 1h
	nft list ruleset >saved
	nft flush ruleset
	passes "${LISTED[@]}"
	equal "$(problems)" ':no-module bad:not-enforced bad:not-enforced bad:not-enforced staff:not-enforced'
	daisyctl snapshot --periodic
	all_is_in_force $BANNED
	equal "$(problems)" :no-module

	load_module
	daisyctl restore
	daisyctl unban bad $BANNED
	nft -f saved
	drops $BANNED
	daisyctl snapshot
	passes $BANNED
}

test_a_boot_restores_bans_and_the_module_takes_over_without_a_gap() {
	local sender

	configure
	daisyctl ban bad $BANNED --for 1h
	nft flush ruleset
	rm -r /run/daisy/*
	daisyctl restore
	all_is_in_force $BANNED
	daisyctl create jail
	daisyctl attach jail
	daisyctl ban jail 203.0.113.2

	drops --until over "${LISTED[@]}" $BANNED 203.0.113.2 &
	sender=$!
	load_module
	daisyctl ban bad 203.0.113.3
	daisyctl snapshot --periodic
	touch over
	wait $sender
	equal "$(nft list ruleset; ls /run/daisy)" ''
	all_is_in_force $BANNED 203.0.113.{2,3}
	exits 0 daisyctl status
}

test_what_does_not_fit_is_refused_and_allow_only_goes_first() {
	scatter 0 6000 >many
	scatter 0 3000 >some
	printf '%s\n' '[a]' 'source = some' 'attach = drop' '[z]' 'source = many' \
		'attach = allow-only --port 22' >daisy.conf
	daisyctl apply daisy.conf
	printf '%s\n' 'MemTotal: 2000 kB' 'MemAvailable: 2000 kB' >meminfo
	mount --bind meminfo /proc/meminfo
	nft flush ruleset
	daisyctl snapshot 2>err
	holds err 'a is not enforced: .*does not fit'
	drops --port 22 "${STRANGERS[@]}"
	equal "$(problems)" ':no-module a:not-enforced'

	scatter 0 9000 >larger
	exits 2 daisyctl load z larger --force=feed
	holds err 'does not fit'
	drops --port 22 "${STRANGERS[@]}"
}

test_apply_takes_allow_only_first() {
	printf '%s\n' '[a]' "entry = $BANNED" 'attach = drop' '[z]' "entry = $OFFICE" \
		'attach = allow-only --port 22' >daisy.conf
	exits 0 daisyctl apply daisy.conf
	equal "$(cut -d: -f1 out | uniq | xargs)" 'z a'
}

test_short_memory_keeps_a_filter_whose_ban_has_ended() {
	configure
	scatter 0 6000 | daisyctl ban bad -
	daisyctl ban bad $BANNED --for 1s
	printf '%s\n' 'MemTotal: 1000 kB' 'MemAvailable: 1000 kB' >meminfo
	mount --bind meminfo /proc/meminfo
	eventually passes $BANNED
	daisyctl snapshot
	all_is_in_force
}

tap_main "$@"
