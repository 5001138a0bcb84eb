#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The test runner fails when it should.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

judge() {
	TEST_SECONDS=${TEST_SECONDS:-60} "$ROOT/selftests/suite" host ./program | "$ROOT/selftests/summary"
}

# verdict STATUS LAST_LINE PROGRAM_TEXT
verdict() {
	printf '#!/bin/bash\n%s\n' "$3" >program
	chmod +x program
	exits "$1" judge
	equal "$(tail -n 1 out)" "$2"
}

guest() {
	"$ROOT/selftests/vm/run" -n "$@"
}

test_passes_and_skips_are_counted_apart() {
	verdict 0 '2 passed, 0 failed' 'echo 1..2; echo ok 1 a; echo ok 2 b'
	verdict 0 '1 passed, 0 failed, 1 skipped' 'echo 1..2; echo ok 1 a; echo "ok 2 b # SKIP why"'
	verdict 1 '0 passed, 0 failed, 1 skipped' 'echo 1..1; echo "ok 1 a # SKIP why"'
}

test_a_failure_counts_whatever_the_exit_status() {
	verdict 1 '1 passed, 1 failed' 'echo 1..2; echo ok 1 a; echo not ok 2 b'
	verdict 1 '1 passed, 1 failed' 'echo 1..2; echo ok 1 a; echo not ok 2 b; exit 1'
	verdict 1 '1 passed, 1 failed' 'echo 1..1; echo ok 1 a; exit 1'
}

test_a_crash_or_a_hang_fails() {
	verdict 1 '1 passed, 1 failed' 'echo 1..1; echo ok 1 a; kill -SEGV $$'
	TEST_SECONDS=1 verdict 1 '0 passed, 1 failed' 'echo 1..1; sleep 60; echo ok 1 a'
	holds out 'ran out of time'
}

test_a_wrong_or_missing_plan_fails() {
	verdict 1 '1 passed, 1 failed' 'echo 1..2; echo ok 1 a'
	verdict 1 '1 passed, 1 failed' 'echo ok 1 a'
	verdict 1 '0 passed, 1 failed' 'true'
}

test_output_cut_short_fails() {
	printf '%s\n' '== begin 6.1 a' 1..1 'ok 1 a' >log
	exits 1 "$ROOT/selftests/summary" log
	printf '%s\n' '== end 0 1' '== broken 6.1: exit status 125' >>log
	exits 1 "$ROOT/selftests/summary" log
	equal "$(tail -n 1 out)" '1 passed, 1 failed'
}

test_suites_that_share_claims_run_a_program_once() {
	mkdir claims
	CLAIMS=$PWD/claims verdict 0 '1 passed, 0 failed' 'echo 1..1; echo ok 1 a'
	CLAIMS=$PWD/claims verdict 1 '0 passed, 0 failed' 'echo 1..1; echo ok 1 a'
	TEST_SECONDS=60 CLAIMS=$PWD/absent exits 2 "$ROOT/selftests/suite" host ./program
	holds err 'cannot claim'
}

test_a_script_stops_at_its_first_failing_command() {
	verdict 1 '1 passed, 1 failed' ". '$ROOT/selftests/tap.sh'
		test_a() { false | cat; true; }; test_b() { true; }; tap_main"
}

test_a_guest_gives_its_output_and_status() {
	exits 3 guest 'ls /sys/class/net; echo aside >&2; exit 3'
	equal "$(<out)" lo
	holds err '^aside$'
}

test_a_guest_ends_though_its_reader_has_left() {
	guest 'echo unread' | true
}

test_a_guest_that_warns_crashes_or_hangs_fails() {
	exits 125 guest 'echo "<4>WARNING: planted by a test" >/dev/kmsg'
	holds err 'logged a kernel warning'
	exits 125 guest 'echo c >/proc/sysrq-trigger'
	holds err 'Kernel panic'
	exits 125 guest -t 2 'sleep 60'
	holds err 'was silent for 2 s'
}

# watched SCRIPT: its exit status under a watchdog that bears five seconds of silence.
watched() {
	: >output
	bash -c "$1" >>output &
	"$ROOT/selftests/vm/watchdog" 5 $! output
	wait $!
}

test_the_watchdog_spares_what_is_slow_but_not_silent() {
	exits 3 watched 'for _ in {1..40}; do echo; sleep 0.2; done; exit 3'
}

test_the_watchdog_kills_what_is_silent() {
	exits 143 watched 'echo; exec sleep 600'
	exits 137 watched 'trap "" TERM; exec sleep 600'
}

tap_main "$@"
