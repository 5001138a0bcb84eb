#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The life of a filter, as daisyctl's user sees it.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

# fact NAME JQ_FILTER
fact() {
	daisyctl info "$1" --json | jq -c "$2"
}

test_load_attach_and_query_a_learned_filter() {
	connect peer
	# A new link's multicast reports would count as lookups too.
	echo 1 >/proc/sys/net/ipv6/conf/wan/disable_ipv6
	printf '203.0.%s\n' {0..31}.{1..250} | gzip >list.gz
	printf '%s.7\n' {20..99}.{1..50}.3 | gzip >traffic.gz
	daisyctl load bad list.gz --layout daisy --fpr 1e-3 --traffic traffic.gz --seed 1
	exits 0 daisyctl attach bad
	holds err 'also drops replies'
	exits 0 daisyctl query bad 203.0.7.7 192.0.2.7
	equal "$(<out)" $'203.0.7.7\tmatch\n192.0.2.7\tmiss'
	drops 203.0.7.7
	passes 192.0.2.7
	equal "$(fact bad '[.layout, .keys, .lookups, .matches, .drops]')" '["daisy",8000,4,2,1]'
	equal "$(zcat list.gz | daisyctl query bad --count)" 8000
}

test_the_shared_lists_block_their_senders() {
	[[ -e ${DATA:-}/ip/ipsum-all.txt.gz ]] || skip 'DATA is not set'
	local listed

	connect peer
	listed=$(zgrep -m1 -Eo '^[1-9][0-9.]+' "$DATA/ip/ipsum-all.txt.gz")
	daisyctl load bad "$DATA/ip/ipsum-all.txt.gz" --layout daisy --fpr 1e-3 --seed 1 \
		--traffic "$DATA/ip/benign-resolvers.txt.gz"
	daisyctl attach bad
	exits 1 daisyctl query bad 192.0.2.7
	drops "$listed"
	passes 192.0.2.7
}

test_an_image_loads_from_a_file_or_stdin_and_without_options() {
	daisyctl build - -o image <<<192.0.2.7
	exits 2 daisyctl load a image --fpr 1e-3
	holds err 'finished image.*--fpr'
	exits 2 daisyctl load a image image
	head -c -8 image >short
	exits 2 daisyctl load a short
	holds err 'daisyctl build'
	equal "$(daisyctl list --json)" '[]'

	exits 0 daisyctl load a image --json
	equal "$(jq .bytes out)" "$(wc -c <image)"
	daisyctl save a -o - | daisyctl load b -
	daisyctl save b -o again
	cmp image again
	equal "$(stat -c %a again)" 600
}

test_an_unknown_filter_names_the_remedy() {
	local command

	for command in 'query x ::1' 'info x' 'save x -o f' 'destroy x' 'attach x' 'detach x' \
		'confirm x' 'insert x ::1' 'remove x ::1' 'ban x ::1' 'allow x ::1' 'forget x ::1' \
		'entries x' 'why x ::1'; do
		# shellcheck disable=SC2086
		exits 2 daisyctl $command
		holds err 'daisyctl list'
	done
	exits 2 daisyctl load 'a/b' - <<<::1
	holds err 'name'
}

test_missing_privilege_names_the_remedy() {
	local user=(setpriv --reuid 65534 --regid 65534 --clear-groups ./daisyctl)

	daisyctl load bad - <<<192.0.2.7
	cp "$BUILD/daisyctl" .
	chmod 755 . ..
	exits 2 "${user[@]}" load bad - <<<192.0.2.8
	holds err 'root|sudo'
	exits 2 "${user[@]}" query bad 192.0.2.7
	holds err 'root|sudo'
	# The device alone answers queries.
	exits 0 setpriv --bounding-set -net_admin --inh-caps -net_admin daisyctl query bad 192.0.2.7
}

test_a_missing_module_names_the_remedy() {
	local modprobe=/proc/sys/kernel/modprobe

	unload_module
	cp "$modprobe" helper
	trap 'cat helper >/proc/sys/kernel/modprobe' EXIT
	echo /bin/false >"$modprobe"
	DAISY_STANDBY=no exits 2 daisyctl load bad - <<<192.0.2.7
	holds err 'modprobe daisy'
	exits 2 daisyctl query bad 192.0.2.7
	holds err 'modprobe daisy'
}

test_attachments_come_and_go_by_their_options() {
	local shown='[.attachments[] | "\(.action) \(.match) \(.hook)"] | sort'

	daisyctl load bad - <<<192.0.2.7
	daisyctl attach bad
	daisyctl attach bad --action drop --hook prerouting
	daisyctl attach bad --hook output
	daisyctl attach bad --action allow-only
	daisyctl attach bad --action mark=1/0xff --log
	equal "$(fact bad "$shown")" \
		'["allow-only src input","drop dst output","drop src prerouting","mark=0x1/0xff src prerouting"]'
	exits 2 daisyctl attach bad --match dns
	exits 0 daisyctl attach bad --dev nope
	holds err "no network device 'nope'"
	daisyctl detach bad --dev nope
	exits 2 daisyctl load bad - --key domain --force=rate <<<example.com
	holds err 'filter of addresses'
	exits 2 daisyctl destroy bad
	holds err 'daisyctl detach bad'

	exits 2 daisyctl detach bad --action count
	daisyctl detach bad --action mark
	daisyctl detach bad --hook output
	equal "$(fact bad "$shown")" '["allow-only src input","drop src prerouting"]'
	daisyctl detach bad
	daisyctl detach bad
	daisyctl destroy bad
	equal "$(daisyctl list)" ''
}

test_an_unconfirmed_attachment_undoes_itself() {
	connect peer
	daisyctl load kept - <<<192.0.2.7
	daisyctl load undone - <<<192.0.2.8
	daisyctl attach kept --confirm-within 1h
	exits 0 daisyctl list
	holds out 'unconfirmed'
	daisyctl confirm kept
	equal "$(fact kept '[.attachments[].confirm_within]')" '[null]'

	daisyctl attach undone --confirm-within 1s
	for _ in {1..60}; do
		[[ $(fact undone .attachments) != '[]' ]] || break
		sleep 0.5
	done
	drops 192.0.2.7
	passes 192.0.2.8
	exits 2 daisyctl confirm undone
	holds err 'make the change again'
}

test_inserts_stop_at_the_capacity_and_can_be_saved() {
	daisyctl load bad - --layout bloom --capacity 3 <<<192.0.2.1
	exits 2 daisyctl insert bad 192.0.2.2 192.0.2.0/24
	exits 1 daisyctl query bad 192.0.2.2
	exits 2 daisyctl insert bad - <<<$'192.0.2.2\n2001:db8::3\n192.0.2.4'
	holds err " 2 of 3 keys.*'192.0.2.4'"
	exits 2 daisyctl remove bad 192.0.2.2
	holds err quotient

	daisyctl save bad -o image
	equal "$(daisyctl query --image image --count 192.0.2.{1,2,4} 2001:db8::3)" 3
	exits 0 daisyctl load bad image
	lacks err discards
	exits 0 daisyctl load bad - <<<192.0.2.1
	holds err 'discards 2 inserted keys'
}

test_a_quotient_filter_gives_keys_up() {
	daisyctl load churn - --layout quotient --capacity 100 <<<$'192.0.2.1\n192.0.2.2'
	daisyctl remove churn 192.0.2.1
	exits 2 daisyctl remove churn 192.0.2.1
	equal "$(daisyctl query churn 192.0.2.{1,2} | cut -f2 | xargs)" 'miss match'
}

test_values_and_scores_go_through_the_device() {
	daisyctl load map - --layout map --capacity 10 <<<$'192.0.2.7,scanner\n192.0.2.9,spam'
	daisyctl insert map 192.0.2.1,spam
	exits 2 daisyctl insert map 192.0.2.2,worm
	holds err 'no such value'
	daisyctl ban map 192.0.2.3
	equal "$(daisyctl query map --json 192.0.2.{1,2,3,7} | jq -c 'map([.match, .value])')" \
		'[[true,"spam"],[false,null],[true,null],[true,"scanner"]]'
	exits 0 daisyctl info map
	holds out '2 = spam'
	holds out 'can be wrong'

	daisyctl load scored - --key text --model caller --layout plbf --capacity 9 <<<$'a,0.9\nb,0.2'
	daisyctl insert scored c,0.5
	equal "$(daisyctl query scored --count a,0.9 b,0.2 c,0.5)" 3
	exits 2 daisyctl query scored a
}

test_a_hash_of_another_length_is_an_error() {
	daisyctl load near - --key hex --layout near --radius 2 --approx 4 <<<0123456789abcdef
	exits 2 daisyctl query near 0123456789abcdee 01234567 0123456789abcdef
	equal "$(<out)" $'0123456789abcdee\tmatch'
	holds err "'01234567'"
}

test_live_entries_are_listed_and_outlive_a_reload() {
	connect peer
	daisyctl load bad - <<<198.51.100.0/24
	daisyctl attach bad
	daisyctl allow bad 198.51.100.7
	daisyctl ban bad 192.0.2.5-192.0.2.8 ::ffff:10.0.0.1 --for 1h
	daisyctl ban bad 2001:db8::1/32 192.0.2.8 --for 1y
	daisyctl load bad - <<<198.51.100.0/23
	drops 192.0.2.{5..8} 10.0.0.1 2001:db8:1::1 198.51.100.8
	passes 192.0.2.{4,9} 198.51.100.7

	exits 0 daisyctl entries bad
	equal "$(cut -f1,2 out | xargs)" "10.0.0.1 ban 2001:db8::/32 ban 192.0.2.5 ban \
192.0.2.6/31 ban 192.0.2.8 ban 198.51.100.7 allow"
	equal "$(daisyctl entries bad --json | jq -c 'map(select(.expires_in > 31e6).key)')" \
		'["2001:db8::/32","192.0.2.8"]'

	exits 0 daisyctl forget bad 192.0.2.5 192.0.2.6
	holds err '1 of 2 keys had no live entry'
	passes 192.0.2.5
	drops 192.0.2.6
	daisyctl entries bad | cut -f1 | daisyctl forget bad --only ban -
	equal "$(daisyctl entries bad)" $'198.51.100.7\tallow\tpermanent'
}

test_names_can_be_banned_and_allowed() {
	daisyctl load ads - --key domain <<<ads.example.com
	daisyctl ban ads Tracker.Example.ORG.
	daisyctl allow ads good.ads.example.com
	equal "$(daisyctl query ads a.tracker.example.org {good,bad}.ads.example.com | cut -f2 | xargs)" \
		'match miss match'
	equal "$(daisyctl entries ads --only ban | cut -f1)" tracker.example.org
}

test_many_bans_load_in_one_call_or_not_at_all() {
	daisyctl load bad - <<<192.0.2.7
	awk 'BEGIN { for (i = 0; i < 100000; i++) printf "11.%d.%d.%d\n", i / 65536, i / 256 % 256, i % 256 }' \
		>keys
	exits 2 daisyctl ban bad 192.0.2.1 - <<<$'192.0.2.2\n192.0.2.300'
	holds err 'standard input:2'
	equal "$(fact bad .live_entries)" 0
	daisyctl ban bad - --for 1h <keys
	equal "$(daisyctl query bad --count <keys)" 100000
	equal "$(fact bad .live_entries)" 100000
}

test_status_tells_whether_anything_is_enforced() {
	connect peer
	daisyctl load bad - <<<192.0.2.7
	exits 0 daisyctl info bad
	holds out 'no packet is matched'
	daisyctl attach bad
	nft flush ruleset
	drops 192.0.2.7
	exits 0 daisyctl list
	holds out '^bad +ip +exact +1 .* drop@prerouting$'
	for field in $(fact bad '[keys[], (.attachments[0] | keys[])] | join(" ")' | tr -d '"'); do
		holds "$ROOT/docs/man/daisyctl.8" "\\b$field\\b"
	done
}

test_metrics_satisfy_promtool() {
	connect peer
	daisyctl load bad - --layout bloom --fpr 1e-6 --capacity 4 <<<192.0.2.7
	daisyctl load ads - --key domain <<<example.com
	daisyctl attach bad --action count
	passes --count 1000 192.0.2.7
	daisyctl ban bad 192.0.2.9
	sleep 1
	daisyctl metrics -o metrics.prom
	holds metrics.prom '^daisy_matches_total\{filter="bad"\} 1000$'
	holds metrics.prom '^daisy_drops_total\{filter="bad"\} 0$'
	holds metrics.prom '^daisy_fill_ratio\{filter="bad"\} 0.25$'
	holds metrics.prom '^daisy_live_entries\{filter="bad"\} 1$'
	holds metrics.prom '^daisy_age_seconds\{filter="ads"\} [1-9]'
	promtool check metrics <metrics.prom
	while read -r name; do
		holds "$ROOT/docs/man/daisyctl.8" "\\b${name#daisy_}\\b"
	done < <(awk '$2 == "TYPE" { print $3 }' metrics.prom)
}

test_output_follows_no_link_that_another_user_planted() {
	local path

	echo 192.0.2.7 >list
	mkdir -m 1777 shared
	mkdir private
	echo precious >private/file
	ln -s ../private/file shared/file
	ln -s ../private shared/folder
	ln -s /dev/null shared/device
	ln -s shared/file own
	chown -h 1000 shared/*
	for path in shared/{file,folder/file,device} own; do
		exits 2 daisyctl build list -o "$path"
		holds err 'symbolic link of another user'
	done
	equal "$(ls private) $(<private/file)" 'file precious'

	chown -h 0 shared/*
	daisyctl build list --seed 1 -o own
	daisyctl build list --seed 1 -o "$PWD//shared/folder/../private/copy"
	cmp private/file private/copy
	ln -s /proc/self/fd/1 piped
	daisyctl build list --seed 1 -o piped | cmp - private/file
	ln -s loop loop
	exits 2 daisyctl build list -o loop
	exits 2 daisyctl build list -o private/
}

tap_main "$@"
