#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# One machine builds and signs a filter's image, and another takes it from a web server.
# shellcheck disable=SC2086 # addresses hold no spaces
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"
# shellcheck source=selftests/support/apply.sh
. "$ROOT/selftests/support/apply.sh"

readonly OLD=203.0.113.1 NEW=203.0.113.2 FRIEND=203.0.113.3

teardown() {
	[[ ! ${shifted:-} ]] || date -s "@$((EPOCHSECONDS - shifted))" >/dev/null
}

# build SECTION IMAGE KEY...
build() {
	lines "${@:3}" >list
	daisyctl build --config publisher.conf --section "$1" -o "$2"
}

prepare() {
	serve
	make_key fleet
	lines '[feed foes]' 'url = list' '[bad]' 'source = feed:foes' "entry = $PEER4" 'entry = 10.1.2.3' \
		'[other]' 'source = list' '[names]' 'key = domain' 'source = list' >publisher.conf
	lines '[bad]' "source = $FEEDS/bad" 'signed-by = fleet.pub' 'attach = drop' >daisy.conf
}

# stays REGEX: the next refresh refuses what is offered, for that reason.
stays() {
	refresh 2
	changes bad: unchanged bad: outdated
	holds err "$1"
	matches bad 1 $NEW $OLD
	matches bad 1 $NEW
}

test_a_host_takes_an_image_as_a_download_and_keeps_its_own_word() {
	prepare
	connect peer
	build bad image $OLD $FRIEND
	publish_signed bad image fleet
	lines '[never block]' "entry = $FRIEND" >>daisy.conf
	apply 0
	daisyctl ban bad 203.0.113.9
	drops $OLD 203.0.113.9
	# What the publisher wrote by hand is not this operator's word.
	passes $NEW $FRIEND $PEER4 10.1.2.3
	exits 0 daisyctl why bad $OLD
	holds out ': listed$'
	holds out '127.0.0.1:8080#.* is a signed image'
	holds out 'built it from feed:foes, entry'

	refresh 0
	build bad image $NEW $FRIEND
	publish_signed bad image fleet
	refresh 0
	holds out '^bad: reload .*1 added, 1 removed'
	# The accepted key serves, and the kept copy mends a lost image.
	shut_down
	rm fleet.pub state/filters/bad/image-*
	load_module
	restore 0
	drops $NEW 203.0.113.9
	passes $OLD $PEER4
}

test_anything_else_leaves_the_last_good_copy() {
	prepare
	echo 'force = feed' >>daisy.conf
	build bad older $OLD
	build bad image $NEW
	publish_signed bad image fleet
	apply 0

	build bad image $OLD
	publish_file bad image
	stays 'signature of .* is wrong'
	problems bad:source-failing
	holds out 'signature of .* is wrong'
	make_key stranger
	publish_signed bad image stranger
	stays 'by another key'
	publish bad.sig '<html>'
	stays 'no signature of signify'
	rm www/bad.sig
	stays 'without its signature.*HTTP 404'
	build other foreign $OLD
	publish_signed bad foreign fleet
	stays 'another filter, \[other\]'
	daisyctl build list -o foreign
	publish_signed bad foreign fleet
	stays 'does not say which filter'
	publish_signed bad list fleet
	stays 'is now a list'
	publish_signed bad older fleet
	stays 'older than the image in use'
	problems bad:source-failing
	refresh 0 --force=feed
	matches bad 1 $OLD

	shifted=$((8 * 86400))
	date -s "@$((EPOCHSECONDS + shifted))" >/dev/null
	refresh 0
	problems bad:stale
	holds out 'signed image was built 8d'
}

test_a_key_is_needed_and_a_new_one_is_an_edit() {
	prepare
	build bad image $OLD
	publish_signed bad image fleet
	lines '[bad]' "source = $FEEDS/bad" >daisy.conf
	apply 2
	holds err 'an image, not a list'

	make_key next
	lines '[bad]' 'source = www/bad' 'signed-by = '{next,fleet}.pub 'attach = drop' >daisy.conf
	apply 0
	matches bad 1 $OLD
	cp next.pub fleet.pub
	refresh 0
	problems bad:not-applied
	apply 2
	holds err 'by another key'
}

test_an_image_of_names_may_not_block_its_own_server() {
	prepare
	lines '127.0.0.1 mirror.example' >hosts
	mount --bind hosts /etc/hosts
	lines '[names]' 'key = domain' 'source = http://mirror.example:8080/names' 'signed-by = fleet.pub' \
		'attach = nxdomain' >daisy.conf
	build names image ads.example
	publish_signed names image fleet
	apply 0
	build names image ads.example mirror.example
	publish_signed names image fleet
	refresh 2
	holds err 'lists mirror.example, which a download comes from'
	matches names 1 www.ads.example mirror.example
}

tap_main "$@"
