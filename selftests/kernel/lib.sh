# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# For test scripts in guests: tap.sh, and real packets between namespaces.
#
# Each test gets network, mount and process namespaces of its own, so it starts
# with no filter, rule or link, and need clean up nothing. The script is read
# again for each test: keep work out of its top level.

: "${GUEST:?kernel tests only run in a guest; see docs/testing.md}"
# shellcheck source=selftests/tap.sh
. "${BASH_SOURCE[0]%/*}/../tap.sh"

# See the picture in selftests/support/connect.
readonly HOST4=198.18.0.1 PEER4=198.18.0.2 INNER4=198.18.1.2
readonly HOST6=2001:2::1 PEER6=2001:2::2 INNER6=2001:2:0:1::2

tap_isolate() {
	TAP_SCRATCH=$TAP_SCRATCH TAP_ONLY=$1 unshare --net --pid --fork --mount-proc bash "$0"
}

setup() {
	mount --mkdir -t tmpfs none /run/netns
	load_module
}

# load_module [PARAMETER=VALUE...] does nothing if the module is loaded.
load_module() {
	[[ -d /sys/module/daisy ]] || "$ROOT/selftests/vm/module" load "$@"
}

unload_module() {
	"$ROOT/selftests/vm/module" unload
}

# connect peer|inner
connect() {
	"$ROOT/selftests/support/connect" "$1"
}

# inside NAMESPACE COMMAND...
inside() {
	nsenter --net="/run/netns/$1" "${@:2}"
}

# passes [OPTION...] ADDRESS...: a packet from each address arrives.
# The options are those of selftests/programs/packet.c.
passes() {
	packet --expect pass "$@"
}

drops() {
	packet --expect drop "$@"
}
