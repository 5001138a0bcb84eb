#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The loop: packets fill the sample, a build learns from it, and the rate is watched.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

# hosts FIRST_OCTET FIRST COUNT: distinct addresses in one /8.
hosts() {
	awk -v net="$1" -v first="$2" -v count="$3" 'BEGIN {
		for (i = first; i < first + count; i++) {
			x = i * 40503 % 16777216
			printf "%d.%d.%d.%d\n", net, x / 65536, x / 256 % 256, x % 256
		}
	}'
}

# Most of the list is in a network from which little traffic comes.
make_list() {
	connect peer
	{
		hosts 45 0 19000
		hosts 80 0 1000
	} >list
	hosts 80 10000 3000 >usual
}

field() {
	daisyctl info bad --json | jq -r ".$1"
}

matches() {
	daisyctl query bad --count - <"$1" || (($? == 1))
}

configure() {
	printf '%s\n' '[bad]' 'source = list' 'fpr = 1e-2' 'layout = plbf' 'learn = yes' \
		"attach = --action count --proto udp ${1:---sample}" >daisy.conf
}

apply() {
	daisyctl apply daisy.conf --state state
}

reboot() {
	daisyctl detach bad
	daisyctl destroy bad
}

test_a_filter_shrinks_and_spares_whom_it_saw() {
	local before

	make_list
	daisyctl load bad list --fpr 1e-2 --layout ribbon
	before=$(field bytes)
	daisyctl attach bad --sample
	head -n 100 list | cat - usual | spray addresses
	(($(matches usual) > 0))

	daisyctl load bad list --fpr 1e-2 --learn
	equal "$(field model)" prefix
	(($(field bytes) < before * 2 / 3)) || fail "$(field bytes) bytes, from $before"
	equal "$(matches usual)" 0
	equal "$(matches list)" 20000
	hosts 80 20000 20000 >unseen
	(($(matches unseen) < 270)) || fail "$(matches unseen) of 20000 match"
}

test_too_small_a_sample_is_said_and_keeps_the_rate() {
	make_list
	exits 0 daisyctl load bad list --fpr 1e-2 --learn
	holds err 'no sample to learn from'
	daisyctl attach bad --sample
	head -n 20 usual | spray addresses
	exits 0 daisyctl load bad list --fpr 1e-2 --learn
	holds err 'too small'
	equal "$(field model) $(field 'max_fpr <= 0.01')" 'none true'
}

test_a_flood_lifts_no_key_above_the_ceiling() {
	make_list
	daisyctl load bad list
	daisyctl attach bad --sample
	hosts 99 0 5000 | spray addresses
	daisyctl load bad list --fpr 1e-2 --max-fpr 0.04 --layout plbf --learn
	equal "$(field model)" prefix
	hosts 45 20000 20000 >unseen
	(($(matches unseen) < 800)) || fail "$(matches unseen) of 20000 match"
}

test_names_that_were_asked_for_are_spared() {
	connect peer
	seq -f 'bad%g.example' 5000 >list
	seq -f 'www.shop%g.test' 2000 >usual
	daisyctl load bad list --key domain --fpr 0.02
	daisyctl attach bad --match dns --sample
	echo www.bad7.example | cat - usual | spray names
	(($(matches usual) > 0))
	daisyctl load bad list --key domain --fpr 0.02 --learn
	equal "$(matches usual)" 0
	daisyctl query bad www.bad7.example
}

test_the_sample_survives_a_reboot() {
	make_list
	hosts 80 10000 6000 >usual
	configure --large-sample
	apply
	spray addresses <usual
	daisyctl traffic bad >before
	daisyctl snapshot --state state
	equal "$(stat -c %a state/filters/bad/sample)" 600

	reboot
	daisyctl snapshot --state state
	daisyctl restore --state state
	daisyctl traffic bad | cmp - before

	reboot
	hosts 45 50000 1 >>list
	apply
	equal "$(field model) $(matches usual)" 'prefix 0'
	daisyctl traffic bad | cmp - before

	daisyctl traffic bad --reset
	daisyctl snapshot --state state --periodic
	[[ ! -e state/filters/bad/sample ]]
}

test_turning_learning_off_erases_the_sample() {
	make_list
	for edit in 's/ --sample//' '/^learn/d'; do
		configure
		apply
		head -n 100 usual | spray addresses
		daisyctl snapshot --state state
		apply
		equal "$(field sample_keys) $(echo state/filters/bad/sampl?)" '100 state/filters/bad/sample'
		sed -i "$edit" daisy.conf
		apply
		equal "$(field sample_keys)" 0
		[[ ! -e state/filters/bad/sample ]]
		grep -q -e --sample daisy.conf || equal "$(field sample_memory)" 0
	done
}

test_status_and_plan_say_whether_the_sample_pays() {
	local plain

	make_list
	daisyctl plan list --fpr 1e-2 --traffic usual >out
	holds out 'costs more than it saves'
	daisyctl load bad list --fpr 1e-2
	daisyctl attach bad --action count --sample
	spray addresses <usual
	daisyctl load bad list --fpr 1e-2 --learn
	daisyctl status --state state --json >out
	holds out 'costs more than it saves: the filter takes [0-9.]+ KiB in all, against [0-9.]+ KiB'

	hosts 45 19000 100000 >>list
	daisyctl load bad list --fpr 1e-2
	plain=$(($(field memory) - $(field sample_memory)))
	daisyctl load bad list --fpr 1e-2 --learn
	(($(field memory) < plain)) || fail "$(field memory) bytes, from $plain"
	daisyctl status --state state --json >out
	lacks out 'costs more'
	daisyctl plan list --fpr 1e-2 --traffic usual --json >out
	equal "$(jq ".learning | .bytes < .unlearned_bytes and
		(.sample_bytes - $(field sample_memory) | fabs) < 1000" out)" true
}

test_a_damaged_sample_stops_no_boot() {
	make_list
	configure
	apply
	spray addresses <usual
	daisyctl snapshot --state state
	truncate -s 1000 state/filters/bad/sample
	reboot
	exits 0 daisyctl restore --state state
	holds err 'sample is damaged'
	equal "$(field 'attachments | length') $(field sample_keys)" '1 0'
}

test_apply_learns_and_then_follows_a_drift() {
	local generation

	make_list
	configure --large-sample
	apply
	spray addresses <usual
	apply
	equal "$(field model)" prefix
	generation=$(field generation)

	hosts 80 20000 1000 >alike
	head -n 500 list | cat - alike | spray addresses
	equal "$(daisyctl audit bad --json | jq -c '[.keys, .listed, .false_positives]')" \
		"[1500,500,$(matches alike)]"
	daisyctl status daisy.conf --state state >out || true
	holds out 'measured'
	lacks out drift
	apply
	equal "$(field generation)" "$generation"

	hosts 45 20000 2000 >moved
	spray addresses <moved
	exits 1 daisyctl status daisy.conf --state state --json
	equal "$(jq '[.problems[] | select(.kind == "drift")] | length' out)" 1
	daisyctl metrics daisy.conf --state state >out
	holds out '^daisy_measured_fpr\{filter="bad"\} 0\.(0[3-9]|1)'
	exits 0 apply
	holds err 'drifted'
	equal "$(matches moved)" 0
	daisyctl metrics daisy.conf --state state >out
	lacks out 'kind="drift"'

	generation=$(field generation)
	apply
	equal "$(field generation)" "$generation"

	# Learning again is no update, and so must not use up the way back from one.
	exits 2 daisyctl rollback bad --state state
}

tap_main "$@"
