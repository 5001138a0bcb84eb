#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

setup() {
	printf '0\t900\n10\t90\n990\t10\n' >scores
}

test_prints_thresholds_and_rates() {
	exits 0 daisyctl partition scores --regions 3 --algorithm fast++ --fpr 0.001 --json
	jq -e '.thresholds == [0, 1, 2, 3] and .fprs[0] == 0 and (.fprs[2] - 0.099 | fabs) < 1e-12 and
		(.fpr - 0.001 | fabs) < 1e-15' out
	exits 0 daisyctl partition scores --regions 1 --bits 0
	holds out '^fpr: 1$'
}

test_reads_a_spreadsheets_histogram() {
	daisyctl partition scores --regions 2 --bits 900 >want
	printf '\xef\xbb\xbf# counts\r\nkeys;non-keys\r\n0;900\r\n\r\n"10";"90"\r\n;\r\n990; 10;' >saved
	daisyctl partition saved --regions 2 --bits 900 | cmp - want
}

test_names_what_is_wrong() {
	exits 2 daisyctl partition scores --regions 2
	holds err 'either --fpr or --bits'
	exits 2 daisyctl partition scores --regions 4 --fpr 0.01
	holds err 'regions 3 at most'
	for row in '1 -2' '1' '1 2 3' 'x 2' '1,234 5'; do
		printf '5 5\n%s\n' "$row" >bad
		exits 2 daisyctl partition bad --regions 1 --fpr 0.01
		holds err 'bad:2:'
	done
	printf '0 5\n' >bad
	exits 2 daisyctl partition bad --regions 1 --fpr 0.01
	holds err 'no keys'
	printf 'non-keys,keys\n900,1\n1,900\n' >swapped
	exits 2 daisyctl partition swapped --regions 2 --algorithm fast --fpr 0.1
	holds err 'swapped:1: the non-keys come first'
}

# The objective is the published optimisers' or better, and follows from what is printed.
test_matches_the_reference() {
	[[ ${ORACLE:-} ]] || skip "ORACLE is not set"
	python3 - "$ORACLE" <<'EOF'
import csv, json, math, subprocess, sys

def rows(name):
    return list(csv.DictReader(open(f"{sys.argv[1]}/{name}.tsv"), delimiter="\t"))

cases = rows("expected") + rows("reference-failures")
assert cases
for case in cases:
    path = f"{sys.argv[1]}/hist-{case['histogram']}.tsv"
    got = json.loads(subprocess.check_output(
        ["daisyctl", "partition", path, "--regions", case["k"], "--algorithm", case["algorithm"],
         "--" + case["mode"], case["target"], "--json"]))
    keys, others = zip(*(map(int, line.split()) for line in open(path)))
    regions = list(zip(got["thresholds"], got["thresholds"][1:], got["fprs"]))
    bits = sum(-sum(keys[a:b]) * math.log2(f) / math.log(2) for a, b, f in regions if any(keys[a:b]))
    fpr = sum(sum(others[a:b]) * f for a, b, f in regions) / sum(others)
    assert math.isclose(bits, got["bits"]) and math.isclose(fpr, got["fpr"]), case
    assert got[case["mode"]] <= float(case["target"]) * (1 + 1e-9), case
    mine, theirs = (bits, "bits") if case["mode"] == "fpr" else (fpr, "expected_fpr")
    assert mine <= float(case.get(theirs, 0)) * (1 + 1e-6), (case, got)
EOF
}

tap_main "$@"
