#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# rollback puts the previous list back, and it stays until the release.
# shellcheck disable=SC2086 # addresses and our paths hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

readonly OLD=203.0.113.1 NEW=203.0.113.3 BANNED=203.0.113.5 OTHER=198.51.100.1
readonly FOLDER=state/filters/bad

setup() {
	load_module
	mount --mkdir -t tmpfs none /run/netns
	printf '%s\n' '[bad]' 'source = list' 'source = other' 'attach = drop' >conf
	echo $OTHER >other
}

apply() {
	daisyctl apply conf --state state "$@"
}

rollback() {
	daisyctl rollback bad --state state "$@"
}

# publish ADDRESS...: one update for each.
publish() {
	local address

	for address; do
		echo "$address" >list
		apply --force=feed
	done
}

# lists ADDRESS: and not the other of OLD and NEW.
lists() {
	equal "$(daisyctl query bad $OLD $NEW | awk '$2 == "match" { print $1 }')" "$1"
}

reboot() {
	daisyctl detach bad
	daisyctl destroy bad
}

test_the_previous_list_comes_back_and_stays_until_the_release() {
	connect peer
	publish $OLD $NEW $NEW
	daisyctl ban bad $BANNED
	exits 0 rollback
	holds out '^bad: held at the list of .* ago'
	drops $OLD $OTHER $BANNED
	passes $NEW

	exits 0 apply
	holds out '^bad: held'
	lists $OLD
	reboot
	daisyctl restore --state state
	drops $OLD $BANNED
	reboot
	apply
	drops $OLD $BANNED
	passes $NEW

	rollback --release
	lists $OLD
	apply
	lists $NEW
	rollback
	lists $OLD
}

test_status_shows_the_hold_and_its_remedy_ends_it() {
	publish $OLD
	printf '%s\n' $NEW $BANNED >list
	apply
	rollback
	exits 1 daisyctl status conf --state state
	holds out 'rolled back'
	exits 1 daisyctl status conf --state state --json
	equal "$(jq -c '[.problems[].kind, (.filters[0] | .held > 0, .sources[0].entries)]' out)" \
		'["held",true,1]'
	eval "$(jq -r '.problems[0].remedy' out)"
	lists $NEW
	exits 0 daisyctl status conf --state state
}

test_why_reads_the_sources_of_the_list_that_is_back() {
	publish $OLD $NEW
	rollback
	equal "$(daisyctl why bad $OLD --json | jq -r .reason)" listed
}

test_a_second_rollback_does_not_bring_the_bad_list_back() {
	publish $OLD $NEW
	rollback
	exits 2 rollback
	holds err 'rolled back already'
	rollback --release
	exits 2 rollback
	lists $OLD
}

test_a_list_that_grew_a_thousandfold_can_be_undone() {
	publish $OLD
	printf '%s\n' 100.{1..50}.{1..50}.1 >list
	apply --force=feed
	rollback
	lists $OLD
}

test_a_failed_update_keeps_the_previous_list() {
	publish $OLD $NEW
	echo 'layout = near' >>conf
	exits 2 apply
	rollback
	lists $OLD
}

test_attachments_follow_the_configuration_while_held() {
	publish $OLD $NEW
	rollback
	sed -i 's/= drop/= count/' conf
	apply
	reboot
	daisyctl restore --state state
	equal "$(daisyctl info bad --json | jq -r '.attachments[].action')" count
	lists $OLD
}

test_sources_that_were_edited_while_held_wait_for_an_apply() {
	publish $OLD $NEW
	rollback
	echo "entry = $BANNED" >>conf
	apply
	rollback --release
	exits 1 daisyctl status --state state
	exits 2 daisyctl refresh --state state
	lists $OLD
	apply
	daisyctl query bad $BANNED
}

test_a_list_of_enemies_does_not_become_one_of_friends() {
	publish $OLD
	sed -i 's/= drop/= allow-only/' conf
	publish $NEW
	exits 2 rollback
	holds err 'the opposite'
	lists $NEW
}

test_a_load_by_hand_is_undone_too() {
	publish $BANNED $OLD
	daisyctl load bad - --force=feed <<<$NEW
	rollback
	lists $OLD
}

test_a_filter_that_is_not_loaded_comes_back_attached() {
	connect peer
	publish $OLD $NEW
	reboot
	rollback
	drops $OLD
}

test_only_two_lists_are_kept() {
	publish $BANNED $OLD $NEW
	equal "$(find $FOLDER -name 'image-*' | wc -l) $(find $FOLDER -name 'feed-*' | wc -l)" '2 3'
	: >conf
	apply --force=config
	[[ ! -e $FOLDER ]]
}

test_a_refusal_changes_nothing() {
	connect peer
	exits 2 rollback
	holds err "no filter 'bad'"
	publish $OLD
	exits 2 rollback
	holds err 'no earlier list'
	publish $NEW
	exits 2 daisyctl rollback ../filters/bad --state state
	SSH_CONNECTION="$OLD 50000 $OTHER 22" exits 2 rollback
	holds err 'force=lockout'
	truncate -s -1 "$FOLDER/image-$(printf %016x "$(sed -n 's/^image=//p' $FOLDER/previous-record)")"
	exits 2 rollback
	lists $NEW
	exits 0 daisyctl status conf --state state
}

test_a_list_that_was_forced_comes_back_after_a_boot() {
	printf '%s\n' $OLD 0.0.0.0/0 "!$NEW" >list
	exits 2 apply
	apply --force=feed
	reboot
	daisyctl restore --state state
	lists $OLD
	reboot
	apply
	lists $OLD
}

test_a_boot_restores_what_one_apply_could_not_attach() {
	connect peer
	publish $OLD $NEW
	rollback
	daisyctl detach bad
	SSH_CONNECTION="$OLD 50000 $OTHER 22" exits 2 apply
	passes $OLD
	reboot
	daisyctl restore --state state
	drops $OLD
}

test_apply_warns_once_of_spared_addresses() {
	echo 'attach = drop --hook output' >>conf
	echo 192.168.0.0/16 >list
	exits 0 apply
	equal "$(grep -c 'drop spares' err)" 1
}

tap_main "$@"
