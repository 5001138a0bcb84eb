#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Saved live entries last until they expire, whatever fails on the way back.
# shellcheck disable=SC2086 # addresses and our paths hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly PARAMETERS=/sys/module/daisy/parameters FOLDER=state/filters/bad
readonly BANNED=203.0.113.3 LATER=203.0.113.5 FRIEND=203.0.113.7

setup() {
	load_module
	quota=$(<$PARAMETERS/quota_mb) max_live=$(<$PARAMETERS/max_live)
	echo 203.0.113.1 >list
	printf '%s\n' '[bad]' 'source = list' 'attach = drop' >daisy.conf
	daisyctl apply daisy.conf --state state
}

lift_limits() {
	echo "$quota" >$PARAMETERS/quota_mb
	echo "$max_live" >$PARAMETERS/max_live
}

teardown() {
	lift_limits
}

# ban_many COUNT
ban_many() {
	awk -v n="$1" 'BEGIN { for (i = 0; i < n; i++) printf "2001:db8::%x:%x\n", i / 999, i % 999 }' |
		daisyctl ban bad - --for 1d
}

snapshot() {
	exits "$1" daisyctl snapshot --state state
}

restore() {
	exits "$1" daisyctl restore --state state
}

# The kernel forgets all, and nothing is saved first.
crash() {
	daisyctl detach bad
	daisyctl destroy bad
}

has_entries() {
	equal "$(daisyctl entries bad | wc -l)" "$1"
}

test_a_restore_beyond_the_quota_loses_no_ban() {
	ban_many 50000
	snapshot 0
	crash
	echo 1 >$PARAMETERS/quota_mb
	restore 2
	holds err 'saved live entries are not in force'
	holds out 'bad: attach'
	snapshot 2
	exits 2 daisyctl apply daisy.conf --state state

	crash
	lift_limits
	restore 0
	has_entries 50000
}

test_changes_after_a_partial_restore_are_saved_too() {
	ban_many 300
	daisyctl allow bad $FRIEND
	snapshot 0
	crash
	echo 100 >$PARAMETERS/max_live
	restore 2
	holds err ' 201 saved live entries'
	daisyctl entries bad --only allow | holds - $FRIEND

	daisyctl forget bad $FRIEND
	daisyctl ban bad $LATER
	snapshot 2
	crash
	restore 2
	crash
	restore 2

	lift_limits
	snapshot 0
	has_entries 301
	equal "$(cd $FOLDER && echo live*)" live
	crash
	restore 0
	has_entries 301
	daisyctl query bad $LATER
	equal "$(daisyctl entries bad --only allow)" ''
}

test_a_partial_restore_on_a_full_disk_loses_no_ban() {
	ban_many 300
	snapshot 0
	crash
	mv state copy
	mount --mkdir -t tmpfs -o size=64k none state
	cp -R copy/. state
	exits 1 cp /dev/zero state/filler
	echo 100 >$PARAMETERS/max_live
	restore 2
	holds err 'No space left'
	snapshot 2
	crash
	lift_limits
	restore 0
	has_entries 300
}

test_a_filter_made_by_hand_gets_the_saved_bans() {
	daisyctl ban bad $BANNED
	snapshot 0
	crash
	daisyctl load bad list
	snapshot 0
	daisyctl query bad $BANNED

	# After a failed boot, and with a ban of its own.
	daisyctl destroy bad
	rm -f $FOLDER/{image,feed}-*
	mv list away
	restore 2
	mv away list
	daisyctl load bad list
	daisyctl ban bad $LATER
	daisyctl apply daisy.conf --state state
	has_entries 2
}

test_a_forgotten_ban_stays_forgotten() {
	daisyctl ban bad $BANNED
	snapshot 0
	daisyctl forget bad $BANNED
	snapshot 0
	crash
	restore 0
	has_entries 0
}

entries() {
	daisyctl entries bad | cut -f1,2 | xargs
}

survive_a_crash() {
	local before

	before=$(entries)
	crash
	restore 0
	equal "$(entries)" "$before"
}

test_each_change_survives_a_crash_without_a_snapshot() {
	daisyctl ban bad $BANNED $LATER $FRIEND 192.0.2.0/24 192.0.2.9/32 ::ffff:10.0.0.0/104 --for 1h
	daisyctl ban bad $LATER --for 1y
	daisyctl ban bad $LATER --for 1s
	daisyctl allow bad $FRIEND 192.0.2.0/24
	survive_a_crash
	daisyctl entries bad --json | jq -e "map(select(.expires_in > 3e7).key) == [\"$LATER\"]"

	daisyctl unban bad $FRIEND 192.0.2.9 10.0.0.0/8
	daisyctl forget bad 192.0.2.0/24 $BANNED $LATER
	daisyctl ban bad $LATER --for 1h
	survive_a_crash
	equal "$(entries)" "$LATER ban $FRIEND allow"
	daisyctl entries bad --json | jq -e '.[0].expires_in <= 3600'
}

test_a_change_is_one_small_append_and_is_synced() {
	local size

	ban_many 5000
	snapshot 0
	ln $FOLDER/live first
	size=$(stat -c %s first)
	strace -y -e trace=read,pread64,pwrite64,fdatasync -o calls daisyctl ban bad $BANNED
	[[ $FOLDER/live -ef first ]]
	(($(stat -c %s first) - size < 100))
	equal "$(grep 'bad/live>' calls | cut -d'(' -f1 | xargs)" 'pread64 pread64 pwrite64 fdatasync'
}

test_an_idle_stream_is_synced_and_overrules_no_later_change() {
	daisyctl ban bad $LATER
	mkfifo lines
	strace -y -e trace=fdatasync -o calls daisyctl ban bad - --follow <lines &
	exec 3>lines
	printf '%s\n' $BANNED $FRIEND >&3
	eventually daisyctl query bad $FRIEND
	daisyctl unban bad $FRIEND
	eventually grep -q 'bad/live>' calls
	survive_a_crash
	equal "$(entries)" "$BANNED ban $LATER ban"
}

test_snapshots_lose_and_bring_back_nothing_that_changes_meanwhile() {
	local i

	ban_many 3000
	until [[ -e stop ]]; do
		daisyctl snapshot --state state
	done &
	for i in {1..12}; do
		daisyctl ban bad 192.0.2.$i 198.51.100.$i
		daisyctl forget bad 192.0.2.$i 2001:db8::1:$i
	done
	touch stop
	wait $!
	survive_a_crash
	has_entries 3000
}

test_an_entry_that_is_still_due_can_be_forgotten() {
	daisyctl allow bad $FRIEND
	daisyctl ban bad $BANNED $LATER
	crash
	echo 1 >$PARAMETERS/max_live
	restore 2
	daisyctl unban bad $BANNED
	lift_limits
	snapshot 0
	equal "$(entries)" "$LATER ban $FRIEND allow"
}

test_a_ban_that_the_disk_refuses_is_in_force_and_says_so() {
	mv state copy
	mount --mkdir -t tmpfs -o size=64k none state
	cp -R copy/. state
	daisyctl ban bad $BANNED
	exits 1 cp /dev/zero state/filler
	exits 2 ban_many 500
	holds err 'in force, but.*No space left'
	has_entries 501
	mount -o remount,ro state
	printf '%s\n' $LATER | exits 2 daisyctl ban bad - --follow
	holds err 'in force, but.*Read-only'
	crash
	restore 0
	equal "$(entries)" "$BANNED ban"
}

test_bans_that_fitted_before_the_limit_are_saved() {
	echo 20000 >$PARAMETERS/max_live
	exits 2 ban_many 25000
	holds err 'took effect'
	survive_a_crash
}

test_damage_costs_one_block_and_a_torn_append_nothing() {
	ban_many 1000
	daisyctl ban bad $BANNED
	truncate -s -3 $FOLDER/live
	crash
	restore 0
	has_entries 1000
	daisyctl ban bad $LATER
	survive_a_crash

	# In the time of the first block.
	printf x | dd of=$FOLDER/live bs=1 seek=15 conv=notrunc status=none
	crash
	restore 2
	holds err 'is damaged.* 854 could still be read'
	has_entries 854
	[[ -s $FOLDER/live.damaged ]]
	survive_a_crash
}

test_a_snapshot_writes_only_what_the_file_lacks_or_to_compact_it() {
	daisyctl ban bad $BANNED --for 1h
	ln $FOLDER/live first
	daisyctl ban bad $BANNED $LATER --for 2h
	snapshot 0
	[[ $FOLDER/live -ef first ]]

	ban_many 3000
	daisyctl entries bad | cut -f1 | grep : | daisyctl unban bad -
	snapshot 0
	(($(stat -c %s $FOLDER/live) < 100))

	# As after a ban by libdaisy.
	cp $FOLDER/live without
	daisyctl ban bad $FRIEND
	cp without $FOLDER/live
	snapshot 0
	survive_a_crash
}

test_a_snapshot_does_not_wait_for_apply() {
	daisyctl ban bad $BANNED
	flock state timeout 60 daisyctl snapshot --state state
	[[ -s $FOLDER/live ]]
}

# at_time TIME COMMAND...
at_time() {
	local now=$EPOCHSECONDS status=0

	date -s "$1" >/dev/null
	"${@:2}" || status=$?
	date -s "@$now" >/dev/null
	return $status
}

test_a_clock_that_was_not_set_ends_no_ban() {
	daisyctl ban bad $BANNED --for 1h
	at_time 1970-02-01 daisyctl snapshot --state state
	crash
	restore 0
	daisyctl query bad $BANNED

	snapshot 0
	crash
	at_time 1970-02-01 daisyctl restore --state state
	daisyctl entries bad --json | jq -e '.[0].expires_in | . > 3000 and . <= 3600'
}

test_a_clock_that_was_corrected_ends_no_ban() {
	daisyctl ban bad $BANNED --for 1h
	at_time '2 days ago' daisyctl snapshot --state state
	snapshot 0
	crash
	restore 0
	daisyctl query bad $BANNED
}

test_a_clock_that_is_a_year_ahead_ends_no_ban_for_good() {
	daisyctl ban bad $BANNED $FRIEND --for 1d
	daisyctl ban bad $LATER --for 2y
	for _ in 1 2; do
		crash
		at_time '1 year' daisyctl restore --state state
		at_time '1 year' daisyctl snapshot --state state
		equal "$(entries)" "$LATER ban"
	done
	daisyctl unban bad $FRIEND
	at_time 1970-02-01 daisyctl snapshot --state state
	equal "$(entries)" "$LATER ban"

	at_time '1 minute' daisyctl snapshot --state state
	equal "$(entries)" "$BANNED ban $LATER ban"
	daisyctl entries bad --json | jq -e '.[1].expires_in > 6e7'
	equal "$(cd $FOLDER && echo live*)" live
}

test_bans_that_expired_while_the_host_was_off_leave_the_disk() {
	daisyctl ban bad $BANNED --for 1d
	crash
	at_time '1 week' daisyctl restore --state state
	at_time '6 weeks' daisyctl snapshot --state state
	equal "$(find $FOLDER -name 'live*')" ''
}

# As the first release wrote them: a ban of 203.0.113.3, an allowance of 10/8.
test_entries_that_the_first_release_saved_come_back() {
	crash
	base64 -d >$FOLDER/live <<<ZGFpc3ktMQBBwdu+a2ERv6IBAAAAAAAAAAAAAAAEAAH/ywBxAwAAAAAAAAAABAACCAoAAAA=
	restore 0
	equal "$(daisyctl entries bad | xargs)" "10.0.0.0/8 allow permanent $BANNED ban permanent"
	daisyctl forget bad 10.0.0.0/8
	survive_a_crash
}

tap_main "$@"
