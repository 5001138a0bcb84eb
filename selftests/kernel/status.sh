#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# status and metrics report each kind of problem, and its remedy ends it.
# shellcheck disable=SC2086 # addresses and our paths hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

readonly PARAMETERS=/sys/module/daisy/parameters FOLDER=/var/lib/daisy/filters/bad
readonly CONFIG=/etc/daisy/daisy.conf FEED=http://127.0.0.1:8080/feed
readonly LISTED=203.0.113.1 BANNED=203.0.113.3

setup() {
	load_module
	for folder in /etc/daisy /var/lib/daisy /run/netns; do
		mount --mkdir -t tmpfs none $folder
	done
	echo $LISTED >list
}

teardown() {
	[[ ! ${shifted:-} ]] || date -s "@$((EPOCHSECONDS - shifted))" >/dev/null
	[[ ! ${limit:-} ]] || echo "${limit#*=}" >"$PARAMETERS/${limit%=*}"
}

# shift_clock SECONDS
shift_clock() {
	shifted=$((${shifted:-0} + $1))
	date -s "@$((EPOCHSECONDS + $1))" >/dev/null
}

# set_limit PARAMETER VALUE
set_limit() {
	limit=$1=$(<"$PARAMETERS/$1")
	echo "$2" >"$PARAMETERS/$1"
}

# configure [LINE...]: the filter bad, applied.
configure() {
	printf '%s\n' '[bad]' "source = $PWD/list" 'attach = drop' "$@" >$CONFIG
	daisyctl apply
}

serve() {
	ip link set lo up
	mkdir www
	echo 198.51.100.1 >www/feed
	busybox httpd -f -p 127.0.0.1:8080 -h www &
	until (: <>/dev/tcp/127.0.0.1/8080) 2>/dev/null; do sleep 0.05; done
}

# reports FILTER:KIND...: just these, in JSON and in the metrics. The screen is left in out.
reports() {
	local status=$(($# > 0))

	exits $status daisyctl status --json
	mv out json
	equal "$(jq -r '[.problems[] | select(.problem > "" and .remedy > "") |
		"\(.filter // ""):\(.kind)"] | join(" ")' json)" "$*"
	daisyctl metrics -o metrics.prom
	holds metrics.prom "^daisy_problems $#\$"
	equal "$(sed -n 's/^daisy_problem{filter="\(.*\)",kind="\(.*\)"} 1$/\1:\2/p' metrics.prom | xargs)" \
		"$(printf '%s\n' "$@" | uniq | xargs)"
	exits $status daisyctl status
	lacks out '^.{80}'
	equal "$(<err)" ''
}

# The first remedy is a command, and it mends all.
remedy_works() {
	eval "$(jq -r '.problems[0].remedy' json)"
	reports
}

test_a_healthy_host_shows_its_figures() {
	connect peer
	configure
	daisyctl ban bad $BANNED
	drops --count 3 $LISTED
	reports
	holds out '^OK: 1 filter'
	holds out '^bad +1 +1 +[0-9.]+ KiB +[0-9ms]+ +3$'
	holds out '^  drop --match src --hook prerouting +3$'
	jq -e '.ok and .filters[0].configured and .filters[0].sources[0].entries == 1' json
	holds metrics.prom "^daisy_source_entries\{filter=\"bad\",source=\"$PWD/list\"\} 1\$"
}

test_no_configuration_is_needed() {
	reports
	holds out '^Nothing is blocked'
	daisyctl load bad list
	reports bad:not-attached
	remedy_works
	holds out 'loaded by hand'
}

test_colour_is_only_for_a_terminal() {
	configure
	reports
	lacks out $'\e'
	mount --mkdir -t devpts none /dev/pts
	TERM=xterm script -qec 'daisyctl status' /dev/null >out
	holds out $'\e''\[1;32mOK'
	TERM=xterm NO_COLOR=1 script -qec 'daisyctl status' /dev/null >out
	holds out ^OK
	lacks out $'\e'
}

test_a_missing_module() {
	configure
	daisyctl detach bad
	unload_module
	reports :no-module bad:not-loaded
	holds metrics.prom '^daisy_module_loaded 0$'
	load_module
	reports bad:not-loaded
	remedy_works
}

test_a_missing_attachment() {
	configure
	daisyctl detach bad
	reports bad:not-attached
	remedy_works
}

test_another_state_folder_needs_no_configuration() {
	printf '%s\n' '[bad]' 'source = list' 'attach = drop' >'my lab.conf'
	daisyctl apply 'my lab.conf' --state state
	exits 0 daisyctl status --state state
	daisyctl detach bad
	exits 1 daisyctl status --state state
	exits 1 daisyctl status 'my lab.conf' --state state --json
	mv out json
	remedy_works
}

test_a_firewall_rule_without_a_list_and_a_list_without_its_rule() {
	iptables -A INPUT -m daisy --filter bad --src -j DROP
	reports bad:not-loaded
	daisyctl load bad list
	reports
	iptables -F INPUT
	until daisyctl info bad --json | jq -e '.rules == 0'; do sleep 0.1; done
	reports bad:not-attached
}

test_an_absent_device() {
	configure 'attach = drop --dev ppp0'
	reports bad:not-enforced
	holds out ppp0
	ip link add ppp0 type dummy
	reports
}

test_an_unconfirmed_attachment() {
	daisyctl load bad list
	daisyctl attach bad --confirm-within 1h
	reports bad:unconfirmed
	remedy_works
}

test_a_broken_configuration() {
	configure
	printf 'sorce\e[2J = x\n' >>$CONFIG
	reports :bad-config
	holds out 'daisy.conf:4'
	lacks out $'\e'
}

test_a_list_that_was_replaced_by_hand() {
	configure
	daisyctl load bad - <<<$BANNED
	reports bad:replaced
	remedy_works
}

test_a_failed_update() {
	configure
	echo 'layout = near' >>$CONFIG
	exits 2 daisyctl apply
	reports bad:update-failed
	configure
	reports
}

test_a_failing_source() {
	serve
	configure "source = ${FEED/\/\//\/\/me:hunter2@}"
	rm www/feed
	exits 2 daisyctl apply
	reports bad:source-failing
	holds out 404
	holds metrics.prom '^daisy_source_failing\{.*8080#[0-9a-f]+"\} 1$'
	cat out json metrics.prom >all
	lacks all hunter2
}

test_a_timer_that_does_not_run() {
	serve
	configure "source = $FEED"
	shift_clock 7200
	reports
	shift_clock 7200
	reports bad:stale
	holds out daisy-refresh.timer
	remedy_works
}

test_a_feed_that_stays_the_same_for_long() {
	serve
	configure 'source = feed:frozen' '[feed frozen]' "url = $FEED" 'interval = 1h'
	shift_clock $((6 * 86400))
	daisyctl refresh
	reports
	shift_clock $((2 * 86400))
	daisyctl refresh
	reports bad:stale
	holds out 'feed:frozen has not changed'
	echo 198.51.100.3 >>www/feed
	shift_clock 3601
	daisyctl refresh
	reports
}

test_edits_that_were_not_applied() {
	configure
	echo $BANNED >>list
	reports bad:not-applied
	remedy_works
	echo 'entry = 198.51.100.1' >>$CONFIG
	reports bad:not-applied
	remedy_works
	sed -i '1a # only a remark' $CONFIG
	reports
	: >$CONFIG
	reports bad:not-applied
	rm $CONFIG
	reports :bad-config
}

test_an_attachment_that_is_not_configured() {
	configure
	daisyctl attach bad --hook output
	daisyctl refresh
	reports bad:not-configured
	remedy_works
}

test_a_pause() {
	configure
	daisyctl pause
	reports bad:paused
	remedy_works
}

test_memory_is_all_that_a_filter_is_charged() {
	local before

	before=$(<$PARAMETERS/used_bytes)
	configure 'attach = count --sample'
	reports
	holds metrics.prom "^daisy_memory_bytes\{filter=\"bad\"\} $(($(<$PARAMETERS/used_bytes) - before))\$"
	holds out '^bad +1 +0 +[0-9.]{3,} KiB'
}

test_a_feed_that_was_loaded_by_hand_goes_stale() {
	serve
	daisyctl load feed $FEED
	daisyctl load file list
	daisyctl attach feed
	daisyctl attach file
	shift_clock $((8 * 86400))
	reports feed:stale
}

test_a_clock_that_went_back() {
	configure
	shift_clock -86400
	reports bad:clock
}

test_no_room_for_a_reload() {
	configure 'layout = bloom' 'capacity = 500k' 'fpr = 1e-4'
	set_limit quota_mb 2
	reports bad:no-room
}

test_bans_that_do_not_fit() {
	configure
	daisyctl ban bad 198.51.100.{1,3,5}
	daisyctl snapshot
	daisyctl detach bad
	daisyctl destroy bad
	set_limit max_live 2
	exits 2 daisyctl restore
	reports bad:bans-missing bad:no-room
	echo 100 >$PARAMETERS/max_live
	daisyctl snapshot
	reports
}

test_bans_that_were_damaged() {
	configure
	echo junk >$FOLDER/live
	daisyctl detach bad
	daisyctl destroy bad
	exits 2 daisyctl restore
	daisyctl apply
	reports bad:bans-missing
	rm $FOLDER/live.damaged
	reports
}

test_bans_that_nothing_saves() {
	configure
	daisyctl ban bad $BANNED
	shift_clock 900
	reports bad:bans-unsaved
	daisyctl snapshot
	reports
}

test_a_state_that_cannot_be_restored() {
	configure
	truncate -s -1 $FOLDER/image-*
	reports bad:next-boot
	remedy_works
	echo junk | tee $FOLDER/{,spare-}record
	reports bad:next-boot bad:bad-state
	remedy_works
}

test_a_boot_that_would_restore_nothing() {
	configure
	for folder in /run/systemd /etc/systemd; do
		mount --mkdir -t tmpfs none $folder
	done
	mkdir -p /run/systemd/system /etc/systemd/system/sysinit.target.wants
	reports :next-boot
	ln -s nowhere /etc/systemd/system/sysinit.target.wants/daisy.service
	reports
}

test_a_newer_kernel_without_the_module() {
	configure
	mount --mkdir -t tmpfs none /lib/modules
	mkdir -p /lib/modules/{"$(uname -r)",10.0.0}/kernel
	echo updates/dkms/daisy.ko.xz: >"/lib/modules/$(uname -r)/modules.dep"
	reports :next-boot
	holds out '10\.0\.0'
	cp /lib/modules/{"$(uname -r)",10.0.0}/modules.dep
	reports
}

test_any_name_of_a_source_stays_text() {
	local name=$PWD/$'a"b\\c\xff'

	cp list "$name"
	configure "source = $name"
	reports
	promtool check metrics <metrics.prom
	holds metrics.prom 'a\\"b\\\\c\\\\xff'
}

test_status_does_not_wait_for_apply() {
	configure
	flock /var/lib/daisy timeout 60 daisyctl status
}

tap_main "$@"
