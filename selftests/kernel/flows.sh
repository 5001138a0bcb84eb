#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A flowtable is no way round an attachment.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly BYSTANDERS=(192.0.2.9 2001:db8::9)
# The two directions of one flow between an address at the peer and the inner host.
readonly INWARD=(--path forward --from 4000 --port 9000) OUTWARD=(--path leave --from 9000 --port 4000)

prepare() {
	connect peer
	connect inner
	load_keys bad "${LISTED[*]}"
	nft -f - <<-END
		table inet router {
			counter slow {}
			flowtable fast { hook ingress priority 0; devices = { wan, lan }; }
			chain forward {
				type filter hook forward priority 0;
				meta l4proto udp counter name slow flow add @fast
			}
		}
	END
}

slow_packets() {
	nft -j list counter inet router slow | jq '.nftables[1].counter.packets'
}

# offloaded ADDRESS...: their packets arrive, and the forward hook sees none.
offloaded() {
	local before

	before=$(slow_packets)
	passes "${INWARD[@]}" "$@"
	passes "${OUTWARD[@]}" "$@"
	equal "$(slow_packets)" "$before"
}

open_outward() {
	passes "${OUTWARD[@]}" "$@"
	passes "${INWARD[@]}" "$@"
	offloaded "$@"
}

open_inward() {
	passes "${INWARD[@]}" "$@"
	passes "${OUTWARD[@]}" "$@"
	offloaded "$@"
}

# The packets of each try keep the flow from timing out.
ended() {
	eventually drops "${INWARD[@]}" "$@"
}

test_a_ban_ends_its_flows_and_no_others() {
	prepare
	daisyctl attach bad
	open_inward "${STRANGERS[0]}" "${BYSTANDERS[@]}"
	open_outward "${STRANGERS[1]}"
	daisyctl ban bad "${STRANGERS[@]}"
	ended "${STRANGERS[@]}"
	offloaded "${BYSTANDERS[@]}"
}

test_so_do_attaching_a_reload_and_an_insert() {
	prepare
	open_inward "${LISTED[@]}" "${STRANGERS[@]}" "${BYSTANDERS[@]}"
	daisyctl attach bad --hook forward
	ended "${LISTED[@]}"
	offloaded "${STRANGERS[@]}"
	load_keys bad "${LISTED[*]} ${STRANGERS[*]}" --layout bloom --capacity 100 --fpr 1e-9
	ended "${STRANGERS[@]}"
	offloaded "${BYSTANDERS[@]}"
	daisyctl insert bad "${BYSTANDERS[@]}"
	ended "${BYSTANDERS[@]}"
}

# It opens once the flows have been looked through for the allowance, as the ban's end shows.
test_a_flow_ends_with_its_allowance() {
	local seconds=20

	[[ $GUEST != uml ]] || seconds=6
	prepare
	daisyctl attach bad
	open_inward "${STRANGERS[0]}"
	daisyctl allow bad "${LISTED[0]}" --for ${seconds}s
	daisyctl ban bad "${STRANGERS[0]}"
	ended "${STRANGERS[0]}"
	passes --count 3 "${INWARD[@]}" "${LISTED[0]}"
	ended "${LISTED[0]}"
}

test_a_flow_ends_when_it_leaves_never_block() {
	local apply=(daisyctl apply daisy.conf --state state --force=config)

	prepare
	printf '%s\n' '[never block]' "${LISTED[@]/#/entry = }" >daisy.conf
	"${apply[@]}"
	open_inward "${LISTED[@]}" "${STRANGERS[@]}"
	daisyctl attach bad
	# When the ban has had its turn, no review of this filter is due.
	daisyctl ban bad "${STRANGERS[0]}"
	ended "${STRANGERS[0]}"
	sed -i '$d' daisy.conf
	"${apply[@]}"
	ended "${LISTED[1]}"
	offloaded "${LISTED[0]}"
	: >daisy.conf
	"${apply[@]}"
	ended "${LISTED[0]}"
}

# Two packets to a listed host would be enough to offload both directions.
test_calling_a_listed_host_opens_no_way_back() {
	prepare
	daisyctl attach bad --dev wan
	passes --count 2 "${OUTWARD[@]}" "${LISTED[@]}"
	drops "${INWARD[@]}" "${LISTED[@]}"
}

test_only_flows_by_the_device_end() {
	prepare
	open_inward "${LISTED[@]}" "${STRANGERS[@]}"
	daisyctl attach bad --dev lan
	# When this one has had its turn, so has the first.
	load_keys later "${STRANGERS[*]} $INNER4 $INNER6"
	daisyctl attach later --dev wan
	ended "${STRANGERS[@]}"
	offloaded "${LISTED[@]}"
}

test_a_translated_flow_ends_by_its_destination() {
	prepare
	nft 'add chain inet router out { type nat hook postrouting priority 100; }
		add rule inet router out oifname wan snat ip to' $HOST4
	passes --count 3 "${OUTWARD[@]}" "${LISTED[0]}"
	daisyctl attach bad --match dst --dev lan
	eventually drops "${OUTWARD[@]}" "${LISTED[0]}"
}

test_allow_only_ends_what_strangers_opened() {
	prepare
	open_inward "${LISTED[@]}" "${STRANGERS[@]}"
	open_outward "${BYSTANDERS[@]}"
	daisyctl attach bad --action allow-only --hook forward --dev wan
	ended "${STRANGERS[@]}"
	offloaded "${LISTED[@]}" "${BYSTANDERS[@]}"
}

test_allow_only_ends_the_flows_of_published_ports() {
	local published=(--path dnat --from 4001 --port 8000 --listen 9000)

	prepare
	nft "add chain inet router in { type nat hook prerouting priority dstnat; }
		add rule inet router in udp dport 8000 dnat ip to $INNER4:9000"
	passes --count 3 "${published[@]}" "${LISTED[0]}" "${STRANGERS[0]}"
	open_inward "${BYSTANDERS[@]}"
	daisyctl attach bad --action allow-only --port 8000
	eventually drops "${published[@]}" "${STRANGERS[0]}"
	passes "${published[@]}" "${LISTED[0]}"
	offloaded "${BYSTANDERS[@]}"
}

test_under_new_only_a_ban_ends_a_reply() {
	prepare
	open_outward "${LISTED[@]}" "${STRANGERS[@]}"
	daisyctl attach bad --new
	daisyctl ban bad "${STRANGERS[@]}"
	ended "${STRANGERS[@]}"
	offloaded "${LISTED[@]}"
}

test_only_flows_of_the_port_and_label_end() {
	prepare
	open_inward "${LISTED[@]}" "${STRANGERS[@]}" "${BYSTANDERS[@]}"
	daisyctl attach bad --port 22
	load_keys kinds "${STRANGERS[*]/%/,a} ${BYSTANDERS[*]/%/,b}" --layout map
	daisyctl attach kinds --label a --port 9000 --new
	ended "${STRANGERS[@]}"
	offloaded "${LISTED[@]}" "${BYSTANDERS[@]}"
}

test_attach_tells_what_offloading_hides() {
	prepare
	exits 0 daisyctl attach bad --action mark=1/1
	holds err 'warning: .*offloaded are not counted or marked'
	exits 0 daisyctl attach bad
	lacks err warning
	exits 0 daisyctl attach bad --action count --hook input
	lacks err warning
}

test_attach_and_status_tell_of_hardware_offload() {
	prepare
	nft 'add flowtable inet router chip { hook ingress priority 0; flags offload; }'
	exits 0 daisyctl attach bad
	holds err 'warning: .*offloaded to hardware'
	daisyctl status >out || true
	holds out "take 'flags offload' off"
}

tap_main "$@"
