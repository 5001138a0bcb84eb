#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# What does not fit is refused with its cause, and the OOM killer never wakes.
# A large guest is filled up first; "make check-small" boots guests of 64 and 128 MB.
# shellcheck disable=SC2086 # addresses and our paths hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

readonly LISTED=203.0.113.1 PARAMETERS=/sys/module/daisy/parameters

# kib FIELD, of /proc/meminfo
kib() {
	awk -v field="$1:" '$1 == field { print $2 }' /proc/meminfo
}

setup() {
	local surplus

	load_module
	daisyctl load bad - <<<$LISTED
	# The quota must not be what saves the machine.
	quota=$(<$PARAMETERS/quota_mb)
	echo 100000 >$PARAMETERS/quota_mb
	surplus=$(($(kib MemAvailable) - 112 * 1024))
	((surplus > 0)) || return 0
	mount --mkdir -t tmpfs -o size=100% none ballast
	fallocate -l ${surplus}K ballast/file
}

teardown() {
	echo "$quota" >$PARAMETERS/quota_mb
	! mountpoint -q ballast || umount ballast
}

nothing_was_lost() {
	holds /proc/vmstat '^oom_kill 0$'
	daisyctl query bad $LISTED
}

# load_bloom NAME MIB
load_bloom() {
	daisyctl load "$1" - --layout bloom --fpr 1e-6 --capacity $(($2 * 280000)) <<<$LISTED
}

test_images_stop_before_the_last_page() {
	local count=0

	while load_bloom "big$count" 4 2>err; do
		((++count < 100))
	done
	holds err 'too little free memory|out of memory'
	((count >= 2))
	nothing_was_lost
	daisyctl ban bad 203.0.113.3
	while ((count--)); do daisyctl destroy "big$count"; done
	load_bloom again 2
}

test_the_kernel_refuses_what_a_loader_without_a_limit_sends() {
	ulimit -S -d 4000000
	exits 2 load_bloom bad $(($(kib MemAvailable) * 55 / 100 / 1024))
	holds err 'too little free memory'
	nothing_was_lost
}

test_an_image_larger_than_the_machine_is_not_built() {
	exits 2 load_bloom bad 200
	holds err "out of memory.*'daisyctl build' on a larger machine"
	nothing_was_lost
}

test_an_endless_list_is_refused() {
	exits 2 daisyctl load bad - --key text < <(seq -f '%0200.0f' 1 inf)
	holds err 'out of memory'
	nothing_was_lost
}

test_apply_says_that_memory_ran_out() {
	echo $LISTED >list
	printf '%s\n' '[bad]' 'source = list' 'layout = bloom' 'fpr = 1e-6' 'capacity = 60M' >conf
	exits 2 daisyctl apply conf --state state
	holds err 'bad: out of memory'
	nothing_was_lost
}

test_a_list_that_could_be_loaded_can_be_refreshed() {
	# To count what a filter gains and loses takes more memory than to build it.
	printf '%s\n' '[names]' 'key = domain' 'source = list' 'fpr = 1e-6' >conf
	seq -f 'host%.0f.example.com' 200000 >list
	exits 0 daisyctl apply conf --state state
	echo another.example.com >>list
	exits 0 daisyctl refresh --state state
	daisyctl query names another.example.com
	nothing_was_lost
}

test_live_entries_stop_before_the_last_page() {
	local round

	daisyctl load words - --key text <<<word
	for ((round = 0; round < 200; round++)); do
		seq -f "$round-%01000.0f" 1500 | daisyctl ban words - 2>err || break
	done
	holds err 'memory'
	nothing_was_lost
	daisyctl destroy words
}

tap_main "$@"
