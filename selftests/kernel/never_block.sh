#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The section [never block] outranks every filter, ban and action.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

readonly FOE=203.0.113.100 ME=203.0.113.9 ME6=2001:db8::9 FOE6=2001:db8::bad

over_ssh() {
	SSH_CONNECTION="$ME 40000 $HOST4 22" "$@"
}

why() {
	daisyctl why "${@:2}" --json | jq -c "$1"
}

test_it_outranks_lists_bans_rules_and_allow_only() {
	connect peer
	lines 203.0.113.0/24 $FOE6 | daisyctl load before -
	daisyctl ban before $ME6
	daisyctl attach before
	drops $ME $ME6
	lines '[ Never  Block ]' 'entry = 203.0.113.0/28' "ENTRY = $ME6" >daisy.conf
	apply 0
	changes @never-block: load
	passes $ME $ME6
	drops $FOE $FOE6
	matches before 1 $ME ::ffff:$ME $ME6 $FOE
	daisyctl detach before

	iptables -A INPUT -m daisy --filter before --src -j DROP
	passes $ME
	drops $FOE
	iptables -F INPUT

	# At first the rule has only a placeholder.
	iptables -A INPUT -p udp -m daisy ! --filter after --src -j DROP
	passes $ME
	lines $FOE6 | daisyctl load after -
	passes $ME
	drops $FOE
	iptables -F INPUT

	daisyctl attach after --action allow-only
	passes $ME $ME6 $FOE6
	drops $FOE

	lines '[never block]' "entry = $ME6" >daisy.conf
	apply 0
	drops $ME
}

test_sources_hold_either_kind_and_sections_join() {
	mkdir conf.d
	lines $ME >conf.d/addresses.txt
	lines $ME6 good.example.com >both.txt
	lines '[never block]' 'source = addresses.txt' >conf.d/more.conf
	lines '[ads]' 'key = domain' 'entry = example.com' 'attach = drop --match dns' >daisy.conf
	apply 0
	equal "$(grep -c warning err)" 0
	problems
	lines '[never block]' 'source = both.txt' 'entry = cdn.example.com' >>daisy.conf
	apply 0
	matches ads 1 good.example.com a.good.example.com a.cdn.example.com bad.example.com
	equal "$(why '[.reason, .match, .places[0].line]' ads a.good.example.com)" '["never-block",false,2]'
	equal "$(why '[.blocked, .filters[0].reason]' $ME)" '[false,"never-block"]'
	problems
	exits 0 daisyctl status --state state
	holds out '\[never block]'
}

test_commands_refuse_and_tell() {
	local command

	lines '[never block]' 'entry = 203.0.113.0/28' '[bad]' "entry = $ME" "entry = $FOE" 'attach = drop' >daisy.conf
	apply 0
	for command in "load @never-block daisy.conf" 'attach @never-block' "ban @never-block $FOE" \
		'pause @never-block' 'destroy @never-block' 'create @never-block-names'; do
		exits 2 daisyctl $command
		holds err 'section \[never block]'
	done
	equal "$(daisyctl dump @never-block | grep -v '^#')" 203.0.113.0/28
	exits 0 daisyctl why $ME
	holds out "$ME is never blocked"
	equal "$(lines $ME $FOE | daisyctl audit bad --json | jq -c '[.listed, .allowed]')" '[1,1]'

	exits 2 daisyctl ban bad $ME 203.0.113.8/29 198.51.100.1
	holds err '\[never block]'
	exits 2 daisyctl ban bad - --follow < <(lines $ME 198.51.100.2)
	daisyctl ban bad 203.0.113.0/27
	equal "$(daisyctl entries bad | cut -f1 | xargs)" '198.51.100.1 198.51.100.2 203.0.113.0/27'
	matches bad 1 $ME 203.0.113.17
	equal "$(daisyctl pause)" "bad: paused until 'daisyctl resume'"
}

test_a_mistake_is_refused_with_its_line() {
	local line

	for line in 'entry = 203.0.113.300' 'entry = 0.0.0.0/0' 'entry = a..example' \
		'entry = a.example b.example' "resolve = $ME" 'attach = drop'; do
		lines '[never block]' "entry = $ME" "$line" >daisy.conf
		apply 2 --check
		holds err daisy.conf:3:
	done
	lines '[bad]' "entry = $ME" 'entry = example.com' >daisy.conf
	apply 2 --check
	holds err daisy.conf:3:
	lines '[@never-block]' "entry = $ME" >daisy.conf
	apply 2 --check
}

test_it_comes_first_and_goes_last() {
	connect peer
	lines '[1st]' 'entry = 203.0.113.0/24' 'attach = drop' >filter.conf
	lines '[never block]' 'source = mine.txt' | cat filter.conf - >daisy.conf
	lines 203.0.113.300 >mine.txt
	apply 2
	passes $FOE
	lines $ME >mine.txt
	over_ssh apply 0 --dry-run
	over_ssh apply 0
	reboot
	restore 0
	equal "$(head -c 13 out)" @never-block:
	passes $ME
	drops $FOE

	lines $ME6 >mine.txt
	over_ssh apply 2
	holds err force=lockout
	mv filter.conf daisy.conf
	over_ssh apply 2
	holds err force=lockout
	passes $ME
	lines '[never block]' "entry = $ME" >daisy.conf
	apply 2
	holds err force=config
	: >daisy.conf
	over_ssh apply 0 --force=config --dry-run
	over_ssh apply 0 --force=config
	equal "$(daisyctl list --json | jq length)" 0
}

test_resolve_follows_a_name() {
	connect peer
	lines "$ME office.test" >hosts
	lines 'hosts: files' >nsswitch.conf
	mount --bind hosts /etc/hosts
	mount --bind nsswitch.conf /etc/nsswitch.conf
	lines '[never block]' 'resolve = office.test' '[bad]' 'entry = 203.0.113.0/24' 'attach = drop' >daisy.conf
	apply 0
	passes $ME
	lines "$FOE office.test" >hosts
	refresh 0
	passes $FOE
	drops $ME
	: >hosts
	refresh 2
	passes $FOE
	problems @never-block:source-failing

	lines "$ME office.test" >hosts
	refresh 0
	lines "$FOE office.test" >hosts
	over_ssh refresh 0
	passes $ME $FOE
}

tap_main "$@"
