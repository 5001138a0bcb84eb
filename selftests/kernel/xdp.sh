#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# attach --hook xdp. The module has BTF on 6.12 and the newest kernel; elsewhere it is refused.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

has_btf() {
	[[ -e /sys/kernel/btf/daisy ]]
}

prepare() {
	has_btf || skip "the module has no BTF on $GUEST"
	connect peer
	load_keys bad "${LISTED[*]}"
}

# early PORT ADDRESS...: their packets do not get as far as ingress.
early() {
	nft -f - <<-END
		table netdev watch
		delete table netdev watch
		table netdev watch {
			chain wan { type filter hook ingress device wan priority -500; udp dport $1 counter; }
		}
	END
	drops --port "$@"
	nft list table netdev watch >out
	holds out 'packets 0 '
}

# example PROGRAM
example() {
	ip link set wan xdp object "$BUILD/examples/xdp.bpf.o" program "$1"
}

test_it_is_refused_without_btf() {
	! has_btf || mount -t tmpfs none /sys/kernel/btf
	connect peer
	load_keys bad "${LISTED[*]}"
	exits 2 daisyctl attach bad --hook xdp --dev wan
	holds err 'no BTF.*--hook ingress'
	passes "${LISTED[@]}"
}

# Where there is BTF, these capabilities are what daisy-refresh.service lacks.
test_a_line_that_cannot_load_its_program_drops_at_ingress() {
	connect peer
	printf '[bad]\nentry = %s\nattach = --hook xdp --dev wan\n' "${LISTED[0]}" >daisy.conf
	setpriv --bounding-set=-bpf,-sys_admin daisyctl apply daisy.conf --state state 2>err || true
	holds err XDP
	drops "${LISTED[0]}"
	passes "${STRANGERS[0]}"
	exits 1 daisyctl status --state state
	holds out "wan lacks Daisy's XDP program"
	if ! has_btf; then
		holds out BTF
		return
	fi
	daisyctl apply daisy.conf --state state
	early 9000 "${LISTED[0]}"
	daisyctl status --state state >out || true
	lacks out XDP
}

test_it_drops_in_the_driver_and_follows_the_filter() {
	prepare
	exits 0 daisyctl attach bad --hook xdp --dev wan --port 9000
	lacks err warning
	early 9000 "${LISTED[@]}"
	passes "${STRANGERS[@]}"
	passes --port 9001 "${LISTED[@]}"
	equal "$(fields bad lookups drops)" '4 2'
	daisyctl ban bad "${STRANGERS[0]}"
	load_keys bad "${LISTED[0]} ${STRANGERS[1]}"
	early 9000 "${STRANGERS[@]}"
	passes "${LISTED[1]}"

	daisyctl attach bad --hook xdp --dev wan --action count
	daisyctl detach bad --action drop
	ip link show wan >out
	holds out ' xdp '
	daisyctl detach bad
	ip link show wan >out
	lacks out xdp
}

test_generic_xdp_is_announced() {
	prepare
	ip link add span type bridge
	exits 0 daisyctl attach bad --hook xdp --dev span
	holds err 'generic XDP'
	daisyctl detach bad
	ip link show span >out
	lacks out xdp
}

test_a_new_device_is_covered_until_it_gets_the_program() {
	prepare
	printf '%s\n' "${LISTED[@]}" >list
	printf '[bad]\nsource = list\nattach = --hook xdp --dev wan\n' >daisy.conf
	daisyctl apply daisy.conf --state state
	ip -batch - <<<$'link delete wan\nnetns delete peer'
	connect peer
	drops "${LISTED[@]}"
	equal "$(fields bad drops)" 2
	exits 1 daisyctl status --state state
	holds out "wan lacks Daisy's XDP program"
	daisyctl restore --state state
	early 9000 "${LISTED[@]}"
}

test_a_device_that_moved_away_loses_the_program() {
	prepare
	ip link add away type veth
	daisyctl attach bad --hook xdp --dev away
	ip link set away netns peer
	ip -n peer link show away | holds - ' xdp '
	daisyctl detach bad
	ip -n peer link show away >out
	lacks out xdp
}

test_another_program_stays_and_can_call_the_module() {
	prepare
	example ask_by_name
	early 9000 "${LISTED[@]}"
	passes "${STRANGERS[@]}"
	exits 2 daisyctl attach bad --hook xdp --dev wan
	holds err 'another XDP program'

	ip link set wan xdp off
	example daisy_and_mine
	exits 0 daisyctl attach bad --hook xdp --dev wan
	lacks err warning
	early 9000 "${LISTED[@]}"
	daisyctl detach bad
	ip link show wan >out
	holds out daisy_and_mine
}

tap_main "$@"
