#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Only apply accepts a configuration, and the timer's run leaves each filter to itself.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

readonly A=203.0.113.1 B=203.0.113.3 C=203.0.113.5 ME=203.0.113.9

teardown() {
	[[ ! ${shifted:-} ]] || date -s "@$((EPOCHSECONDS - shifted))" >/dev/null
}

over_ssh() {
	SSH_CONNECTION="$ME 40000 $HOST4 22" "$@"
}

test_refresh_takes_new_lists_and_no_edit() {
	connect peer
	serve
	publish one $A
	lines '[feed mine]' "url = $FEEDS/one" 'interval = 0' '[bad]' 'source = feed:mine' 'attach = drop' >daisy.conf
	apply 0
	lines '[bad]' "entry = $C" 'attach = count' '[new]' "entry = $C" >daisy.conf
	publish one $A $B
	refresh 0
	changes bad: reload
	drops $A $B
	passes $C
	problems new:not-loaded bad:not-applied
	rm daisy.conf
	refresh 0
	changes bad: unchanged
}

test_entries_end_when_their_time_is_up() {
	local end=$((EPOCHSECONDS + 3600))

	printf '{"type": "indicator", "pattern": "[ipv4-addr:value = %s]", "valid_until": "%s"}' \
		"'$A'" "$(date -u -d @$end +%FT%TZ)" >stix
	lines 'create a hash:ip timeout 600' "add a $A" "add a $B timeout 0" "add a $C timeout 9000" >dump
	lines '[feed intel]' 'url = stix' '[intel]' 'source = feed:intel' '[set]' 'source = dump' >daisy.conf
	apply 0
	daisyctl load hand stix
	refresh 0
	changes intel: unchanged set: unchanged
	matches set 3 $A $B $C
	daisyctl status --state state --json >out || true
	equal "$(jq '[.problems[] | select(.kind == "stale")] | length' out)" 0

	shifted=3600
	date -s "@$((EPOCHSECONDS + shifted))"
	refresh 0
	changes intel: reload set: reload
	matches intel 0 $A
	matches set 0 $A
	matches set 2 $B $C
	exits 1 daisyctl status --state state --json
	equal "$(jq -r '.problems[] | select(.kind == "stale") | .filter' out)" hand
}

test_an_edit_that_locks_out_stays_refused() {
	connect peer
	serve
	publish me $ME
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	cp daisy.conf sound.conf
	over_ssh apply 0
	for edit in "entry = $ME" "source = $FEEDS/me" 'attach = allow-only'; do
		cat sound.conf - <<<"$edit" >daisy.conf
		over_ssh apply 2
		holds err force=lockout
		problems bad:update-failed
		refresh 0
		passes $ME
		problems bad:not-applied
	done
	reboot
	restore 0
	passes $ME
	drops $A
}

test_an_edit_of_a_file_that_locks_out_stays_refused() {
	connect peer
	lines $A | tee a.txt >b.txt
	lines '[sole]' 'source = a.txt' 'attach = drop' '[several]' 'source = '{a,b}.txt 'attach = drop' >daisy.conf
	apply 0
	lines $ME >>a.txt
	over_ssh apply 2
	refresh 2
	changes several: unchanged several: outdated sole: failed
	passes $ME

	lines $A $B >a.txt
	over_ssh apply 0
	lines $C >>a.txt
	refresh 0
	drops $B $C
}

# log_in ADDRESS [SESSION]: as systemd-logind notes it.
log_in() {
	mountpoint -q /run/systemd || mount --mkdir -t tmpfs none /run/systemd
	mkdir -p /run/systemd/sessions
	lines STATE=active "REMOTE_HOST=$1" >"/run/systemd/sessions/${2:-1}"
}

test_a_refresh_spares_whoever_is_logged_in_for_that_long() {
	connect peer
	serve
	publish one $A
	lines '[bad]' "source = $FEEDS/one" 'attach = drop' >daisy.conf
	apply 0
	log_in $ME 1
	log_in $C 2
	publish one $A $B $C $ME
	refresh 0
	drops $A $B
	passes $ME $C
	exits 0 daisyctl status --state state --json
	holds out "would block $ME, which is spared"

	daisyctl allow bad $C
	rm /run/systemd/sessions/*
	daisyctl snapshot --state state
	drops $ME
	passes $C
	exits 0 daisyctl status --state state
	lacks out spared
}

test_every_login_counts_against_the_operators_own_changes() {
	connect peer
	lines $A >a.txt
	lines '[bad]' 'source = a.txt' 'attach = drop' >daisy.conf
	apply 0
	touch /var/run/utmp utmp
	mount --bind utmp /var/run/utmp
	printf '[7] [%05d] [ts/0] [anna] [pts/0] [%s] [%s] [2026-01-01T00:00:00,000000+00:00]\n' \
		$$ laptop.example $ME 99999 $B $B | utmpdump -r >/var/run/utmp
	exits 2 daisyctl ban bad $ME
	holds err "somebody who is logged in, $ME"
	daisyctl ban bad $B
	lines $ME >>a.txt
	refresh 2
	: >/var/run/utmp
	refresh 2
	passes $ME
	apply 0
	drops $ME
}

test_refresh_ends_nothing_that_was_attached_by_hand() {
	lines '[bad]' "entry = $A" 'attach = drop' >daisy.conf
	apply 0
	daisyctl detach bad
	daisyctl attach bad --hook output
	refresh 0
	changes bad: attach
	apply 0
	changes bad: detach
}

test_a_filter_that_runs_out_of_memory_stops_no_other() {
	lines $A | tee big.txt >small.txt
	lines '[big]' 'source = big.txt' 'key = text' '[small]' 'source = small.txt' >daisy.conf
	apply 0
	find state -type f | sort >before
	seq -f %0200.0f 300000 >big.txt
	lines $B >small.txt
	(
		ulimit -S -d 20000
		refresh 2
	)
	changes big: failed small: reload
	matches big 1 $A
	matches small 1 $B
	exits 1 daisyctl status --state state
	holds out 'big: its update failed .* out of memory'
	equal "$(find state/filters/big -type f | sort)" "$(grep /big/ before)"
}

# The download of $FEEDS/cgi-bin/slow ends once there is a file "answer".
serve_slowly() {
	serve
	mkdir www/cgi-bin
	lines '#!/bin/sh' "cd $PWD" 'touch asked' 'until [ -e answer ]; do sleep 0.1; done' \
		'echo' 'cat answer' >www/cgi-bin/slow
	chmod +x www/cgi-bin/slow
}

answer() {
	lines "$@" >draft
	mv draft answer
}

start_refresh() {
	rm asked answer
	daisyctl refresh --state state >refreshed &
	until [[ -e asked ]]; do sleep 0.05; done
}

slow_and_quick() {
	serve_slowly
	publish quick $A
	lines $C >mine.txt
	lines '[a-slow]' "source = $FEEDS/cgi-bin/slow" 'source = mine.txt' 'attach = count' \
		'[quick]' "source = $FEEDS/quick" 'attach = count' >daisy.conf
	answer $A
	apply 0
}

test_nothing_waits_for_a_slow_download() {
	slow_and_quick
	answer $B
	refresh 0
	publish quick $B
	start_refresh
	until daisyctl query quick $B; do sleep 0.05; done
	daisyctl ban a-slow $ME
	daisyctl pause quick
	daisyctl resume quick
	daisyctl rollback a-slow --state state
	exits 1 daisyctl status --state state --json
	lacks out unfinished
	answer $B 198.51.100.1
	wait $!
	mv refreshed out
	changes a-slow: held quick: reload
	matches a-slow 2 $A $ME
}

test_a_run_that_was_killed_is_a_problem_and_leaves_nothing() {
	slow_and_quick
	find state -type f | sort >before
	lines $B >>mine.txt
	start_refresh
	kill -KILL $!
	flock state true
	problems a-slow:not-applied :unfinished
	equal "$(find state -type f ! -name running | sort)" "$(<before)"
	answer $A
	refresh 0
	problems
}

test_one_bad_source_of_many_is_found() {
	local number

	serve
	lines '[bad]' 'attach = drop' >daisy.conf
	for number in {1..12}; do
		lines 198.51.100.$number >www/$number
		lines "source = $FEEDS/$number" >>daisy.conf
	done
	apply 0
	for number in {1..12}; do
		publish $number {198.51.100,192.0.2}.$number
	done
	publish 5 198.51.100.5 192.0.2.5 $ME
	publish 11 '<html>'
	over_ssh apply 2
	matches bad 10 192.0.2.{1..12}
	matches bad 12 198.51.100.{1..12} $ME
	problems bad:source-failing bad:source-failing
}

tap_main "$@"
