#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Images that a release wrote still open, and give the answers that they gave then.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

readonly STORED=$ROOT/selftests/images

test_each_gives_its_answers() {
	local image

	for image in "$STORED"/v*/*.img; do
		echo "$image"
		daisyctl query --image "$image" - <"${image%img}keys" | diff "${image%img}answers" -
	done
}

# kinds IMAGE...
kinds() {
	local image

	for image; do
		daisyctl info --image "$image" --json
	done | jq -r '"\(.layout) \(.model) \(.key)"' | sort -u
}

test_each_kind_of_image_is_stored() {
	"$STORED/generate"
	kinds ./*.img >today
	kinds "$STORED"/v*/*.img >stored
	equal "$(comm -23 today stored)" ''
	equal "$(cut -d ' ' -f 1 stored | uniq | xargs)" 'bloom daisy exact map near plbf quotient ribbon'
}

test_a_newer_version_says_so() {
	cp "$STORED/v1/exact.img" image
	printf '\377' | dd of=image bs=1 seek=12 conv=notrunc status=none
	exits 2 daisyctl info --image image
	holds err 'newer format version: upgrade Daisy'
	exits 2 daisyctl query --image image 198.18.0.1
	holds err 'newer format version: upgrade Daisy'
}

tap_main "$@"
