#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Filters belong to their namespace, and all share one quota.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"

readonly PARAMETERS=/sys/module/daisy/parameters

teardown() {
	[[ ! ${quota:-} ]] || echo "$quota" >"$PARAMETERS/quota_mb"
}

# big_image FILE CAPACITY: some 3.6 bytes for each key of capacity.
big_image() {
	printf '%s\n' "${LISTED[@]}" | daisyctl build - -o "$1" --layout bloom --fpr 1e-6 --capacity "$2"
}

uses_at_most() {
	(($(<"$PARAMETERS/used_bytes") <= $1))
}

test_one_name_means_another_filter_in_each_namespace() {
	connect peer
	connect inner
	load_keys bad "${LISTED[*]}"
	printf '%s\n' "${STRANGERS[@]}" | inside inner daisyctl load bad -
	inside inner daisyctl attach bad
	passes "${LISTED[@]}" "${STRANGERS[@]}"
	passes --path forward "${LISTED[@]}"
	drops --path forward "${STRANGERS[@]}"
	exits 1 inside inner daisyctl query bad "${LISTED[@]}"
	daisyctl destroy bad
	exits 0 inside inner daisyctl query bad "${STRANGERS[@]}"
}

test_ten_megabytes_go_in_and_out_with_default_buffers() {
	local bytes memory

	big_image big 3000000
	daisyctl load big big
	daisyctl save big -o saved
	cmp big saved
	read -r bytes memory < <(fields big bytes memory)
	((bytes > 10000000 && memory >= bytes && memory <= bytes * 105 / 100 + 65536))
}

test_past_the_quota_the_old_filter_stays() {
	connect peer
	big_image fits 500000
	big_image too-big 1500000
	eventually uses_at_most 0
	quota=$(<"$PARAMETERS/quota_mb")
	echo 4 >"$PARAMETERS/quota_mb"

	# Two copies fit, and a third need not wait for the first to be freed.
	for _ in 1 2 3; do
		daisyctl load bad fits
	done
	daisyctl attach bad
	exits 2 daisyctl load bad too-big
	holds err quota_mb
	drops "${LISTED[@]}"

	daisyctl detach bad
	daisyctl destroy bad
	eventually uses_at_most 0
}

test_a_long_list_of_filters_comes_whole() {
	printf '%s\n' "${LISTED[@]}" | daisyctl build - -o image
	for name in f{10..45}; do
		daisyctl load "$name" image
	done
	equal "$(daisyctl list --json | jq -j '.[].name')" "$(printf %s f{10..45})"
}

tap_main "$@"
