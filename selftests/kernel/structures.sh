#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Maps, quotient filters and near filters in the kernel.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

# addresses FIRST_OCTET COUNT [SUFFIX]
addresses() {
	awk -v net="$1" -v count="$2" -v suffix="${3:-}" 'BEGIN { for (i = 0; i < count; i++)
		printf "%d.0.%d.%d%s\n", net, i / 100, i % 100 * 2 + 1, suffix }'
}

test_a_map_marks_each_label_in_its_own_way() {
	local variant

	connect peer
	printf '%s\n' 11.0.0.1,botnet 11.0.0.3,spam 2a00::1,botnet 12.0.0.0/8,botnet 12.1.0.0/16,spam >list
	nft -f - <<-'END'
		table inet t {
			chain in { type filter hook input priority 0; meta mark & 0xff00 == 0x100 drop; }
		}
	END
	for variant in static simple standard fast; do
		daisyctl load kinds list --layout map --variant "$variant"
		daisyctl attach kinds --action mark-value=0xff00
		exits 0 daisyctl query kinds 11.0.0.1 11.0.0.3 12.1.0.1 13.0.0.1
		equal "$(cut -f 2,3 out | xargs)" 'match botnet match spam match spam miss'
		drops 11.0.0.1 2a00::1 12.2.0.1
		passes 11.0.0.3 12.1.0.1 13.0.0.1
	done
}

test_a_map_takes_inserts_and_says_what_they_cost() {
	{
		addresses 11 300 ,common
		addresses 12 10 ,rare
	} >list
	daisyctl load kinds list --layout map --capacity 410 --seed 1
	exits 0 daisyctl info kinds
	holds out '2 = rare'
	holds out 'exact now'

	addresses 13 99 ,rare | daisyctl insert kinds -
	exits 2 daisyctl insert kinds 14.0.0.1,unheard
	exits 2 daisyctl insert kinds 14.0.0.1
	daisyctl insert kinds 14.0.0.1,common
	exits 2 daisyctl insert kinds 14.0.0.3,common
	holds err 'full'
	exits 2 daisyctl remove kinds 14.0.0.1
	exits 0 daisyctl info kinds
	holds out 'wrong with probability'
	lacks out 'exact now'

	daisyctl save kinds -o image
	exits 0 daisyctl query --image image 11.0.0.1 13.0.0.1 14.0.0.1 14.0.0.3
	equal "$(cut -f 2,3 out | xargs)" 'match common match rare match common miss'

	daisyctl load kinds list --layout map
	exits 2 daisyctl insert kinds 14.0.0.1,common
	holds err '--capacity'
}

test_a_quotient_filter_changes_while_packets_flow() {
	local sender round steady

	connect peer
	addresses 11 100 >list
	addresses 12 3000 >passing
	mapfile -t steady <list
	daisyctl load recent list --layout quotient --capacity 3100 --seed 1
	daisyctl attach recent

	drops --until finished "${steady[@]}" &
	sender=$!
	until [[ $(daisyctl info recent) =~ drops\ +[1-9] ]]; do
		sleep 0.1
	done
	for round in 1 2 3 4; do
		daisyctl insert recent - <passing
		equal "$round $(daisyctl query recent --count - <passing)" "$round 3000"
		daisyctl remove recent - <passing
	done
	touch finished
	wait "$sender"

	passes 12.0.0.1 2a00::1
	daisyctl insert recent 12.0.0.1 2a00::1
	daisyctl remove recent 11.0.0.1
	drops 12.0.0.1 2a00::1
	passes 11.0.0.1
}

test_a_full_quotient_filter_keeps_what_it_has() {
	addresses 11 777 >list
	# At this rate a fifth of the keys share their fingerprint.
	daisyctl load recent list --layout quotient --fpr 0.25
	exits 2 daisyctl insert recent 12.0.0.1
	holds err 'full'
	equal "$(daisyctl query recent --count - <list)" 777

	head -n 400 list | daisyctl remove recent -
	equal "$(tail -n 377 list | daisyctl query recent --count -)" 377
	yes 12.0.0.1 | head -n 40 >copies || :
	exits 2 daisyctl insert recent - <copies
	holds err 'too often'
}

test_a_saved_quotient_filter_holds_the_changes() {
	printf '%s\n' bad.example.com worse.example.com >list
	daisyctl load names list --key domain --layout quotient --capacity 10
	daisyctl insert names new.example.org
	daisyctl remove names bad.example.com
	exits 2 daisyctl remove names bad.example.com
	daisyctl save names -o image

	daisyctl load again image
	exits 0 daisyctl query again bad.example.com worse.example.com www.new.example.org
	equal "$(cut -f 2 out | xargs)" 'miss match match'
	daisyctl remove again new.example.org
	exits 1 daisyctl query again new.example.org
}

test_a_save_during_changes_is_whole() {
	local writer round

	addresses 11 2000 >list
	addresses 12 2000 >passing
	daisyctl load recent list --layout quotient --capacity 100000
	until [[ -e finished ]]; do
		daisyctl insert recent - <passing
		daisyctl remove recent - <passing
	done &
	writer=$!
	for round in 1 2 3; do
		daisyctl save recent -o image
		equal "$round $(daisyctl query --image image --count - <list)" "$round 2000"
	done
	touch finished
	wait "$writer"
}

test_a_near_filter_answers_through_the_device() {
	local variant

	awk 'BEGIN { srand(1); for (i = 0; i < 500; i++) { printf "00000000"
		for (j = 0; j < 14; j++) printf "%04x", int(rand() * 65536); print "" } }' >list
	for variant in pointwise paper-pointwise; do
		daisyctl load images list --layout near --key hex --radius 8 --approx 4 --variant "$variant"
		equal "$(sed 's/^00/ff/' list | daisyctl query images --count -)" 500
		equal "$(sed 's/^00000000/ffffffff/' list | daisyctl query images --count -)" 0
	done
	exits 2 daisyctl query images 0123456789abcdef
	exits 2 daisyctl attach images
	exits 2 daisyctl insert images "$(head -n 1 list)"
}

tap_main "$@"
