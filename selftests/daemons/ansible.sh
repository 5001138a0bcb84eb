#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's playbook, with the role of examples/. ../long/daemons.sh runs this.
# shellcheck source=selftests/daemons/lib.sh
. "${0%/*}/lib.sh"

# play STATUS CHANGED [OPTION...]
play() {
	ANSIBLE_ROLES_PATH=$ROOT/examples/ansible ANSIBLE_GATHERING=explicit LC_ALL=C.UTF-8 \
		exits "$1" ansible-playbook -i localhost, -c local -e ansible_become=false \
		-e ansible_python_interpreter=/usr/bin/python3 site.yml "${@:3}"
	holds out "changed=$2 "
}

test_changed_means_that_something_did() {
	add_files
	mkdir -p /dev/shm /etc/daisy/conf.d
	own_the_feed /etc/daisy/conf.d/feed.conf
	connect peer
	recipe recipes.md daisy_configuration >site.yml
	play 0 2
	drops "${LISTED[@]}"
	play 0 0

	daisyctl detach attackers
	play 0 1 --check
	passes "${LISTED[@]}"
	play 0 1
	drops "${LISTED[@]}"

	sed -i 's/drop --new/drpo/' site.yml
	play 2 1
	holds out drpo
	drops "${LISTED[@]}"
}

tap_main "$@"
