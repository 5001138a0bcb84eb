#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The module and the tool at work on Debian's kernel for arm64.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# The host's programs cannot run there, so the guest has only busybox and what is built here.
write_init() {
	cat >root/init <<-'END'
		#!/bin/busybox sh
		/bin/busybox --install -s /bin
		mount -t proc none /proc
		mount -t sysfs none /sys
		mount -t devtmpfs none /dev
		for module in /modules/*.ko; do insmod "$module"; done

		touch /peer
		unshare --net=/peer true
		peer() { nsenter --net=/peer "$@"; }
		peer sh -c 'ip link add type veth && ip link set veth0 netns 1 && ip link set veth1 up'
		ip address add 192.0.2.1/24 dev veth0
		ip link set veth0 up
		for host in 7 8; do peer ip address add 192.0.2.$host/24 dev veth1; done
		try() {
			passed=
			for host in 7 8; do
				peer ping -c 1 -W 3 -I 192.0.2.$host 192.0.2.1 >/dev/null && passed=$passed$host
			done
			echo "passed $1=$passed"
		}

		uname -m
		try before
		echo 192.0.2.7 | daisyctl load bad - && daisyctl attach bad && try own-image
		daisyctl load bad /image && try host-image
		daisyctl detach bad && rmmod daisy && try after
		poweroff -f
	END
	chmod +x root/init
}

test_a_listed_sender_is_dropped() {
	local tree modules needs file number=10

	tree=$("$ROOT/selftests/vm/kernel" arm64)
	make -s -C "$ROOT" BUILD="$PWD" module KVER=arm64 KCFLAGS=-Werror
	PKG_CONFIG_SYSROOT_DIR=$tree PKG_CONFIG_LIBDIR=$tree/usr/lib/aarch64-linux-gnu/pkgconfig \
		make -s -C "$ROOT" BUILD="$PWD" tools CC=aarch64-linux-gnu-gcc CFLAGS='-O1 -Werror' LDFLAGS=-static

	mkdir -p root/{bin,dev,modules,proc,sys}
	cp "$tree/bin/busybox" daisyctl root/bin
	modules=$(realpath "$tree/modules")
	PATH=$PATH:/sbin
	IFS=, read -ra needs < <(modinfo -F depends arm64/daisy.ko)
	while read -r file; do
		cp "$file" "root/modules/$((number++)).ko"
	done < <(modprobe -C /dev/null -d "$tree" -S "${modules##*/}" -a --show-depends veth "${needs[@]}" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' && echo arm64/daisy.ko)
	{ seq -f '198.51.100.%.0f' 1 2 255 && echo 192.0.2.8; } | daisyctl build - -o root/image
	write_init
	(cd root && find . | cpio -o -H newc --quiet) >initrd

	qemu-system-aarch64 -machine virt -cpu cortex-a53 -m 512 -nodefaults -nic none -display none \
		-no-reboot -serial stdio -kernel "$tree/image" -initrd initrd \
		-append 'console=ttyAMA0 loglevel=5 panic=-1 oops=panic cryptomgr.notests' | tr -d '\r' | tee console
	lacks console 'WARNING:|BUG:|Oops|Call trace|Kernel panic'
	holds console '^aarch64$'
	equal "$(sed -n 's/^passed //p' console | xargs)" 'before=78 own-image=8 host-image=7 after=78'
}

tap_main "$@"
