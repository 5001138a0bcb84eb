#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# What daisyctl refuses, and what it warns of.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

readonly ME=203.0.113.9

# load LINE... [OPTION...]
load() {
	local lines=()

	while (($#)) && [[ $1 != --* ]]; do
		lines+=("$1")
		shift
	done
	printf '%s\n' "${lines[@]}" | daisyctl load bad - "$@"
}

# As if logged in from $ME.
remotely() {
	SSH_CONNECTION="$ME 50000 $HOST4 22" daisyctl "$@"
}

# refused GUARD COMMAND...
refused() {
	exits 2 "${@:2}"
	holds err "--force=$1"
}

# The same for a download. A feed is one wherever it lies.
load_feed() {
	local options=()

	[[ ${*: -1} != --* ]] || options=("${@: -1}")
	printf '%s\n' '[feed theirs]' 'url = theirs' >feeds.conf
	printf '%s\n' "$@" | grep -v '^--' >theirs
	daisyctl load bad feed:theirs --config feeds.conf "${options[@]}"
}

test_a_download_may_not_lose_over_half() {
	load_feed 192.0.2.{2..200..2}
	refused feed load_feed 192.0.2.{2..98..2}
	exits 2 load_feed 192.0.2.2 --force=lockout,rate
	daisyctl query bad 192.0.2.200
	load_feed 192.0.2.{2..110..2}
	refused feed load_feed 192.0.2.{2..60..2}
	holds err 'within a week, from 100 to 30'
	load_feed 192.0.2.{2..60..2} --force=feed
	load_feed 192.0.2.{2..40..2}

	# Neighbours merge into one range, which must hide no loss and feign none.
	load_feed 198.19.{0..199}.0/24 --force=feed
	refused feed load_feed 198.19.{0..9}.0/24
	load_feed 198.19.0.0/16
}

test_a_download_may_not_cover_over_ten_times_as_much() {
	load_feed 192.0.2.{1..10}
	refused feed load_feed 192.0.2.{1..10} 11.0.0.0/8
	holds err 'IPv4'
	refused feed load_feed 192.0.2.{1..10} 0.0.0.0/0
	refused feed load_feed 192.0.2.{1..10} 2001:db8::/32
	load_feed 192.0.2.{1..10} 198.51.100.0/24 2001:db8::/48
	load_feed 192.0.2.{1..10} 2001:db8::/32 --force=feed
	# A wide IPv6 prefix does not hide the growth of IPv4.
	refused feed load_feed 192.0.2.{1..10} 2001:db8::/32 11.0.0.0/8
}

test_an_own_list_may_change_at_will_but_for_a_slash_zero() {
	load 192.0.2.{2..200..2}
	load 192.0.2.2
	load 192.0.2.2 11.0.0.0/8
	refused feed load 192.0.2.2 0.0.0.0/0
	exits 2 daisyctl load bad - </dev/null

	echo 192.0.2.2 >list
	daisyctl load bad list
	: >list
	daisyctl load bad list
	exits 1 daisyctl query bad 192.0.2.2
}

test_a_broken_feed_keeps_the_old_filter() {
	local feed

	load 192.0.2.7
	: >empty
	echo '<html><body>192.0.2.8</body></html>' >page
	printf '192.0.2.%s\n' {8..200} | gzip | head -c -20 >short.gz
	for feed in empty page short.gz absent; do
		exits 2 daisyctl load bad "$feed"
	done
	equal "$(daisyctl query bad 192.0.2.{7,8} | cut -f2 | xargs)" 'match miss'
}

test_a_reload_may_not_forget_the_exceptions() {
	echo 192.0.2.7 >keep
	load 192.0.2.0/24 --allow keep
	refused feed load 192.0.2.0/24 '!192.0.2.8'
	holds err 'give --allow again'
	exits 1 daisyctl query bad 192.0.2.7
	exits 2 daisyctl attach bad --action allow-only
	holds err 'shut out what it names'
	load 192.0.2.0/24 --force=feed

	load 192.0.2.0/24 --allow keep
	: >keep
	load 192.0.2.0/24 --allow keep
	daisyctl query bad 192.0.2.7
}

test_allow_only_tells_of_a_family_that_it_lacks() {
	load 192.0.2.7
	exits 0 daisyctl attach bad --action allow-only
	holds err 'only IPv4 addresses'
	exits 0 load 192.0.2.7 2001:db8::7
	lacks err 'only IPv'
}

test_allow_only_wants_a_tiny_rate_also_on_reload() {
	load 192.0.2.7 --layout bloom --fpr 1e-3
	refused rate daisyctl attach bad --action allow-only
	daisyctl attach bad --action allow-only --force=rate
	refused rate load 192.0.2.7 --layout bloom --fpr 1e-6
	load 192.0.2.7 --layout bloom --fpr 1e-6 --force=rate
	load 192.0.2.7 --layout bloom --fpr 2^-32
}

test_sparing_a_listed_range_is_said() {
	exits 0 load 192.0.2.7 10.0.0.0/8 192.168.0.0/16 100.64.7.7 fe80::/64
	lacks err spares
	exits 0 daisyctl attach bad
	holds err 'spares.* 10.0.0.0/8 192.168.0.0/16 fe80::/10;'
	exits 0 load 192.0.2.7 172.0.0.0/8 fc00::/7 --force=feed
	holds err 'spares.* 172.16.0.0/12 fc00::/7;'
	exits 0 load 192.0.2.7 172.32.0.0/12 fe00::1
	lacks err spares
}

test_attach_does_not_lock_me_out() {
	connect peer
	connect inner
	load 203.0.113.0/24
	refused lockout remotely attach bad
	holds err "daisyctl allow bad $ME"
	refused lockout remotely attach bad --hook output
	refused lockout remotely attach bad --hook ingress --dev wan
	passes "$ME"

	remotely attach bad --hook ingress --dev lan
	remotely attach bad --hook forward
	remotely attach bad --match dst
	remotely attach bad --action count
	exits 0 remotely attach bad --action mark=1/1
	holds err 'warning: your SSH client'
	passes "$ME"

	remotely attach bad --force=lockout
	drops "$ME"
}

test_allow_only_does_not_lock_me_out() {
	connect peer
	load 192.0.2.7 --layout quotient --fpr 2^-32 --capacity 9
	refused lockout remotely attach bad --action allow-only
	remotely insert bad "$ME"
	exits 0 remotely attach bad --action allow-only
	lacks err 'gateway|resolver'
	refused lockout remotely remove bad "$ME"
	printf '192.0.2.%s\n' 7 8 >list
	refused lockout remotely load bad list
	passes "$ME"
}

test_changes_do_not_lock_me_out() {
	connect peer
	load 192.0.2.7 --layout bloom --capacity 9
	remotely attach bad
	printf '%s\n' 192.0.2.7 "$ME" >list
	refused lockout remotely load bad list
	refused lockout remotely insert bad 192.0.2.8 "$ME"
	refused lockout remotely ban bad 192.0.2.8 203.0.113.0/25
	passes "$ME" 192.0.2.8

	remotely ban bad 203.0.113.128/25
	remotely allow bad "$ME" 203.0.113.8/30
	remotely ban bad 203.0.113.0/25
	remotely load bad list
	remotely forget bad "$ME"
	refused lockout remotely forget bad 203.0.113.8/30
	passes "$ME"
	remotely forget bad 203.0.113.8/30 --force=lockout
	drops "$ME"
}

test_a_false_positive_made_by_inserts_is_a_lockout_too() {
	local seed

	printf '192.0.2.%s\n' {2..200} >keys
	for seed in {1..50}; do
		load 192.0.2.1 --layout bloom --fpr 0.5 --capacity 200 --seed "$seed" --force=feed
		! daisyctl query bad "$ME" || continue
		daisyctl save bad -o image
		daisyctl insert bad - <keys
		! daisyctl query bad "$ME" || break
	done
	daisyctl load bad image
	remotely attach bad
	refused lockout remotely insert bad - <keys
}

test_a_private_client_is_safe_until_it_is_banned() {
	export SSH_CONNECTION='fe80::9%wan 50000 fe80::1%wan 22'

	load fe80::/10
	daisyctl attach bad
	refused lockout daisyctl attach bad --block-private
	refused lockout daisyctl ban bad fe80::9
}

test_the_client_is_found_under_sudo() {
	load "$ME"
	# Like sudo, the outer shell stays alive above children with an empty environment.
	refused lockout env SSH_CONNECTION="::ffff:$ME 50000 $HOST4 22" \
		sh -c "env -i sh -c '$BUILD/daisyctl attach bad; exit \$?'; exit \$?"
	refused lockout env SSH_CLIENT="$ME 50000 22" daisyctl attach bad
}

test_the_gateway_and_the_resolvers_get_a_warning() {
	connect peer
	mount --mkdir -t tmpfs none /run/systemd/resolve
	echo 'nameserver 2001:db8::53' >/run/systemd/resolve/resolv.conf
	rm -f /etc/resolv.conf
	printf '%s\n' '# nameserver 192.0.2.1' 'nameserver 192.0.2.53' >/etc/resolv.conf

	load 192.0.2.1 192.0.2.53 "$PEER4"
	exits 0 daisyctl attach bad
	holds err "default gateway, $PEER4"
	holds err 'resolver, 192.0.2.53'
	lacks err '192.0.2.1\b'
	exits 0 daisyctl ban bad 2001:db8::/32 "$PEER6"
	holds err "default gateway, $PEER6"
	holds err 'resolver, 2001:db8::53'
	lacks err 192.0.2.53
}

tap_main "$@"
