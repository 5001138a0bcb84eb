# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For the guests of ../long/daemons.sh, which leaves files and packages for them in $ADDED.
# shellcheck source=selftests/kernel/lib.sh
. "${BASH_SOURCE[0]%/*}/../kernel/lib.sh"
# shellcheck source=selftests/support/filters.sh
. "$ROOT/selftests/support/filters.sh"
# shellcheck source=selftests/support/dnsbl.sh
. "$ROOT/selftests/support/dnsbl.sh"

# The recipes' feed is the file "feed", with the keys of LISTED.
own_the_feed() {
	mkdir -p /etc/daisy
	printf '%s\n' "${LISTED[@]}" >feed
	printf '[feed spamhaus-drop]\nurl = %s\n' "$PWD/feed" >"$1"
}

add_files() {
	tar -c -C "${ADDED:?}/root" . |
		tar -x -C / --keep-directory-symlink --no-overwrite-dir
}
