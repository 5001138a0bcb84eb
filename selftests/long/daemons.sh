#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Daisy beside Debian's daemons: see ../daemons/. Their packages are only downloaded here.
# Installed, they would start services, and CrowdSec would register with its maker.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

export BUILD

setup() {
	mkdir debs
	env -u MAKEFLAGS make -s -C "$ROOT" -o tools BUILD="$BUILD" DESTDIR="$PWD/root" PREFIX=/usr \
		install-command
}

# in_guest SCRIPT OPTION...
in_guest() {
	"$ROOT/selftests/vm/run" "${@:2}" "ADDED=${PWD@Q} ${ROOT@Q}/selftests/daemons/$1"
}

test_the_bouncer_follows_crowdsec() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download crowdsec
	dpkg-deb -x crowdsec_*.deb root
	in_guest crowdsec.sh -k uml
}

test_fail2ban_bans_through_its_action() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download fail2ban
	dpkg-deb -x fail2ban_*.deb root
	in_guest fail2ban.sh -k uml
}

test_postfix_rejects_listed_senders() {
	"$ROOT/selftests/install/download" debs postfix unbound
	in_guest mail.sh -k uml
}

test_the_router_suits_validating_resolvers() {
	"$ROOT/selftests/install/download" debs ldnsutils nsd unbound
	find debs -name '*.deb' -exec dpkg-deb -x {} root \;
	in_guest router.sh -k uml
}

test_the_role_for_ansible_reports_changes_truly() {
	"$ROOT/selftests/install/download" debs ansible-core
	find debs -name '*.deb' -exec dpkg-deb -x {} root \;
	in_guest ansible.sh -k uml
}

# User-Mode Linux lacks the matches of ufw's rules.
test_ufw_and_daisy_leave_each_other_alone() {
	"$ROOT/selftests/install/download" debs ufw
	find debs -name '*.deb' -exec dpkg-deb -x {} root \;
	in_guest ufw.sh -k 6.12
}

# User-Mode Linux lacks what systemd needs.
test_the_units_confine_the_daemons() {
	"$ROOT/selftests/install/download" debs systemd
	find debs -name '*.deb' -exec dpkg-deb -x {} root \;
	in_guest units.sh -n -k 6.12
}

tap_main "$@"
