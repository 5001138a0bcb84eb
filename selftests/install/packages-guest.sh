#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
#   packages-guest.sh FOLDER_OF_DEBS KERNEL_FOLDER
#
# A user's first day, in a throwaway guest. Each test builds on those before it.
# ./dkms-guest.sh has compiled the module.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/install/guest.sh
. "${0%/*}/guest.sh"

readonly LISTED=203.0.113.7 BANNED=203.0.113.8 OTHER=203.0.113.9 LATE=203.0.113.10
readonly REFRESHED=203.0.113.11 STOOD_IN=203.0.113.12 OLD_KERNEL=5.10.0-1-amd64

# The host has the headers of an old kernel too.
test_dkms_installs_the_module() {
	mkdir -p /lib/modules/$OLD_KERNEL/build/include
	autoinstall_all_kernels=y install_packages /opt/test/debs |& tee /opt/test/installation
	dkms status daisy >out
	holds out "$(uname -r).*: installed"
	equal "$(command -v daisyctl)" /usr/bin/daisyctl
}

test_an_older_kernel_is_skipped() {
	equal "$(grep -A 3 "initial module for $OLD_KERNEL" /opt/test/installation | grep -cx Skipped.)" 1
	equal "$(dpkg-query -Wf '${db:Status-Status}' daisy-dkms)" installed
	dkms status daisy >out
	lacks out $OLD_KERNEL
	rm -r /lib/modules/$OLD_KERNEL
}

test_a_packet_is_dropped() {
	connect peer
	# The first request loads the module.
	echo $LISTED | daisyctl load bad -
	daisyctl attach bad
	packet --expect drop $LISTED
	packet --expect pass $OTHER
	exits 1 rmmod daisy
	packet --expect drop $LISTED
	daisyctl detach bad
}

test_iptables_finds_the_match() {
	iptables -A INPUT -m daisy --filter bad --src -j DROP
	packet --expect drop $LISTED
	packet --expect pass $OTHER
	iptables -F INPUT
}

test_the_example_builds_and_answers() {
	local flags answer

	read -ra flags < <(pkg-config --cflags --libs libdaisy)
	cc /usr/share/doc/libdaisy-dev/examples/lookupd.c -o lookupd -pthread "${flags[@]}"
	./lookupd bad 4000 nobody &
	eventually eval 'exec 3<>/dev/tcp/127.0.0.1/4000'
	echo $LISTED >&3
	read -r answer <&3
	kill $!
	equal "$answer" match
}

test_fail2ban_bans_and_unbans() {
	rm -f /etc/fail2ban/jail.d/*
	touch /run/auth.log
	cat >/etc/fail2ban/jail.local <<-EOF
		[DEFAULT]
		banaction = daisy
		[sshd]
		enabled = true
		logpath = /run/auth.log
		maxretry = 2
		usedns = no
	EOF
	mkdir -p /run/fail2ban
	fail2ban-client start
	for port in 40001 40002; do
		echo "$(date '+%b %e %T') host sshd[7]: Failed password for root from $BANNED port $port ssh2"
	done >>/run/auth.log
	eventually packet --expect drop $BANNED
	packet --expect pass $OTHER

	fail2ban-client set sshd banip 2001:db8::8 $OTHER
	eventually packet --expect drop 2001:db8::8 $OTHER
	daisyctl allow f2b-sshd $BANNED
	fail2ban-client set sshd unbanip $BANNED
	eventually eval "! daisyctl entries f2b-sshd --only ban | grep -F $BANNED"
	daisyctl entries f2b-sshd --only allow | holds - $BANNED
	packet --expect drop $OTHER
	fail2ban-client unban --all
	eventually packet --expect pass 2001:db8::8 $OTHER

	fail2ban-client stop
	eventually eval '! daisyctl info f2b-sshd'
	lacks /var/log/fail2ban.log ERROR
}

test_a_reboot_restores_everything() {
	systemd-analyze verify /lib/systemd/system/daisy*
	echo $LISTED >/etc/daisy/bad.txt
	printf '[bad]\nsource = bad.txt\nattach = drop\n' >/etc/daisy/daisy.conf
	boot "systemctl is-active daisy.service
		systemctl is-active daisy-refresh.timer
		systemctl is-active daisy-snapshot.timer
		systemctl is-enabled daisy.service daisy-devices.service daisy-refresh.timer
		systemctl start daisy-refresh.service || { journalctl -u daisy-refresh; false; }
		packet --expect pass $LISTED
		daisyctl apply
		packet --expect drop $LISTED
		echo $REFRESHED >>/etc/daisy/bad.txt
		mv /etc/daisy/daisy.conf .
		systemctl start daisy-refresh.service || { journalctl -u daisy-refresh; false; }
		mv daisy.conf /etc/daisy
		packet --expect drop $REFRESHED
		daisyctl status
		daisyctl ban bad $BANNED --for 1d"

	rm /etc/daisy/bad.txt
	boot "packet --expect drop $LISTED $BANNED
		packet --expect pass $OTHER"
	holds at-firewall $BANNED
}

test_stopping_the_service_saves_bans_and_opens_nothing() {
	boot "daisyctl ban bad $OTHER
		systemctl stop daisy.service
		systemctl is-active daisy-snapshot.timer | grep inactive
		packet --expect drop $LISTED $BANNED $OTHER"
	boot "packet --expect drop $OTHER"
}

# The second boot finds the state as it was before the first one's shutdown.
test_bans_survive_a_crash() {
	boot "daisyctl forget bad $OTHER
		daisyctl ban bad $LATE
		cp -a /var/lib/daisy at-crash
		systemctl start daisy-snapshot.service"
	rm -r /var/lib/daisy
	mv at-crash /var/lib/daisy
	boot "packet --expect drop $LISTED $BANNED $LATE
		packet --expect pass $OTHER"
}

test_a_failed_dkms_build_leaves_the_host_protected() {
	local module

	module=daisy/$(dpkg-query -Wf '${Version}' daisy-dkms)
	empty_the_kernel
	dkms remove "$module" --all
	mv /etc/dkms/daisy.conf working
	echo 'MAKE[0]=false' >/etc/dkms/daisy.conf
	! dkms install "$module" || fail 'the build did not fail'
	boot "systemctl is-active daisy.service
		packet --expect drop $LISTED $BANNED
		packet --expect pass $OTHER
		daisyctl status >status || echo \$? >>status
		daisyctl ban bad $STOOD_IN
		systemctl reload nftables.service
		packet --expect drop $LISTED $STOOD_IN
		systemctl stop nftables.service
		packet --expect drop $LISTED $STOOD_IN
		nft flush ruleset
		systemctl start daisy-snapshot.service
		packet --expect drop $LISTED $STOOD_IN

		mv working /etc/dkms/daisy.conf
		dkms install $module
		systemctl reload daisy.service
		packet --expect drop $LISTED $BANNED $STOOD_IN
		nft list ruleset >ruleset"
	holds at-firewall $BANNED
	holds status standby
	holds status '^1$'
	lacks ruleset daisy
}

test_removal_ends_the_blocking() {
	boot "packet --expect drop $LISTED $BANNED
		dpkg --remove daisyctl >removal
		packet --expect pass $LISTED $BANNED
		rmmod daisy"
	holds removal 'Detaching.* bad'
	[[ -s /var/lib/daisy/filters/bad/live ]]
}

test_purging_leaves_nothing() {
	rm /etc/dkms/daisy.conf
	dpkg --purge daisyctl daisy-dkms libdaisy-dev libdaisy1
	find /etc /var/lib/daisy /var/lib/dkms /usr/src -maxdepth 4 -name '*daisy*' >out 2>/dev/null || true
	lacks out .
}

provide_headers "$2"
provide_modules /opt/test/debs
leave_checkout "$1"
tap_main dkms_installs_the_module an_older_kernel_is_skipped a_packet_is_dropped \
	iptables_finds_the_match the_example_builds_and_answers fail2ban_bans_and_unbans \
	a_reboot_restores_everything stopping_the_service_saves_bans_and_opens_nothing \
	bans_survive_a_crash a_failed_dkms_build_leaves_the_host_protected \
	removal_ends_the_blocking purging_leaves_nothing
