#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The kernel takes the images that a release wrote, and answers as that release did.
# shellcheck source=selftests/kernel/lib.sh
. "${0%/*}/lib.sh"

test_each_gives_its_answers() {
	local image

	for image in "$ROOT"/selftests/images/v*/*.img; do
		echo "$image"
		daisyctl load stored "$image" --force=feed
		daisyctl query stored - <"${image%img}keys" | diff "${image%img}answers" -
	done
}

tap_main "$@"
