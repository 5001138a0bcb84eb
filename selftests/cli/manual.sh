#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The manual's links lead somewhere, and the README leads to every page.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

anchors() {
	sed -n 's/^#\+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9\n-'
}

test_every_link_has_its_target() {
	local page link file links=0

	for page in "$ROOT"/README.md "$ROOT"/docs/*.md; do
		while read -r link; do
			file=${page%/*}/${link%%#*}
			[[ $link != '#'* ]] || file=$page
			ls "$file"
			[[ $link != *'#'* ]] || anchors "$file" | holds - "^${link#*#}$"
			((++links))
		done < <(grep -oP '\]\(\K[^)]+' "$page")
	done
	((links > 40))
}

test_the_readme_names_every_page() {
	local page

	for page in "$ROOT"/docs/*.md; do
		holds "$ROOT/README.md" "^\|.*\(docs/${page##*/}\)"
	done
}

tap_main "$@"
