#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Every arrow in tools/ and kmod/ points one way: see docs/architecture.md.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# From the bottom up. What is not named is part of the folder around it. In programs, port.h and
# crc32.c stand in for the kernel's own headers and library.
readonly LAYERS=(uapi kmod/compat kmod/query/port tools/base/crc32 kmod/query kmod
	tools/{base,list} tools/input/{source,reader,lines,table,formats}
	tools/{input,plan,encode,pipeline,libdaisy,host,state,inspect,reconcile,dnsbl,daisyctl,xtables})

sources() {
	(cd "$ROOT" && find uapi kmod tools -name '*.[ch]' ! -name '*.mod.c')
}

# "user used" for each #include.
includes() (
	local file name folder

	cd "$ROOT"
	sources | xargs grep '^#include "' | tr -d '"' | sed 's/:#include//' | while read -r file name _; do
		for folder in "${file%/*}" . kmod tools; do
			[[ ! -e $folder/$name ]] || break
		done
		printf '%s\n' "$file" "$folder/$name"
	done | xargs realpath --canonicalize-missing --relative-to=. | paste -d ' ' - -
)

# The same for each symbol that one of daisyctl's objects takes from another.
calls() (
	local object

	cd "$BUILD/obj"
	for object in $(sources | sed -n 's/\.c$/.o/p'); do
		[[ ! -e $object ]] || echo "$object"
	done | xargs nm -AgP | awk '
		{ sub(/o:$/, "c", $1) }
		$3 == "U" { wanted[$1, $2]; next }
		$2 !~ /^_/ { home[$2] = $1 }
		END {
			for (pair in wanted) {
				split(pair, part, SUBSEP)
				if (part[2] in home)
					print part[1], home[part[2]]
			}
		}'
)

setup() {
	includes >arrows
	calls >>arrows
	holds arrows '^tools/input/recognise.c tools/input/formats/json.c$'
	holds arrows '^kmod/packet/dns.h kmod/query/key.h$'
	sed -E 's/\.[ch]( |$)/\1/g' arrows >between_names
}

test_there_is_no_circle() {
	tsort arrows >/dev/null
}

# Elsewhere, NAME.c may be a table of what implements NAME.h.
test_the_lower_layers_have_none_even_through_headers() {
	grep -E '^tools/(base|list|input)/' between_names | tsort >/dev/null
}

test_no_arrow_points_up_or_between_formats() {
	awk -v layers="${LAYERS[*]}" '
		function layer(name) { while (!(name in height) && sub(/\/[^\/]*$/, "", name)); return name }
		BEGIN { for (i = split(layers, names); i; i--) height[names[i]] = i }
		{ from = layer($1); to = layer($2) }
		!(from in height) || !(to in height) || height[to] > height[from] ||
			(from == to && to ~ /formats/)' between_names | sort -u >wrong
	lacks wrong .
}

tap_main "$@"
