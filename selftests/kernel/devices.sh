#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# An attachment stays at work as devices come, go and are stacked, or says where it cannot.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly HOST_MAC=02:00:00:00:00:01 PEER_MAC=02:00:00:00:00:02

prepare() {
	connect peer
	load_keys bad "${LISTED[*]}"
}

redial() {
	ip -batch - <<<$'link delete wan\nnetns delete peer'
	connect peer
}

# address DEVICE [ROUTE OPTION...]: it takes wan's place towards the peer.
address() {
	ip -batch - <<-END
		address flush dev wan
		address flush dev $1
		link set $1 address $HOST_MAC up
		address add $HOST4/24 dev $1
		address add $HOST6/64 dev $1 nodad
		neighbour replace $PEER4 lladdr $PEER_MAC dev $1
		neighbour replace $PEER6 lladdr $PEER_MAC dev $1
		route replace 0.0.0.0/0 via $PEER4 dev $1 ${*:2}
		route replace ::/0 via $PEER6 dev $1 ${*:2}
	END
}

# enforced [PACKET OPTION...]
enforced() {
	eventually passes "$@" "${STRANGERS[@]}"
	drops "$@" "${LISTED[@]}"
}

# each_policy FUNCTION: the policies that look at what comes in by wan, one at a time.
each_policy() {
	local options

	for options in '--hook prerouting' '--hook input' '--hook ingress'; do
		echo "$options"
		daisyctl attach bad --dev wan $options
		"$@"
		daisyctl detach bad
	done
}

# counts_once 'PACKET OPTION...' ATTACH OPTION...
counts_once() {
	local before

	before=$(fields bad matches)
	daisyctl attach bad --action count "${@:2}"
	passes $1 "${LISTED[@]}"
	daisyctl detach bad
	equal "$(($(fields bad matches) - before)) with $*" "2 with $*"
}

test_an_attachment_outlasts_a_redial() {
	prepare
	load_keys staff "${LISTED[*]}"
	daisyctl attach staff --action allow-only --dev wan
	redial
	drops "${STRANGERS[@]}"
	passes "${LISTED[@]}"
	daisyctl detach staff
	each_policy eval 'redial; enforced'
}

test_an_attachment_waits_for_its_device() {
	load_keys bad "${LISTED[*]}"
	exits 0 daisyctl attach bad --hook ingress --dev wan
	holds err "warning: there is no network device 'wan'"
	equal "$(fields bad waiting)" true
	connect peer
	equal "$(fields bad waiting)" false
	enforced
	ip link delete wan
	equal "$(fields bad waiting)" true
	daisyctl detach bad --dev wan
}

test_a_pattern_covers_the_devices_of_now_and_later() {
	local hook

	load_keys bad "${LISTED[*]}"
	connect inner
	daisyctl attach bad --dev 'w*'
	daisyctl attach bad --dev 'w*' --match dst
	connect peer
	enforced
	passes --path leave "${LISTED[@]}"
	for hook in forward ingress; do
		daisyctl detach bad
		daisyctl attach bad --dev 'wa*' --hook $hook
		enforced --path forward
	done
	exits 2 daisyctl attach bad --dev 'w*n'
	holds err "one final '\*'"
}

test_a_renamed_device_stays_covered_and_so_does_its_name() {
	prepare
	daisyctl attach bad --dev wan
	ip -batch - <<<$'link set wan down\nlink set wan name uplink\nlink add wan type veth'
	address uplink
	enforced
	exits 0 daisyctl info bad
	holds out 'covers uplink'
	holds out 'covers wan'
	daisyctl detach bad --dev wan
	passes "${LISTED[@]}"
}

test_a_device_is_covered_once_it_gets_the_name() {
	prepare
	daisyctl attach bad --dev uplink --hook ingress
	passes "${LISTED[@]}"
	ip -batch - <<<$'link set wan down\nlink set wan name uplink\nlink add wan type veth'
	address uplink
	enforced
}

test_an_alternative_name_will_do() {
	prepare
	ip link property add dev wan altname uplink
	daisyctl attach bad --dev uplink
	enforced
}

go_abroad_and_return() {
	ip link set wan netns abroad
	equal "$(fields bad waiting)" true
	ip -netns abroad link set wan netns $$
	address wan
	enforced
}

test_a_device_may_visit_another_namespace() {
	prepare
	ip netns add abroad
	each_policy go_abroad_and_return
}

join_and_leave() {
	ip -batch - <<-END
		link add upper type $*
		link set wan down
		link set wan master upper
		link set wan up
	END
	address upper
	enforced
	ip link delete upper
	address wan
	enforced
}

test_a_device_may_join_a_bridge() {
	prepare
	each_policy join_and_leave bridge
}

test_a_device_may_join_a_bond() {
	prepare
	each_policy join_and_leave bond
}

test_a_bond_may_join_a_bridge() {
	prepare
	ip -batch - <<-END
		link add bond type bond
		link add span type bridge
		link set wan down
		link set wan master bond
		link set bond master span up
	END
	address span
	each_policy enforced
}

# Both wan and lan are ports of span, which has the addresses of both.
bridge_both() {
	prepare
	connect inner
	ip -batch - <<-END
		link add span type bridge
		link set wan master span
		link set lan master span
		address flush dev lan
	END
	address span
	ip -batch - <<-END
		address add 198.18.1.1/24 dev span
		address add 2001:2:0:1::1/64 dev span nodad
		neighbour add $INNER4 lladdr 02:00:00:00:01:02 dev span
		neighbour add $INNER6 lladdr 02:00:00:00:01:02 dev span
	END
	# Or it would learn to send straight to the peer.
	inside inner sysctl -qw net.ipv4.conf.{all,eth0}.accept_redirects=0
	[[ -d /proc/sys/net/bridge ]] || modprobe br_netfilter
	eventually passes --path leave "${STRANGERS[@]}"
}

bridge_calls_netfilter() {
	sysctl -qw net.bridge.bridge-nf-call-ip{,6}tables="$1"
}

test_the_other_ports_of_a_bridge_are_left_alone() {
	local calls hook

	bridge_both
	for calls in 0 1; do
		bridge_calls_netfilter $calls
		for hook in prerouting forward; do
			daisyctl attach bad --hook $hook --match dst --dev wan
			passes --path leave "${LISTED[@]}"
			daisyctl attach bad --hook $hook --match dst --dev lan
			drops --path leave "${LISTED[@]}"
			daisyctl detach bad
		done
		counts_once '' --dev wan
		counts_once '' --dev '*'
		counts_once ''
	done
	daisyctl attach bad --action allow-only --dev wan
	drops "${STRANGERS[@]}"
	passes "${LISTED[@]}"
}

test_bridged_frames_are_matched_or_attach_says_not() {
	bridge_both
	bridge_calls_netfilter 0
	inside peer ip -batch - <<-END
		route replace $INNER4 dev eth0
		route replace $INNER6 dev eth0 metric 1
		neighbour add $INNER4 lladdr 02:00:00:00:01:02 dev eth0
		neighbour add $INNER6 lladdr 02:00:00:00:01:02 dev eth0
	END
	exits 0 daisyctl attach bad --dev wan --hook forward
	holds err 'what a bridge passes from wan'
	passes --path forward "${LISTED[@]}"
	exits 0 daisyctl attach bad --dev wan
	lacks err warning
	enforced --path forward
}

join_vrf() {
	ip -batch - <<<$'link add blue up type vrf table 10\nlink set wan master blue'
	address wan vrf blue
	sysctl -qw net.ipv4.udp_l3mdev_accept=1
}

test_a_device_may_join_a_vrf() {
	prepare
	daisyctl attach bad --dev wan --hook input
	join_vrf
	enforced
	daisyctl detach bad
	each_policy enforced
	daisyctl attach bad --dev lo --hook input
	passes "${LISTED[@]}"
}

test_in_a_vrf_a_packet_counts_once() {
	local hook device

	prepare
	join_vrf
	for device in '' --dev={wan,blue,\*}; do
		for hook in prerouting input; do
			counts_once '' --hook $hook ${device:+"$device"}
		done
		counts_once '--path out --bind blue' --hook output ${device:+"$device"}
	done
}

# stacked DEVICE: the peer's packets now arrive by it, and it rests on wan.
stacked() {
	address "$1"
	each_policy enforced
	counts_once '' --dev 'wan*'
	exits 0 daisyctl attach bad --dev wan --action allow-only
	holds err 'warning: the packets of a VLAN, macvlan or tunnel on wan'
	passes "${STRANGERS[@]}"
	daisyctl detach bad

	load_keys bogons "10.0.0.0/8 ${LISTED[*]}"
	exits 0 daisyctl attach bogons --dev wan --block-private
	lacks err 'VLAN'
	enforced
	passes 10.0.0.7
}

test_a_device_stands_for_its_vlans_but_under_allow_only() {
	prepare
	ip link add wan.7 link wan type vlan id 7
	inside peer ip -batch - <<-END
		link add eth0.7 link eth0 up type vlan id 7
		route add $HOST4 dev eth0.7
		route add $HOST6 dev eth0.7
		neighbour add $HOST4 lladdr $HOST_MAC dev eth0.7
		neighbour add $HOST6 lladdr $HOST_MAC dev eth0.7
	END
	stacked wan.7
}

test_and_for_its_macvlans() {
	prepare
	ip -batch - <<<$'link set wan address 02:00:00:00:00:09\nlink add wan.m link wan type macvlan'
	stacked wan.m
}

# move_in DEVICE: it becomes the only link of the inner host, which is the peer's neighbour now.
move_in() {
	ip link set "$1" netns inner
	inside inner ip -batch - <<-END
		link set $1 up
		address add $INNER4/32 dev $1
		address add $INNER6/128 dev $1 nodad
	END
}

test_a_guest_is_covered_as_it_comes_and_goes() {
	local kind mac

	prepare
	ip netns add inner
	daisyctl attach bad --action reject --dev wan
	daisyctl attach bad --action count
	for kind in 'address 02:00:00:00:01:02 type macvlan' 'type ipvlan mode l2'; do
		if [[ $kind == *macvlan ]]; then mac=02:00:00:00:01:02; else mac=$HOST_MAC; fi
		inside peer ip -batch - <<-END
			route replace $INNER4 dev eth0
			route replace $INNER6 dev eth0 metric 1
			neighbour replace $INNER4 lladdr $mac dev eth0
			neighbour replace $INNER6 lladdr $mac dev eth0
		END
		ip link add guest link wan $kind
		move_in guest
		enforced --path forward
		inside inner ip link delete guest
	done
	equal "$(fields bad matches drops)" '8 4'

	ip link add guest link wan $kind
	move_in guest
	daisyctl detach bad
	eventually passes --path forward "${LISTED[@]}"
	daisyctl attach bad
	ip netns delete inner
}

test_a_tunnel_is_matched_outside_and_inside() {
	local options

	prepare
	connect inner
	ip link add tunnel up type ipip local $HOST4 remote $PEER4
	inside peer ip -batch - <<-END
		link add tunnel up type ipip local $PEER4 remote $HOST4
		route add $INNER4 dev tunnel
	END
	for options in '' '--dev tunnel' '--dev tunnel --hook ingress'; do
		daisyctl detach bad
		daisyctl attach bad $options
		drops --path forward "${LISTED[0]}"
		passes --path forward "${STRANGERS[0]}"
	done
	daisyctl attach bad --dev wan
	daisyctl ban bad $PEER4
	drops --path forward "${STRANGERS[0]}"
}

test_the_lockout_guard_follows_patterns_and_ports() {
	prepare
	export SSH_CONNECTION="${LISTED[0]} 50000 $HOST4 22"
	exits 2 daisyctl attach bad --dev 'w*'
	holds err 'lock out'
	daisyctl attach bad --dev 'ppp*'
	ip -batch - <<<$'link add wan.7 link wan type vlan id 7\nlink add other type dummy'
	address wan.7
	ip address add 198.18.9.1/24 dev wan
	ip address add 198.18.8.1/24 dev other
	exits 2 daisyctl attach bad --dev wan
	holds err 'lock out'
	daisyctl attach bad --dev other
	ip -batch - <<<$'link add span type bridge\nlink set wan master span'
	address span
	ip address add 198.18.9.1/24 dev wan
	exits 2 daisyctl attach bad --dev wan
	holds err 'lock out'
}

tap_main "$@"
