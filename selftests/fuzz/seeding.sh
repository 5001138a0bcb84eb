# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For the list_*.seeds scripts. lists.h has the meaning of the two bytes in front of a file.

declare -A options=([ip]='\0\0' [domain]='\01\0' [text]='\02\0' [hex]='\03\0' [values]='\04\0'
	[scores]='\012\0' [column]='\0\040' [allow]='\0200\0' [weights]='\0200\0')
count=0

# seed_from OPTIONS < FILE
seed_from() {
	{ printf %b "${options[$1]}" && cat; } >"seed$((count++))"
}

# seed OPTIONS PART...
seed() {
	seed_from "$1" < <(printf %b "${@:2}")
}
