#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# What allow-only lets through besides the listed addresses.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly HOOKS=('--hook input' '--hook prerouting' '--hook ingress --dev wan')

guard() {
	daisyctl detach staff
	# shellcheck disable=SC2086
	daisyctl attach staff --action allow-only $1
}

prepare() {
	connect peer
	load_keys staff "${LISTED[*]}"
}

test_only_replies_and_errors_come_from_strangers() {
	local hook

	prepare
	for hook in "${HOOKS[@]}"; do
		guard "$hook"
		equal "$(talk in 22 "${LISTED[@]}" "${STRANGERS[@]}")" 'yes yes no no'
		equal "$(talk out 443 "${STRANGERS[@]}")" 'yes yes'
		equal "$(talk error 9 "${STRANGERS[@]}")" 'yes yes'
	done
}

# The check above would pass too if every stranger that we ever called were let in.
test_a_reply_opens_no_other_port() {
	prepare
	guard '--hook ingress --dev wan'
	equal "$(talk out 443 "${STRANGERS[@]}")" 'yes yes'
	equal "$(talk 443:9000 0 "${STRANGERS[@]}")" 'no no'
}

test_replies_pass_in_any_conntrack_zone() {
	local hook

	prepare
	nft -f - <<-END
		table inet zones {
			chain in { type filter hook prerouting priority raw; ct zone set 7; }
			chain out { type filter hook output priority raw; ct zone set 7; }
		}
	END
	for hook in "${HOOKS[@]}"; do
		guard "$hook"
		equal "$(talk out 443 "${STRANGERS[@]}")" 'yes yes'
		equal "$(talk in 22 "${STRANGERS[@]}")" 'no no'
	done

	nft flush chain inet zones out
	nft add rule inet zones out ct zone set ip daddr map \
		"{ $(seq 11 19 | sed 's/.*/192.0.2.& : &,/' | xargs) }"
	passes --path out 192.0.2.{11..19}
	exits 0 daisyctl attach staff --action allow-only --hook ingress --dev wan
	holds err 'too many zones'
}

forget_neighbours() {
	ip neighbour flush dev wan nud all
	inside peer ip neighbour flush dev eth0 nud all
}

test_dhcp_and_neighbour_discovery_pass() {
	local hook

	prepare
	for hook in "${HOOKS[@]}"; do
		guard "$hook"
		equal "$(talk 67:68 0 "${STRANGERS[@]}") $(talk 547:546 0 "${STRANGERS[@]}")" \
			'yes no no yes'
		equal "$(talk 67:9000 0 192.0.2.8) $(talk 9000:68 0 192.0.2.8)" 'no no'
		# The peer is a stranger too. First it must advertise itself, then solicit us.
		forget_neighbours
		equal "$(talk out 443 "$PEER4" "$PEER6")" 'yes yes'
		forget_neighbours
		equal "$(talk 547:546 0 "$PEER6")" yes
	done
}

test_dhcp_ports_are_no_way_through() {
	local hook

	prepare
	connect inner
	for hook in "${HOOKS[@]:1}" '--hook forward'; do
		guard "$hook"
		passes --path forward --from 68 --port 67 "${LISTED[0]}"
		drops --path forward --from 68 --port 67 "${STRANGERS[0]}"
		drops --path forward --from 546 --port 547 "${STRANGERS[1]}"
	done
}

# By the path "forward", the address that DNAT takes is only routed to this host.
test_published_ports_are_closed_and_the_lan_gets_out() {
	local path

	prepare
	connect inner
	nft -f - <<-END
		table inet nat {
			chain in {
				type nat hook prerouting priority dstnat
				iif wan udp dport 8000 dnat ip to $INNER4:9000
				iif wan udp dport 8000 dnat ip6 to [$INNER6]:9000
				iif lan udp dport 53 dnat ip to 192.0.2.53
				iif lan udp dport 53 dnat ip6 to [2001:db8::53]
			}
		}
	END
	guard ''
	for path in dnat forward; do
		drops --path "$path" --port 8000 --listen 9000 "${STRANGERS[@]}"
		passes --path "$path" --port 8000 --listen 9000 "${LISTED[@]}"
	done
	passes --path leave --port 53 "${STRANGERS[@]}"
	equal "$(talk tcp-leave 443 "${STRANGERS[@]}")" 'open open'
}

test_loopback_passes() {
	prepare
	guard ''
	exits 1 timeout 20 bash -c ": </dev/tcp/127.0.0.1/9 || : </dev/tcp/$HOST6/9 || exit 1"
	equal "$(grep -c 'connect: Connection refused' err)" 2
}

test_live_entries_are_verdicts() {
	prepare
	guard ''
	daisyctl ban staff "${LISTED[@]}"
	daisyctl allow staff "${STRANGERS[@]}"
	equal "$(talk in 22 "${LISTED[@]}" "${STRANGERS[@]}")" 'no no yes yes'
	equal "$(talk out 443 "${LISTED[@]}")" 'no no'
}

test_top_and_audit_name_who_is_turned_away() {
	prepare
	guard ''
	passes --count 3 "${LISTED[@]}"
	drops --count 2 "${STRANGERS[0]}"
	equal "$(talk out 443 "${STRANGERS[1]}")" yes
	exits 0 daisyctl top staff
	holds out "^${STRANGERS[0]}  *2  *.not listed"
	holds out '2 packets by 1 key turned away'
	daisyctl ban staff "${LISTED[1]}"
	printf '%s\n' "${LISTED[@]}" "${STRANGERS[0]}" >clients
	exits 0 daisyctl audit staff clients
	holds out '^2 of 3 keys would be blocked'
	holds out "^${STRANGERS[0]} .* unlisted"
	holds out "^${LISTED[1]} .* ban"
	lacks out "${LISTED[0]}"
}

test_no_other_action_turns_conntrack_on() {
	local count=/proc/sys/net/netfilter/nf_conntrack_count

	prepare
	daisyctl attach staff --action count
	daisyctl attach staff
	passes "${STRANGERS[@]}"
	[[ ! -e $count ]] || equal "$(<"$count")" 0
	guard ''
	passes "${LISTED[@]}"
	equal "$(<"$count")" 2
}

tap_main "$@"
