#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The sample of traffic that attach --sample keeps.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

readonly LIFETIME=/sys/module/daisy/parameters/sample_seconds

sampling() {
	connect peer
	echo 192.0.2.7 | daisyctl load bad -
	daisyctl attach bad --sample "$@"
}

# The peer may still be announcing its multicast groups, from no address.
traffic() {
	daisyctl traffic bad | sed '/^::$/d'
}

sampled() {
	traffic | paste -sd' '
}

sample_memory() {
	daisyctl info bad --json | jq .sample_memory
}

# within NUMBER LEAST MOST
within() {
	(($1 >= $2 && $1 <= $3)) || fail "$1 is not within $2 and $3"
}

test_nothing_is_sampled_unless_asked_for() {
	connect peer
	echo 192.0.2.7 | daisyctl load bad -
	daisyctl attach bad
	passes 203.0.113.1
	exits 2 daisyctl traffic bad
	holds err 'attach it with --sample'
	daisyctl attach bad --sample
	passes 203.0.113.2
	daisyctl attach bad
	passes 203.0.113.3
	equal "$(sampled)" 203.0.113.2
}

test_each_key_comes_once_whatever_its_fate() {
	sampling
	drops --count 3 192.0.2.7
	passes --count 3 203.0.113.1 2001:db8::1
	equal "$(sampled)" '192.0.2.7 203.0.113.1 2001:db8::1'
	equal "$(daisyctl traffic bad --json | jq -r '.[-1]')" 2001:db8::1
	equal "$(daisyctl info bad --json | jq -c '[.sample_keys >= 3, .attachments[0].sample]')" '[true,true]'
}

test_ingress_samples_too() {
	sampling --hook ingress --dev wan
	passes 203.0.113.1
	equal "$(sampled)" 203.0.113.1
}

test_it_outlives_loads_and_attachments_until_it_is_reset() {
	sampling
	passes 203.0.113.1
	echo 192.0.2.8 | daisyctl load bad -
	equal "$(sampled)" 203.0.113.1
	daisyctl traffic bad --reset
	passes 203.0.113.2
	daisyctl detach bad
	equal "$(sampled)" 203.0.113.2
	daisyctl traffic bad --reset
	exits 2 daisyctl traffic bad
}

test_it_ends_with_its_key_type() {
	sampling
	passes 203.0.113.1
	daisyctl detach bad
	echo bad.example | daisyctl load bad - --key domain
	exits 2 daisyctl traffic bad
}

test_it_misses_nobody_until_it_is_full_and_then_favours_nobody() {
	local first memory

	sampling --large-sample
	memory=$(sample_memory)
	scatter 1 40000 | sort >early
	spray addresses <early
	traffic | sort | cmp - early

	scatter 40001 60000 | spray addresses
	head -n 4000 early | tee frequent | sed 'p; p' | spray addresses
	traffic | sort >sample
	within "$(wc -l <sample)" 60000 65536
	within "$(sample_memory)" "$memory" $((memory + 64))
	# In hundredths of a per cent, each with six standard deviations to spare.
	first=$(($(wc -l <sample) / 10))
	within $(($(comm -12 early sample | wc -l) / 4)) $((first - 120)) $((first + 120))
	within $(($(comm -12 frequent sample | wc -l) * 10 / 4)) $((first - 460)) $((first + 460))

	daisyctl traffic bad --reset
	spray addresses <frequent
	traffic | sort | cmp - frequent
}

test_it_is_small_by_default_and_keeps_its_keys_when_its_size_changes() {
	sampling
	scatter 1 5100 | sort >early
	spray addresses <early
	traffic | sort | cmp - early
	within "$(sample_memory)" 32768 36000

	daisyctl attach bad --large-sample
	scatter 5101 4900 | tee late | spray addresses
	sort early late >all
	traffic | sort | cmp - all

	daisyctl attach bad --sample
	traffic | sort >sample
	within "$(wc -l <sample)" 4600 5120
	equal "$(comm -13 all sample)" ''
	within "$(sample_memory)" 32768 36000
}

test_long_keys_take_memory_only_while_they_are_there() {
	sampling
	awk 'BEGIN { for (i = 1; i <= 6000; i++) printf "2001:db8:%x::1\n", i }' >six
	scatter 1 6000 | paste -d '\n' - six | tee packets | sort >all
	head -n 5000 packets | tee early | spray addresses
	traffic | sort | comm -3 - <(sort early) >differences
	# Two of these keys have the same hash once in a thousand times.
	within "$(wc -l <differences)" 0 1

	spray addresses <packets
	traffic | sort >sample
	equal "$(comm -13 all sample)$(uniq -d sample)" ''
	within "$(grep -c : sample)" 2150 2800
	within "$(sample_memory)" 70000 130000
	daisyctl traffic bad --reset
	within "$(sample_memory)" 32768 36000
}

test_a_key_that_stays_away_ages_out() {
	local usual

	usual=$(<"$LIFETIME")
	echo 1 >"$LIFETIME"
	# shellcheck disable=SC2064
	trap "echo $usual >$LIFETIME" EXIT
	sampling
	passes 203.0.113.1 2001:db8::1
	for _ in {1..2000}; do
		passes 203.0.113.2
		[[ $(sampled) != 203.0.113.2 ]] || return 0
	done
	fail "the sample still is: $(sampled)"
}

test_names_of_any_length_and_bytes_stay_text() {
	local label long

	printf -v label '%060d' 7
	long=$label.$label.$label.$label.example
	connect peer
	echo bad.example | daisyctl load bad - --key domain
	daisyctl attach bad --match dns --sample
	printf '%s\n' a.b WWW.Bad.example www.bad.example "$long" $'x\e[2J #,.test' | spray names
	equal "$(sampled)" "$long"' a.b www.bad.example x\x1b\x5b2j\x20\x23\x2c.test'
}

test_only_an_administrator_reads_it() {
	sampling
	passes 203.0.113.1
	exits 2 setpriv --bounding-set -net_admin daisyctl traffic bad
	lacks out 203
}

tap_main "$@"
