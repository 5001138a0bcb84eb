#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Twenty million keys build, load and answer. A soft lockup would fail the
# guest, whose emulated CPU trips the watchdog far sooner than a real one.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

readonly KEYS=20000000 ABSENT=1000000

# holds_them MOST_FALSE_POSITIVES BUILD_OPTION...
holds_them() {
	local present absent

	scatter 1 "$KEYS" | daisyctl build - -o image --seed 1 "${@:2}"
	"$ROOT/selftests/vm/run" "set -e
		daisyctl load big image >&2
		daisyctl save big -o copy >&2
		cmp image copy >&2
		scatter 1 $KEYS | daisyctl query big - --count
		scatter $((KEYS + 1)) $ABSENT | daisyctl query big - --count || (( \$? == 1 ))
		daisyctl destroy big >&2" >counts
	{ read -r present && read -r absent; } <counts
	equal "$present" "$KEYS"
	((absent <= $1)) || fail "$absent of $ABSENT absent keys match"
}

test_exact() {
	holds_them 0
}

test_ribbon() {
	holds_them 1250 --layout ribbon --fpr 1e-3
}

test_daisy() {
	holds_them 1250 --layout daisy --fpr 1e-3
}

test_quotient() {
	holds_them 1250 --layout quotient --fpr 1e-3
}

tap_main "$@"
