#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
#   dkms-guest.sh FOLDER_OF_DEBS KERNEL_FOLDER
#
# Install daisy-dkms on a host that has that kernel's headers, and leave the module
# that DKMS compiles beside the packages. In User-Mode Linux the compiler is not emulated.
set -euo pipefail
# shellcheck source=selftests/install/guest.sh
. "${0%/*}/guest.sh"

modules=$(realpath "$2/modules")
version=$(dpkg-deb --field "$1"/daisy-dkms_*.deb Version)

provide_headers "$2"
mkdir -p "/lib/modules/${modules##*/}"
ln -s "$(realpath "$2/build")" "/lib/modules/${modules##*/}/build"
autoinstall_all_kernels=y install_packages "$1"
cp "/lib/modules/${modules##*/}/updates/dkms/daisy.ko" "$1/daisy-$version.ko"
