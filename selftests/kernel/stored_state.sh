#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The configuration and state folder of release 0.2.0 open whole.
# selftests/images/generate-state tells what is in them.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

readonly STORED=$ROOT/selftests/images/state-0.2.0
# By filter: attackers, held, partial.
readonly LISTED=(203.0.113.{10,21,30,40,129} 2001:db8:40::1 203.0.113.50 203.0.113.60)
readonly UNLISTED=(203.0.113.{11,20,130} 203.0.113.51)
readonly BANNED=(198.51.100.{1,2,16,39} 2001:db8:1::7 192.0.2.{1,2,3,4,66})
readonly ALLOWED=(198.51.100.20 203.0.113.137 192.0.2.65)

setup() {
	mount --mkdir -t tmpfs none /run/netns
	mount --mkdir -t tmpfs none /etc/daisy
	mount --mkdir -t tmpfs -o mode=700 none /var/lib/daisy
	cp -R "$STORED"/etc/. /etc/daisy
	cp -R "$STORED"/state/. /var/lib/daisy
	cp -R "$STORED"/www .
	load_module
	connect peer
}

# asks FATE NAME: what becomes of a DNS query for it.
asks() {
	local label question=''

	for label in ${2//./ }; do
		question+=$(printf %02x ${#label})$(printf %s "$label" | od -An -tx1 | tr -d ' \n')
	done
	packet --expect "$1" --port 53 --hex "123401000001000000000000${question}0000010001" 192.0.2.200
}

all_is_in_force() {
	drops "${LISTED[@]}" "${BANNED[@]}"
	passes "${UNLISTED[@]}" "${ALLOWED[@]}"
}

test_restore_brings_all_of_it_back_and_status_reads_it() {
	rm /etc/daisy/*.txt
	exits 0 daisyctl restore
	equal "$(daisyctl info learning --json | jq -c '[.model, .sample_keys >= 1200]')" '["prefix",true]'
	equal "$(daisyctl query learning --count - <"$STORED/etc/learning.txt")" 1500
	equal "$(daisyctl list --json | jq '[.[].attachments[]] | length')" 7
	all_is_in_force
	passes --port 9002 203.0.113.50
	asks drop ads.example
	asks drop banned.example
	asks pass tracker.example
	equal "$(daisyctl entries attackers --json | jq -c 'map(select(.expires_in > 1e9).key)')" \
		'["198.51.100.2","203.0.113.136/30"]'

	cp "$STORED"/etc/*.txt /etc/daisy
	exits 1 daisyctl status --json
	jq -r '.problems[] | [.[] | strings] | join(" ")' out >problems
	holds problems "^attackers .*$FEEDS#[0-9a-f]+ .*404"
	holds problems "^partial .*$FEEDS#[0-9a-f]+ .*404"
	lacks <(cat out && daisyctl metrics) "$FEEDS/"
	holds problems 'rollback held --release'
}

test_rollback_finds_the_previous_list() {
	daisyctl restore
	daisyctl rollback attackers
	drops 203.0.113.{10,20,30} "${BANNED[@]}"
	passes 203.0.113.21
}

test_the_configuration_still_applies() {
	daisyctl restore
	serve
	exits 2 daisyctl apply
	holds err "last good copy of $FEEDS#[0-9a-f]+"
	holds out '^held: held'
	all_is_in_force

	publish flaky 203.0.113.31
	publish late 203.0.113.61
	exits 0 daisyctl apply
	drops 203.0.113.{31,61} "${BANNED[@]}"
	passes 203.0.113.30
	daisyctl rollback held --release
	daisyctl apply
	drops 203.0.113.51
}

test_refreshing_goes_on_with_no_step_by_hand() {
	daisyctl restore
	serve
	publish flaky 203.0.113.31
	publish late 203.0.113.61
	exits 0 daisyctl refresh
	drops 203.0.113.{31,61} "${BANNED[@]}"
	exits 1 daisyctl status --json
	equal "$(jq -r '.problems[].kind' out)" held
	daisyctl rollback attackers
	drops 203.0.113.30
}

test_refresh_takes_no_edit_from_before_the_upgrade() {
	daisyctl restore
	serve
	publish flaky 203.0.113.31
	publish late 203.0.113.61
	sed -i 's/^attach = drop$/attach = count/; /early/a strict = yes' /etc/daisy/daisy.conf
	exits 2 daisyctl refresh
	holds out '^partial: failed'
	drops 203.0.113.31 "${BANNED[@]}"
	passes 203.0.113.61
	exits 1 daisyctl status --json
	equal "$(jq -r '[.problems[] | select(.kind == "not-applied").filter] | join(" ")' out)" \
		'attackers offenders partial'
}

test_the_first_form_is_refreshed_too() {
	rm -r /var/lib/daisy/*
	mkdir /var/lib/daisy/filters
	cp -R "$ROOT/selftests/images/feeds-0.1.0" /var/lib/daisy/filters/bad
	lines '[bad]' "source = ${FEEDS/\/\////user:hunter2@}/a?key=hunter2" "source = $FEEDS/b" \
		'attach = drop' >/etc/daisy/daisy.conf
	daisyctl restore
	serve
	publish b 203.0.113.5
	exits 2 daisyctl refresh
	changes bad: reload bad: outdated
	drops 203.0.113.{1,5}
}

tap_main "$@"
