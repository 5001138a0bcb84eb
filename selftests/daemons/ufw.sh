#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's recipe for Daisy beside ufw. ../long/daemons.sh runs this.
# shellcheck source=selftests/daemons/lib.sh
. "${0%/*}/lib.sh"

test_a_packet_must_pass_both() {
	add_files
	# What the package's script would copy.
	cp /usr/share/ufw/iptables/*.rules /usr/share/ufw/ufw.conf /etc/ufw
	own_the_feed /etc/daisy/daisy.conf
	connect peer
	recipe recipes.md 'ufw allow' | bash -ex
	equal "$(talk in 22 "${LISTED[@]}" "${STRANGERS[@]}")" 'no no yes yes'
	equal "$(talk in 80 "${STRANGERS[@]}")" 'no no'

	ufw allow from "${LISTED[0]}"
	ufw reload
	equal "$(talk in 22 "${LISTED[@]}" "${STRANGERS[@]}")" 'no no yes yes'
	ufw disable
	equal "$(talk in 80 "${LISTED[@]}" "${STRANGERS[@]}")" 'no no yes yes'
	daisyctl status
}

tap_main "$@"
