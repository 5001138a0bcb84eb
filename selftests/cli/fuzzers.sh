#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# A short, seeded run of each fuzz target. make fuzz runs them at length.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

for source in "$ROOT"/selftests/fuzz/*.c; do
	name=$(basename "$source" .c)
	eval "test_$name() { \"\$ROOT/selftests/fuzz/run\" $name . -seed=1 -runs=5000; }"
done

tap_main "$@"
