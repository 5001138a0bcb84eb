#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# apply, restore and snapshot.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

readonly A=203.0.113.1 B=203.0.113.3 C=203.0.113.5 D=203.0.113.7

test_the_kernel_follows_the_file() {
	connect peer
	lines $A >a.txt
	lines $D | daisyctl load mine -
	lines '[bad]' 'source = a.txt' 'attach = drop' '[spare]' 'source = a.txt' >daisy.conf
	apply 0
	changes bad: load bad: attach spare: load
	drops $A
	apply 0
	changes bad: unchanged spare: unchanged

	lines '[bad]' 'source = a.txt' 'attach = drop --dev wan' >daisy.conf
	apply 0
	changes bad: attach bad: detach spare: destroy
	drops $A
	matches mine 1 $D
	[[ ! -e state/filters/spare ]]

	apply 0 --json
	jq -e '.changed == false' out
	: >daisy.conf
	apply 0 --json --force=config
	jq -e '.changed and .changes[-1].change == "destroy"' out
	passes $A
}

test_only_a_change_rebuilds() {
	lines $A $B >a.txt
	lines $D >allow.txt
	lines '[bad]' 'source = a.txt' 'allow = allow.txt' 'fpr = 1e-4' >daisy.conf
	apply 0
	touch a.txt
	lines '[bad] # reordered' 'fpr = 1e-4' 'allow = allow.txt' 'source = a.txt' >daisy.conf
	apply 0
	changes bad: unchanged
	lines $B >allow.txt
	apply 0
	matches bad 1 $A $B
	lines 'layout = bloom' >>daisy.conf
	apply 0
	changes bad: reload

	lines $C $D | daisyctl load bad - --force=feed
	apply 0
	matches bad 1 $A
}

test_only_leaves_the_others_alone() {
	serve
	publish one $A
	publish two $B
	lines '[one]' "source = $FEEDS/one" '[two]' "source = $FEEDS/two" '[old]' "source = $FEEDS/two" >daisy.conf
	apply 0
	publish one $C
	publish two $D
	sed -i '/old/,$d' daisy.conf
	apply 0 --only one
	changes one: reload
	equal "$(grep -c url:/two requests)" 1
	equal "$(find state/downloads -name '*.about' | wc -l)" 2
	matches one 1 $C
	matches two 1 $B
	matches old 1 $B
	apply 2 --only old
	holds err 'no section \[old\]'
	apply 0 --only two --only one
	changes one: unchanged two: reload
}

test_a_dry_run_and_a_bad_file_change_nothing() {
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 0 --dry-run
	changes bad: load bad: attach
	[[ ! -e state ]]
	apply 0
	cp -R state before

	lines '[new]' 'source = a.txt' >daisy.conf
	apply 0 --dry-run
	changes new: load bad: detach bad: destroy
	lines '[typo]' 'sorce = a.txt' >>daisy.conf
	apply 2
	diff -r before state
	exits 0 daisyctl list
	holds out '^bad '
	lacks out '^new '
}

test_a_broken_filter_stays_and_stops_no_other() {
	lines $A >a.txt
	lines '[one]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 0
	daisyctl build a.txt -o a.daisy
	lines '[one]' 'source = gone.txt' '[two]' 'source = a.daisy' >daisy.conf
	apply 2
	changes one: failed two: load
	holds err 'one: .*gone.txt'

	# Only the kernel can tell that this does not fit; the old attachment comes back.
	lines $A $B >a.txt
	lines '[one]' 'source = a.txt' 'attach = drop --match dns' >daisy.conf
	apply 2
	reboot
	restore 0
	holds out 'one: attach --action drop --match src'
}

test_a_renamed_filter_stays_until_its_successor_works() {
	connect peer
	serve
	publish one $A
	lines $B >b.txt
	lines '[old]' "source = $FEEDS/one" 'attach = drop' >daisy.conf
	apply 0
	rm www/one
	sed -i 's/old/new/' daisy.conf
	apply 2 --dry-run
	changes new: failed old: kept
	apply 2
	changes new: failed old: kept
	holds err 'old: .*not destroyed, as \[new\]'
	drops $A
	reboot
	restore 0
	drops $A

	# Loaded, but without the source that is down.
	lines 'source = b.txt' >>daisy.conf
	apply 2
	changes new: load new: attach new: outdated old: kept
	drops $A $B

	publish one $A
	apply 0
	changes new: reload old: detach old: destroy
	drops $A $B
	[[ ! -e state/filters/old ]]
}

test_only_a_filter_that_is_not_in_force_delays_a_removal() {
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' '[spare]' 'source = a.txt' >daisy.conf
	apply 0
	lines '[bad]' 'source = a.txt' 'attach = drop --match dns' >daisy.conf
	apply 2
	holds out '^spare: kept'
	lines '[bad]' 'source = gone.txt' >daisy.conf
	apply 2
	changes bad: failed spare: destroy
}

test_the_key_type_can_change_with_the_attachments() {
	lines $A >list.txt
	lines '[bad]' 'source = list.txt' 'attach = drop' >daisy.conf
	apply 0
	lines bad.example >list.txt
	lines '[bad]' 'source = list.txt' 'key = domain' 'attach = drop --match dns' >daisy.conf
	apply 0
	changes bad: reload bad: attach bad: detach
}

test_the_ssh_client_is_not_locked_out() {
	connect peer
	export SSH_CONNECTION="$A 40000 $HOST4 22"
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 2
	holds err force=lockout
	holds err "add $A to \[never block]"
	exits 2 daisyctl info bad
	apply 0 --force=lockout
	drops $A
}

test_feeds_are_cached_and_keep_their_last_good_copy() {
	serve
	publish one $A 198.51.100.{1..61..2}
	publish two $B
	lines '[bad]' "source = $FEEDS/one" "source = $FEEDS/two" >daisy.conf
	apply 0
	apply 0
	changes bad: unchanged
	equal "$(grep -c response:304 requests)" 2
	exits 0 daisyctl why bad $B
	holds out "$FEEDS#[0-9a-f]+"

	publish one '<html><body>Slow down</body></html>'
	publish two $C
	apply 2
	changes bad: reload bad: outdated
	holds err "last good copy of $FEEDS#[0-9a-f]+"
	matches bad 2 $A $C

	# A list that collapsed is refused even when the kernel has nothing to compare it with.
	reboot
	publish one $D
	rm www/two
	apply 2
	holds err force=feed
	holds err "last good copy of $FEEDS#[0-9a-f]+"
	matches bad 2 $A $C
	apply 2 --force=feed
	matches bad 2 $A $C $D
	# Those in use, and the one that only a rollback needs.
	equal "$(find state -name 'feed-*' | wc -l)" 3
}

test_a_boot_needs_no_source() {
	connect peer
	lines $A $B >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' 'attach = count --dev late' >daisy.conf
	apply 0
	holds err "no network device 'late'"
	daisyctl allow bad $B
	daisyctl ban bad 2001:db8::/32 $C --for 1h
	daisyctl ban bad $D --for 2s
	daisyctl snapshot --state state
	rm a.txt daisy.conf

	shut_down
	DAISY_STANDBY=no restore 2
	holds err 'module is not loaded'
	insmod "$DAISY_MODULE"
	daisyctl snapshot --state state
	sleep 2
	restore 0
	holds err "no network device 'late'"
	drops $A $C 2001:db8::1
	passes $B $D

	ip link add late type veth
	equal "$(daisyctl info bad --json | jq -c '[.attachments[] | [.dev, .waiting]]')" \
		'[[null,false],["late",false]]'
	restore 0
	changes bad: unchanged
}

test_a_missing_device_costs_no_attachment() {
	connect peer
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 0
	lines a.example >b.txt
	lines '[bad]' 'source = b.txt' 'key = domain' 'attach = --match dns --dev none' >daisy.conf
	apply 2
	changes bad: failed
	drops $A
}

test_a_boot_builds_a_damaged_image_again() {
	connect peer
	serve
	publish one $A
	lines $B >b.txt
	lines '[bad]' "source = $FEEDS/one" 'source = b.txt' "entry = $C" 'attach = drop' >daisy.conf
	apply 0
	flip state/filters/bad/image-* 200
	problems bad:next-boot
	rm b.txt
	reboot
	restore 0
	holds err 'building it again'
	drops $A $B $C
	equal "$(grep -c url: requests)" 1
	lines $B >b.txt
	problems
}

test_a_boot_falls_back_on_the_list_before() {
	connect peer
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 0
	cp -R state before
	lines $B >>a.txt
	apply 0
	rm "state/filters/bad/$(comm -13 <(ls before/filters/bad) <(ls state/filters/bad) | grep image)"
	mv a.txt elsewhere
	reboot
	restore 0
	holds err 'list before it stands in'
	drops $A
	mv elsewhere a.txt
	problems bad:replaced bad:next-boot
	refresh 0
	drops $A $B
	problems
}

test_a_damaged_record_costs_no_attachment() {
	local record=state/filters/bad/record size

	connect peer
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 0
	cp $record whole
	size=$(stat -c %s whole)
	for damage in "flip $record 3" "flip $record $((size - 2))" "sed -i /^attach/,\$d $record"; do
		cp whole $record
		$damage
		reboot
		restore 0
		drops $A
	done
	problems bad:bad-state
	refresh 0
	problems
}

test_strays_in_the_state_folder_are_no_filters() {
	lines '[bad]' "entry = $A" 'attach = drop' >daisy.conf
	apply 0
	touch state/filters/notes.txt
	mkdir state/filters/{empty,bad/folder}
	reboot
	restore 0
	refresh 0
	problems
	apply 0
}

test_a_list_is_built_again_by_changed_readers() {
	local record=state/filters/bad/record

	lines $A >a.txt
	lines '[bad]' 'source = a.txt' >daisy.conf
	apply 0
	sed -i '1d; s/^builder=.*/builder=1/' $record
	python3 -c 'import sys, zlib
text = open(sys.argv[1], "rb").read()
open(sys.argv[1], "wb").write(b"checksum=%08x\n" % zlib.crc32(text) + text)' $record
	refresh 0
	changes bad: reload
	refresh 0
	changes bad: unchanged
	exits 2 daisyctl rollback bad --state state
}

# Whatever is on disk, a boot finds one whole version of the list, and the ban.
boots_into_a_whole_state() {
	daisyctl destroy bad
	restore 0
	matches bad 2 $A $B $D
}

two_versions() {
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' "$@" >daisy.conf
	apply 0
	daisyctl ban bad $D
	daisyctl snapshot --state state
	lines $B >a.txt
}

# killed_at CALL N COMMAND...: SIGKILL each process as it enters its Nth CALL. False if none did.
killed_at() {
	strace -f -o trace -e "trace=/^$1" -e "inject=/^$1:signal=KILL:when=$2" \
		daisyctl "${@:3}" --state state && ! grep -q SIGKILL trace && (($2 > 1)) && return 1
	grep -q 'killed by SIGKILL' trace || fail "$*: it failed, or was never killed"
}

# These calls are all that change a name on disk.
test_state_survives_a_kill_at_each_step() {
	local call step

	two_versions
	cp -R state before
	for call in link rename unlink; do
		for ((step = 1; ; step++)); do
			rm -r state
			cp -R before state
			killed_at $call $step apply daisy.conf || break
			boots_into_a_whole_state
		done
	done
	cp before/filters/bad/image-* state/filters/bad/record.0~
	apply 0
	equal "$(find state/filters -type f -printf '%f\n' | sed 's/-[0-9a-f]\{16\}//' | sort | xargs)" \
		'image image live previous-record record spare-record'
}

test_a_new_list_and_a_new_attachment_come_together() {
	local step

	connect peer
	lines $A $B >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	cp daisy.conf old.conf
	for ((step = 1; ; step++)); do
		cp old.conf daisy.conf
		lines $A $B >a.txt
		apply 0
		lines $A $C >a.txt
		sed -i 's/= drop/= reject --hook input/' daisy.conf
		killed_at sendmsg $step apply daisy.conf || break
		case $(daisyctl info bad --json | jq -r '[.attachments[].action] | join(" ")') in
		drop) drops $A $B ;;
		reject) matches bad 2 $A $C ;;
		*) fail "killed at request $step, it has neither attachment alone" ;;
		esac
	done
	daisyctl apply daisy.conf --state state | head -c 0 || true
	problems
}

test_live_entries_survive_a_killed_restore() {
	local step

	two_versions
	for ((step = 1; ; step++)); do
		daisyctl destroy bad
		killed_at sendmsg $step restore || break
		daisyctl snapshot --state state
		restore 0
		matches bad 1 $D
	done
}

test_state_survives_a_full_disk() {
	local pages

	mount --mkdir -t tmpfs -o size=1m none state
	two_versions
	# The new version needs two more pages.
	for pages in 0 1; do
		mount -o remount,size=$((4 * ($(stat -f -c '%b - %f' state) + pages)))k state
		apply 2
		holds err 'No space left'
		exits 1 daisyctl status --state state --json
		holds out 'No space left'
		boots_into_a_whole_state
	done
	mount -o remount,size=1m state
	apply 0
	matches bad 1 $B
}

test_a_state_that_cannot_be_written_is_a_problem() {
	mount --mkdir -t tmpfs none state
	two_versions 'attach = drop'
	apply 0
	mount -o remount,ro state
	apply 2
	problems :bad-state
	exits 2 daisyctl rollback bad --state state
	problems bad:replaced :bad-state
	reboot
	restore 0
	matches bad 2 $B $D
}

tap_main "$@"
