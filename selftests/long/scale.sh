#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Twenty million keys build, load and answer. A soft lockup would fail the
# guest, whose emulated CPU trips the watchdog far sooner than a real one. Ten times
# as many are tried in User-Mode Linux, and so is a machine that is short of memory.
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

# holds_two_hundred_million MOST_FALSE_POSITIVES BUILD_OPTION...
holds_two_hundred_million() {
	local keys=200000000 bytes kib present absent

	scatter 1 "$keys" | "$BUILD/bench/bench-measure" daisyctl build - -o image --seed 1 "${@:2}" >usage
	bytes=$(stat -c %s image) kib=$(cut -d' ' -f2 usage)
	((kib <= 2 * bytes / 1024 + 24 * 1024)) || fail "$kib KiB for an image of $bytes bytes"
	# The builder has asked for all of them.
	{ scatter 1 "$ABSENT" && scatter $((keys + 1 - ABSENT)) "$ABSENT"; } >listed
	scatter $((keys + 1)) "$ABSENT" >unlisted
	"$ROOT/selftests/vm/run" -k uml "set -e
		daisyctl load big image >&2
		daisyctl query big - --count <listed
		daisyctl query big - --count <unlisted || (( \$? == 1 ))" >counts
	{ read -r present && read -r absent; } <counts
	equal "$present" $((2 * ABSENT))
	((absent <= $1)) || fail "$absent of $ABSENT absent keys match"
	equal "$(cat listed unlisted | daisyctl query --image image - --count)" $((present + absent))
}

test_two_hundred_million_exact() {
	holds_two_hundred_million 0
}

test_two_hundred_million_in_a_ribbon() {
	holds_two_hundred_million 1250 --layout ribbon --fpr 1e-3
}

# The guest's own files are in its memory. Only the folder that it shares is on a disk.
test_a_guest_of_128_mb_builds_and_refreshes_three_million_names() {
	# Like real ones, these take 8 bytes each to store exactly.
	scatter 1 3000000 | awk -F . '{
		printf "%x.host%02x%02x%02x%02x.example\n", rand() * 2 ^ 20, $1, $2, $3, $4 }' >list
	printf '%s\n' '[exact]' 'key = domain' 'source = list' >exact.conf
	printf '%s\n' '[filter]' 'key = domain' 'source = list' 'fpr = 1e-6' >filter.conf
	"$ROOT/selftests/vm/run" -k uml -m 128 -w . "set -e
		for name in exact filter; do
			daisyctl apply \$name.conf --state \$name
			echo \$name.example >>list
			daisyctl refresh --state \$name
			daisyctl query \$name \$name.example $(head -n 1 list)
			daisyctl list
			daisyctl destroy \$name
		done
		grep -x 'oom_kill 0' /proc/vmstat"
	equal "$(find . -name 'daisy.??????')" ''
}

test_an_endless_list_meets_a_limit() {
	exits 2 daisyctl build - -o image < <(yes 1.1.1.1)
	holds err 'limit of 250000000 keys'
	exits 2 daisyctl build - -o image < <(yes "#$(printf %60000s x)")
	holds err 'limit of 16 GiB'
}

tap_main "$@"
