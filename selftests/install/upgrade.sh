#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Upgrade a guest from the last release to what make deb built: see ./upgrade-guest.sh.
set -euo pipefail

readonly RELEASE=e4f849caf45b7f25ee9c4a39803b922cb498db9f

cd "$(dirname "$0")/../.."
BUILD=$(realpath -m "${BUILD:-build}")
built=$BUILD/packages/$RELEASE work=$BUILD/packages/upgrade kernel=${KERNEL:-6.1}

if ! git cat-file -e "$RELEASE^{commit}" 2>/dev/null; then
	echo 1..1
	echo "ok 1 upgrade # SKIP this tree has no git history with the last release, ${RELEASE:0:7}"
	exit
fi

quietly() {
	"$@" &>"$work/log" || { tail -n 40 "$work/log" && exit 1; }
}

build_release() {
	rm -rf "$built"
	mkdir -p "$built"
	git archive $RELEASE | tar -x -C "$built"
	quietly env -u BUILD make -C "$built" deb
	touch "$built/done"
}

# compile FOLDER_OF_DEBS FOLDER: the module of their source, as daisy-VERSION.ko.
compile() {
	local source

	dpkg-deb -x "$1"/daisy-dkms_*.deb "$work/source"
	source=("$work"/source/usr/src/daisy-*)
	quietly make -C "$tree/build" M="${source[0]}" KCFLAGS=-g0 CONFIG_DEBUG_INFO_BTF_MODULES=
	install -D "${source[0]}/daisy.ko" "$2/${source[0]##*/}.ko"
	rm -r "$work/source"
}

# gather NAME FOLDER_OF_DEBS
gather() {
	mkdir "$work/$1"
	cp "$2"/{daisyctl,daisy-dkms,libdaisy1}_*.deb "$work/$1"
}

tree=$(selftests/vm/kernel "$kernel")
rm -rf "$work"
mkdir -p "$work"
[[ -e $built/done ]] || build_release
old_module=$built/$(basename "$(realpath "$tree/modules")")
[[ -e $old_module ]] || compile "$built/build/deb" "$old_module"
cp "$old_module"/*.ko "$work"
compile "$BUILD/deb" "$work"
gather old "$built/build/deb"
gather new "$BUILD/deb"
selftests/install/download "$work/old" "$work"/old/*.deb systemd
selftests/install/download "$work/old" "$work"/new/*.deb

# With one CPU, the traffic gets no more of the emulator's time than its priority gives it.
export BUILD
selftests/vm/run -n -k "$kernel" -c 1 -t 3600 \
	"selftests/install/upgrade-guest.sh ${work@Q} ${tree@Q}"
