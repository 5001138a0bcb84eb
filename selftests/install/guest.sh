# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For the scripts that try the packages in a guest: dpkg, and boots under systemd.

: "${GUEST:?this only runs in a guest; see docs/testing.md}"
# shellcheck source=selftests/tap.sh
. "${BASH_SOURCE[0]%/*}/../tap.sh"

# Keep the packages and the test's own tools, and hide the checkout.
leave_checkout() {
	mkdir -p /opt/test
	cp -R "$1" "$BUILD/programs/packet" "$ROOT/selftests/support/connect" /opt/test
	cd /
	mount -t tmpfs none "$BUILD"
	mount -t tmpfs none "$ROOT"
	PATH=/usr/sbin:/usr/bin:/sbin:/bin:/opt/test
}

eventually() {
	local tries

	for ((tries = 0; tries < 240; tries++)); do
		! "$@" || return 0
		sleep 0.5
	done
	fail "never happened: $*"
}

# install_packages FOLDER, while no systemd runs.
install_packages() {
	# Neither this machine's manual index nor its rules for containers matter here.
	rm -f /var/lib/man-db/auto-update /etc/dpkg/dpkg.cfg.d/* /usr/sbin/policy-rc.d
	DEBIAN_FRONTEND=noninteractive dpkg --force-unsafe-io --install "$1"/*.deb
}

# provide_headers KERNEL_FOLDER: as its headers' packages would.
provide_headers() {
	ln -s "$1"/usr/src/* /usr/src
}

# provide_modules FOLDER: DKMS does all but compile, which takes many minutes under
# emulation. It finds daisy-VERSION.ko in that folder.
provide_modules() {
	mkdir -p /etc/dkms
	echo "MAKE[0]=\"cp $1/daisy-\$PACKAGE_VERSION.ko daisy.ko; :\"" >/etc/dkms/daisy.conf
}

empty_the_kernel() {
	local filter

	nft flush ruleset
	[[ -d /sys/module/daisy ]] || return 0
	iptables -F
	for filter in $(daisyctl list | awk 'NR > 1 && /@/ { print $1 }'); do
		daisyctl detach "$filter"
	done
	eventually rmmod daisy
}

# boot COMMANDS: run systemd as a container's first process, from an empty kernel
# to COMMANDS and a shutdown. A stand-in for the firewall notes what it finds, and flushes it.
boot() {
	local unit

	empty_the_kernel
	# These would work through this machine's /tmp and /usr, for minutes.
	for unit in ldconfig systemd-{tmpfiles-setup,hwdb-update,journal-catalog-update}; do
		ln -sf /dev/null "/etc/systemd/system/$unit.service"
	done
	cat >/etc/systemd/system/nftables.service <<-EOF
		[Unit]
		DefaultDependencies=no
		[Service]
		Type=oneshot
		RemainAfterExit=yes
		ProtectSystem=full
		ExecStart=-/bin/sh -c 'daisyctl entries bad >$PWD/at-firewall 2>&1'
		ExecStart=/usr/sbin/nft flush ruleset
		ExecReload=/usr/sbin/nft flush ruleset
		ExecStop=/usr/sbin/nft flush ruleset
	EOF
	cat >/etc/systemd/system/trial.service <<-EOF
		[Unit]
		Wants=nftables.service daisy-devices.service daisy-refresh.timer
		After=nftables.service daisy-devices.service
		SuccessAction=exit
		FailureAction=exit
		[Service]
		Type=oneshot
		WorkingDirectory=$PWD
		Environment=GUEST=$GUEST PATH=$PATH DEBIAN_FRONTEND=noninteractive
		ExecStart=/bin/bash -exc 'exec &>log; source commands; touch passed'
	EOF
	echo "$1" >commands
	rm -f passed
	container=trial unshare --pid --cgroup --fork --mount-proc --kill-child sh -c '
		mount -t tmpfs none /mnt && mkdir /mnt/run && mount --rbind /run /mnt/run &&
		mount -t tmpfs none /run && mount --make-shared /run && mkdir /run/netns /run/tmp &&
		mount --rbind /mnt/run/netns /run/netns && mount --bind /mnt/run/tmp /run/tmp &&
		touch /run/first-netns && mount --bind /mnt/run/first-netns /run/first-netns &&
		mount -t cgroup2 none /sys/fs/cgroup &&
		exec /lib/systemd/systemd --unit=trial.service' || true
	[[ -e passed ]] || fail "$(cat log)"
}
