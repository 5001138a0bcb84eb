#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# daisy-crowdsec against a real CrowdSec, with real packets. ../long/daemons.sh runs this.
# shellcheck source=selftests/daemons/lib.sh
. "${0%/*}/lib.sh"

# Without the central API, the hub or log parsers.
prepare_api() {
	rm -rf /var/lib/crowdsec
	mkdir -p /var/lib/crowdsec/hub
	cat >/etc/crowdsec/config.yaml <<-END
		common: {log_media: stdout, log_level: warning}
		config_paths: {config_dir: /etc/crowdsec, data_dir: /var/lib/crowdsec,
		  simulation_path: /etc/crowdsec/simulation.yaml}
		cscli: {output: raw}
		db_config: {type: sqlite, db_path: /var/lib/crowdsec/crowdsec.db, use_wal: false,
		  max_open_conns: 1}
		api:
		  client: {credentials_path: /etc/crowdsec/local.yaml}
		  server: {listen_uri: "127.0.0.1:8080", profiles_path: /etc/crowdsec/profiles.yaml}
	END
	: >/etc/crowdsec/local.yaml
	cscli machines add tester --auto --force
}

start_api() {
	crowdsec -no-cs &>>api.log &
	api=$!
	soon eval ': </dev/tcp/127.0.0.1/8080' || fail "$(cat api.log)"
}

stop_api() {
	kill -KILL "$api"
	wait "$api" || true
}

teardown() {
	cat bouncer.log
}

start_bouncer() {
	daisy-crowdsec --interval 1 2>>bouncer.log &
	bouncer=$!
}

# In the place of systemd, which ./units.sh has.
systemctl() {
	equal "$*" 'enable --now daisy-crowdsec'
	start_bouncer
}

prepare() {
	[[ -e /usr/bin/crowdsec ]] || add_files
	ip link set lo up
	connect peer
	rm -rf /etc/daisy/* /var/lib/daisy
	prepare_api
	start_api
	eval "$(recipe integrations.md 'cscli bouncers add')"
	soon holds bouncer.log 'has 0 bans'
}

# decide ADDRESS|RANGE DURATION [OPTION...]
decide() {
	local scope=--ip

	[[ $1 != */* ]] || scope=--range
	cscli decisions add "$scope" "$1" --duration "${@:2}"
}

# Decisions are numbered from 1.
repeal() {
	cscli decisions delete --id "$1"
}

has_bans() {
	equal "$(daisyctl entries crowdsec --only ban | cut -f1 | xargs)" "$*"
}

test_additions_deletions_and_ranges() {
	prepare
	decide 192.0.2.9 4h --type captcha
	decide 192.0.2.7 4h
	decide 198.51.100.0/24 30m
	decide 2001:db8::/48 1h
	soon has_bans 2001:db8::/48 192.0.2.7 198.51.100.0/24
	drops 192.0.2.7 198.51.100.200 2001:db8::7
	passes 192.0.2.9
	daisyctl entries crowdsec >held
	holds held '^192.0.2.7.ban.(4h|3h5)'
	cscli decisions delete --ip 192.0.2.7
	cscli decisions delete --range 2001:db8::/48
	soon has_bans 198.51.100.0/24
	passes 192.0.2.7 2001:db8::7
}

test_a_ban_lasts_while_any_decision_holds_it() {
	prepare
	decide 192.0.2.7 4h
	decide 192.0.2.7 1h
	decide 192.0.2.7/32 2h
	decide 192.0.2.0/24 1h
	decide 203.0.113.1 1h
	soon has_bans 192.0.2.0/24 192.0.2.7 203.0.113.1
	repeal 4
	repeal 3
	repeal 1
	repeal 5
	soon has_bans 192.0.2.7
	drops 192.0.2.7
	repeal 2
	soon has_bans
}

test_a_ban_ends_with_the_shorter_decision_once_the_longer_is_deleted() {
	prepare
	decide 192.0.2.7 4h
	soon has_bans 192.0.2.7
	decide 192.0.2.7 8s
	repeal 1
	soon has_bans
}

test_either_side_may_restart() {
	prepare
	decide 192.0.2.1 4h
	decide 192.0.2.2 4h
	soon has_bans 192.0.2.1 192.0.2.2
	daisyctl allow crowdsec 192.0.2.99

	kill "$bouncer"
	repeal 1
	decide 192.0.2.3 4h
	drops 192.0.2.1 192.0.2.2
	start_bouncer
	soon has_bans 192.0.2.2 192.0.2.3
	equal "$(daisyctl entries crowdsec --only allow | cut -f1)" 192.0.2.99

	stop_api
	soon holds bouncer.log 'cannot reach CrowdSec'
	drops 192.0.2.2 192.0.2.3
	start_api
	repeal 2
	decide 192.0.2.4 4h
	soon has_bans 192.0.2.3 192.0.2.4

	daisyctl detach crowdsec
	daisyctl destroy crowdsec
	daisyctl create crowdsec
	soon has_bans 192.0.2.3 192.0.2.4

	cscli bouncers delete daisy
	soon holds bouncer.log 'refuses the key'
	has_bans 192.0.2.3 192.0.2.4
}

# From 1.7.8 on, a query that fails ends the stream as if there were no more decisions.
test_a_stream_that_ends_early_lifts_nothing() {
	local ban='[{"type": "ban", "scope": "Ip", "value": "192.0.2.7", "duration": "1h"}]'

	[[ -e /usr/bin/daisy-crowdsec ]] || add_files
	ip link set lo up
	daisyctl create crowdsec
	daisyctl ban crowdsec 192.0.2.7 192.0.2.8
	echo key >key
	echo '{"new": [], "deleted": []}' >stream
	echo null >own
	"$ROOT/selftests/daemons/crowdsec-mock" &
	daisy-crowdsec --interval 0.2 --key-file key 2>bouncer.log &
	soon holds bouncer.log 'status 500'
	echo "$ban" >own
	soon holds bouncer.log incomplete
	has_bans 192.0.2.7 192.0.2.8

	echo "$ban" >all
	echo null >own
	soon has_bans 192.0.2.7
}

tap_main "$@"
