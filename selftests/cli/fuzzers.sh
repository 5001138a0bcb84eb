#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A short run of each fuzz target: seeded, or for FUZZ_SECONDS. make fuzz runs them at length.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# Compared values include addresses, which would make each run another.
limit='-seed=1 -runs=5000 -use_cmp=0 -reload=0' work=.
# A timed run cannot be repeated, so what it finds must outlive the test's folder.
[[ ! ${FUZZ_SECONDS:-} ]] || limit=-max_total_time=$FUZZ_SECONDS work=$FUZZ_BUILD/work

for source in "$ROOT"/selftests/fuzz/*.c; do
	name=$(basename "$source" .c)
	eval "test_$name() { \"\$ROOT/selftests/fuzz/run\" $name ${work@Q}/$name $limit; }"
done

tap_main "$@"
