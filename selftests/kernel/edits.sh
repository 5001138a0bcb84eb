#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A slip in the configuration loses nothing, and an edit can be tried and undone.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

readonly A=203.0.113.1 B=203.0.113.3 BANNED=203.0.113.5 ME=203.0.113.9

teardown() {
	[[ ! ${shifted:-} ]] || date -s "@$((EPOCHSECONDS - shifted))" >/dev/null
}

one_filter_with_a_ban() {
	connect peer
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 0
	daisyctl ban bad $BANNED
}

wait_for_undo() {
	while [[ $(daisyctl status --state state --json) == *unconfirmed* ]]; do sleep 0.2; done
}

test_an_emptied_file_and_a_second_one_are_refused() {
	one_filter_with_a_ban
	cp -R state before
	lines '[test]' "entry = $B" >test.conf
	exits 2 daisyctl apply test.conf --state state
	holds err "belongs to $PWD/daisy.conf.*--force=config"
	lines '# nothing' >daisy.conf
	apply 2
	holds err 'has no filter.*--force=config'
	diff -r before state
	drops $A $BANNED

	exits 0 daisyctl apply test.conf --state state --force=config
	changes test: load bad: detach bad: destroy
	exits 0 daisyctl apply ./test.conf --state state
}

test_a_removed_section_keeps_its_bans_for_thirty_days() {
	one_filter_with_a_ban
	daisyctl allow bad $A
	cp daisy.conf with.conf
	lines '[other]' >daisy.conf
	apply 0 --dry-run
	holds out '^bad: destroy .* 2 live entries for 30 days'
	apply 0 --json
	jq -e '.changes[-1].live_entries == 2' out
	passes $BANNED
	reboot
	restore 0
	lacks out bad

	cp daisy.conf without.conf
	cat with.conf >>daisy.conf
	apply 0
	drops $BANNED
	passes $A
	[[ ! -e state/removed ]]

	cp without.conf daisy.conf
	apply 0
	shifted=$((29 * 86400))
	date -s "@$((EPOCHSECONDS + shifted))"
	refresh 0
	[[ -e state/removed/bad ]]
	shifted=$((31 * 86400))
	date -s "@$((EPOCHSECONDS + 2 * 86400))"
	refresh 0
	[[ ! -e state/removed ]]
}

test_was_carries_entries_and_copies_over_a_rename() {
	connect peer
	serve
	publish one $A $ME
	lines '[old]' "source = $FEEDS/one" 'attach = drop' >daisy.conf
	apply 0
	daisyctl ban old $BANNED
	daisyctl allow old $ME
	rm www/one
	sed -i 's/\[old]/[new]\nwas = old/' daisy.conf
	SSH_CONNECTION="$ME 40000 $HOST4 22" apply 2
	changes new: load new: attach new: outdated old: detach old: destroy
	drops $A $BANNED
	passes $ME

	# Only once.
	daisyctl forget new $BANNED
	lines "entry = $B" >>daisy.conf
	apply 2
	reboot
	restore 0
	drops $A $B
	passes $ME $BANNED
}

test_a_filter_stays_until_its_source_has_moved() {
	connect peer
	serve
	publish one $A
	lines '[a]' "entry = $B" 'attach = drop' '[b]' "source = $FEEDS/one" 'attach = drop' >daisy.conf
	apply 0
	rm www/one
	lines '[a]' "entry = $B" "source = $FEEDS/one" 'attach = drop' >daisy.conf
	apply 2
	holds out '^b: kept'
	drops $A
}

test_a_mistyped_path_is_not_accepted() {
	one_filter_with_a_ban
	lines 'source = b.text' >>daisy.conf
	apply 2
	changes bad: failed
	lines $ME >b.text
	refresh 0
	passes $ME
}

test_bans_that_come_while_a_rename_waits_go_over_too() {
	one_filter_with_a_ban
	sed -i 's/\[bad]/[worse]\nwas = bad/' daisy.conf
	cp daisy.conf renamed.conf
	lines '[broken]' 'source = gone.txt' >>daisy.conf
	apply 2
	daisyctl ban bad $B
	cp renamed.conf daisy.conf
	apply 0
	drops $B $BANNED
}

test_was_can_come_after_the_rename() {
	one_filter_with_a_ban
	sed -i 's/bad/worse/' daisy.conf
	apply 0
	passes $BANNED
	lines 'was = bad' >>daisy.conf
	apply 0 --json
	jq -e '.changed and .changes[0].change == "accept"' out
	drops $BANNED
}

test_entries_and_conf_d_make_filters() {
	connect peer
	mkdir conf.d
	lines $B >conf.d/b.txt
	lines '[one]' 'entry = 192.0.2.0/25' "entry = $A" 'attach = drop' >daisy.conf
	lines '[two]' 'source = b.txt' 'attach = drop' >conf.d/two.conf
	apply 0
	drops $A $B 192.0.2.127
	exits 0 daisyctl why one $A
	holds out 'entry'
	lines 'entry = 192.0.2.999' >>daisy.conf
	apply 2
	holds err 'daisy.conf:5: .*192.0.2.999'
}

# The list, the attachment and the set of filters all change.
edit_everything() {
	lines $B >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop --hook input' \
		'[new]' "entry = $ME" 'attach = drop' >daisy.conf
}

two_filters() {
	one_filter_with_a_ban
	lines '[old]' 'entry = 192.0.2.1' 'attach = drop' >>daisy.conf
	apply 0
}

all_is_as_before() {
	drops $A $BANNED 192.0.2.1
	passes $B $ME
}

all_is_edited() {
	drops $B $BANNED $ME
	passes $A 192.0.2.1
}

test_an_apply_that_is_not_confirmed_is_undone() {
	two_filters
	edit_everything
	apply 0 --confirm-within 2s
	wait_for_undo
	all_is_as_before
	exits 2 daisyctl confirm
	refresh 2
	holds err 'a.txt has changed, and the last apply was refused or undone'
	all_is_as_before
	apply 0
	all_is_edited
	problems
}

test_a_boot_does_not_restore_what_waits() {
	two_filters
	edit_everything
	apply 0 --confirm-within 1h
	all_is_edited
	problems {bad,new,old}:unconfirmed
	refresh 0
	changes bad: waiting old: waiting
	restore 0
	all_is_edited
	for name in bad new old; do
		daisyctl detach $name
		daisyctl destroy $name
	done
	restore 0
	all_is_as_before
}

test_confirm_accepts_the_edit() {
	two_filters
	edit_everything
	apply 0 --confirm-within 1h
	daisyctl confirm
	problems
	reboot
	restore 0
	all_is_edited
	daisyctl rollback bad --state state
	drops $A
}

test_a_plain_apply_settles_what_waits() {
	two_filters
	daisyctl attach bad --hook output --confirm-within 1h
	lines 'attach = count' >>daisy.conf
	sed -i '2a attach = drop --hook output' daisy.conf
	apply 0
	problems
	edit_everything
	apply 0 --confirm-within 1h
	apply 0
	problems
	all_is_edited
}

test_a_pause_keeps_everything_and_outlasts_a_boot() {
	one_filter_with_a_ban
	daisyctl pause
	passes $A $BANNED
	lines $B $ME >>a.txt
	refresh 0
	reboot
	restore 0
	passes $A $B $BANNED
	SSH_CONNECTION="$ME 40000 $HOST4 22" exits 2 daisyctl resume
	daisyctl resume bad
	drops $A $B $BANNED

	daisyctl pause bad --for 1s
	until daisyctl status --state state; do sleep 0.2; done
	# As on a machine without a clock.
	shifted=-86400
	date -s "@$((EPOCHSECONDS + shifted))"
	reboot
	restore 0
	drops $A
}

tap_main "$@"
