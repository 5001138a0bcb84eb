#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Arguments, help and the manual.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

commands() {
	daisyctl --help | sed -n '/^Examples:/q; s/^  \([a-z]*\) .*/\1/p'
}

test_every_command_has_help_with_examples_and_a_manual_entry() {
	local command option

	sed 's/\\-/-/g' "$ROOT/docs/man/daisyctl.8" >manual
	(($(commands | wc -l) >= 20))
	for command in $(commands); do
		exits 0 daisyctl "$command" --help
		holds out "^Usage: daisyctl $command"
		holds out "^  .*daisyctl $command"
		holds manual "^\.SS .*\b$command\b"
		while read -r option; do
			holds manual "$option\b"
		done < <(sed -En 's/^  (-., )?(--[a-z-]+).*/\2/p' out)
	done
}

test_help_offers_only_what_is_of_use() {
	equal "$(commands | sed -n '1p; $p' | xargs)" 'status partition'
	daisyctl load --help | holds - '^  --learn'
	daisyctl attach --help | holds - 'guards: lockout, rate$'
	{ daisyctl build --help && daisyctl plan --help && daisyctl detach --help; } >out
	lacks out '^  --(learn|log|sample) '
	daisyctl diff --help >out
	lacks out '^  --(learn|fpr) '
}

test_version_and_unknown_words() {
	exits 0 daisyctl --version
	holds out '^daisyctl [0-9]+\.[0-9]+'
	exits 2 daisyctl
	holds err '^Usage'
	exits 2 daisyctl lode
	holds err "'lode' is not a command"
	exits 2 daisyctl attach bad --act drop
	holds err "no option --act; see 'daisyctl attach --help'"
	exits 2 daisyctl ban bad
	holds err 'usage: daisyctl ban NAME KEY'
	exits 2 daisyctl destroy a b
	holds err "unexpected argument 'b'"
}

test_options_stand_anywhere() {
	echo -dash >list
	daisyctl build --key=text list -oimage --seed 1
	exits 0 env POSIXLY_CORRECT=1 daisyctl query --count --image image -- -dash --json
	equal "$(<out)" 1
	exits 0 daisyctl --json info --image=image
	equal "$(jq .keys out)" 1
	exits 2 daisyctl info --image --json
	holds err 'image needs a value'
}

test_there_is_no_blanket_force() {
	exits 2 daisyctl load bad list --force
	holds err 'force needs a value'
	exits 2 daisyctl load bad list --force=all
	holds err 'feed, lockout, rate and config'
	exits 2 daisyctl load bad list --force=feed,
	holds err 'feed, lockout, rate and config'
}

# refuses MESSAGE ARGUMENT...
refuses() {
	exits 2 daisyctl "${@:2}"
	holds err "$1"
}

test_bad_policies_are_refused_before_the_kernel_is_asked() {
	refuses 'drop, reject, nxdomain' attach bad --action refuse
	refuses 'needs a value' attach bad --action mark
	refuses 'every bit of VALUE' attach bad --action mark=0x10/0x0f
	refuses '32 bits' attach bad --action mark=0x100000000
	refuses 'one run of bits' attach bad --action mark-value=0x101
	refuses 'src, dst or dns' attach bad --match both
	refuses 'only once' attach bad --match src --match dst
	refuses 'add --dev' attach bad --hook ingress
	refuses 'only --action drop' attach bad --action count --block-private
	refuses 'tcp or udp' attach bad --proto icmp
	refuses 'from 1 to 65535' attach bad --port 80,65536
	refuses 'rising ranges' attach bad --port 90-80
	refuses 'at most 32' attach bad --port "$(seq -s, 1 2 65)"
	refuses 'commas between' attach bad --label a,,b
	refuses 'at most 767' attach bad --label "$(seq -s, 230)"
	refuses 'port 53' attach bad --match dns --port 5353
	refuses 'must match dns' attach bad --action nxdomain --match src
	refuses 'only nxdomain' attach bad --answer-anyone
	refuses 'needs the IP stack' attach bad --action reject --hook ingress --dev eth0
	refuses 'no mark yet' attach bad --action mark=1 --hook xdp --dev eth0
	refuses 'cannot ask conntrack' attach bad --new --hook xdp --dev eth0
	refuses 'at most 1d' attach bad --confirm-within 2d
	refuses 'a duration' ban bad 192.0.2.7 --for 0
	refuses 'at most 100y' ban bad 192.0.2.7 --for 9999999999y
	refuses 'say where' save bad
}

test_a_failed_write_is_an_error() {
	local status=0

	daisyctl --help >/dev/full 2>err || status=$?
	equal "$status" 2
	holds err 'cannot write to stdout'
}

tap_main "$@"
