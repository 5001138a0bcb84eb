# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Test scripts in kselftest's manner. Define functions named test_*, then call
# tap_main "$@". Each runs in a subshell under errexit, in an empty folder, and
# its output is shown only if it fails. Arguments name the tests to run.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=$(cd "$ROOT" && realpath -m "${BUILD:-build}")
PATH=$BUILD:$BUILD/programs:$PATH
readonly TAP_SKIP=4
# Only a guest's firewall may change.
[[ ${GUEST:-} ]] || export DAISY_STANDBY=no

fail() {
	echo "$*" >&2
	exit 1
}

skip() {
	echo "$*" >"$TAP_SCRATCH/skipped"
	exit $TAP_SKIP
}

# exits STATUS COMMAND...: leaves the command's output in the files out and err.
exits() {
	local want=$1 got=0
	shift
	"$@" >out 2>err || got=$?
	((got == want)) || fail "$*: exit status $got, not $want: $(cat out err)"
}

# equal GOT WANT
equal() {
	[[ $1 == "$2" ]] || fail "got '$1', not '$2'"
}

# holds FILE REGEX, and its opposite. With -q, whoever writes into a pipe could die of SIGPIPE.
holds() {
	grep -E -- "$2" "$1" >/dev/null || fail "no /$2/ in $1: $(head -c 2000 "$1")"
}

lacks() {
	[[ -e $1 ]] || fail "no file $1"
	! grep -E -- "$2" "$1" || fail "/$2/ is in $1"
}

# A script may redefine these two; they run around each test, in its subshell.
setup() { :; }
teardown() { :; }

tap_run() {
	cd "$TAP_SCRATCH/work" || exit
	set -eEo pipefail
	trap 'echo "line $LINENO: $BASH_COMMAND: exit status $?" >&2' ERR
	trap teardown EXIT
	setup
	"$1"
}

# How a test is kept apart from the others; kernel/lib.sh goes further.
tap_isolate() {
	(tap_run "$1")
}

tap_main() {
	local tests=("${@/#/test_}") name number=0 failed=0 status

	if [[ ${TAP_ONLY:-} ]]; then
		(tap_run "$TAP_ONLY")
		exit
	fi
	(($#)) || mapfile -t tests < <(compgen -A function test_)

	printf 'TAP version 13\n1..%d\n' ${#tests[@]}
	for name in "${tests[@]}"; do
		TAP_SCRATCH=$(mktemp -d)
		mkdir "$TAP_SCRATCH/work"
		tap_isolate "$name" >"$TAP_SCRATCH/log" 2>&1 </dev/null
		status=$?
		number=$((number + 1))
		if ((status == 0)); then
			echo "ok $number ${name#test_}"
		elif ((status == TAP_SKIP)) && [[ -e $TAP_SCRATCH/skipped ]]; then
			echo "ok $number ${name#test_} # SKIP $(<"$TAP_SCRATCH/skipped")"
		else
			sed 's/^/# /' "$TAP_SCRATCH/log"
			echo "not ok $number ${name#test_}"
			failed=1
		fi
		rm -rf "$TAP_SCRATCH"
	done
	exit $failed
}
