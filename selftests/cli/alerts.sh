#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The shipped Prometheus rules, and the manual's table of problems.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

readonly RULES=$ROOT/tools/dist/daisy-alerts.yml

kinds() {
	sed -n 's/.*\[PROBLEM_.*\] = "\(.*\)",/\1/p' "$ROOT/tools/reconcile/status/problems.c" |
		grep -vx note
}

# fires SERIES VALUES MINUTES [ALERT]: with only this series, only that alert fires by then.
fires() {
	jq -n --arg rules "$RULES" --arg series "$1" --arg values "$2" --arg time "$3m" \
		--arg alert "${4:-}" '{
		rule_files: [$rules],
		tests: [{
			interval: "1m",
			input_series: [{ $series, $values }],
			promql_expr_test: [{
				expr: "count by (alertname) (ALERTS{alertstate=\"firing\"})",
				eval_time: $time,
				exp_samples: [$alert | select(. != "") |
					{ labels: "{alertname=\"\(.)\"}", value: 1 }]
			}]
		}]
	}' >test.yml
	promtool test rules test.yml
}

test_the_rules_are_valid() {
	promtool check rules "$RULES"
}

test_each_kind_that_the_rules_name_exists() {
	local named

	named=$(grep -o 'kind[=!]~"[^"]*' "$RULES" | cut -d'"' -f2 | tr '|' '\n' | sort -u)
	[[ $named ]]
	equal "$(comm -23 <(echo "$named") <(kinds | sort))" ''
}

test_the_manual_explains_each_kind() {
	local kind

	(($(kinds | wc -l) >= 17))
	for kind in $(kinds); do
		holds "$ROOT/docs/operating.md" "^\| \`$kind\` \|"
	done
}

test_a_problem_fires_one_alert_once_it_lasts() {
	fires 'daisy_problem{kind="no-module"}' 1x10 3
	fires 'daisy_problem{kind="no-module"}' 1x10 6 DaisyNotBlocking
	fires 'daisy_problem{kind="not-attached",filter="bad"}' 1x200 190 DaisyNotBlocking
	fires 'daisy_problem{kind="source-failing",filter="bad"}' 1x200 120
	fires 'daisy_problem{kind="source-failing",filter="bad"}' 1x200 190 DaisyListOutdated
	fires 'daisy_problem{kind="unheard-of"}' 1x200 190 DaisyNeedsAttention
}

test_metrics_that_stop_fire_an_alert() {
	fires 'node_textfile_mtime_seconds{file="/var/lib/daisy.prom"}' 0+60x30 20
	fires 'node_textfile_mtime_seconds{file="/var/lib/daisy.prom"}' 0x30 20 DaisyMetricsStale
}

tap_main "$@"
