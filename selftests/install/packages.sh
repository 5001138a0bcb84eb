#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Lint the packages that make deb built, and try them in a guest: see ./packages-guest.sh.
set -euo pipefail

cd "$(dirname "$0")/../.."
BUILD=$(realpath -m "${BUILD:-build}")
debs=$BUILD/packages/debs kernel=${KERNEL:-6.1}
tree=$(selftests/vm/kernel "$kernel")

lintian --allow-root --display-info --fail-on error,warning "$BUILD"/deb/*.changes
rm -rf "$debs"
mkdir -p "$debs"
cp "$BUILD"/deb/*.deb "$debs"
rm "$debs"/*-dbgsym_*
selftests/install/download "$debs" "$debs"/*.deb fail2ban systemd

export BUILD
selftests/vm/run -n -k uml -w "$debs" "selftests/install/dkms-guest.sh ${debs@Q} ${tree@Q}" >&2
selftests/vm/run -n -k "$kernel" -m 4096 -t 3600 \
	"selftests/install/packages-guest.sh ${debs@Q} ${tree@Q}"
