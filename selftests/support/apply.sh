# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# For the guest tests of apply; after lib.sh.

readonly FEEDS=http://127.0.0.1:8080

lines() {
	printf '%s\n' "$@"
}

# apply STATUS [OPTION...]
apply() {
	exits "$1" daisyctl apply daisy.conf --state state "${@:2}"
}

# changes 'NAME: CHANGE'...: just these were printed, in this order.
changes() {
	local name change got=()

	while read -r name change _; do got+=("$name $change"); done <out
	equal "${got[*]}" "$*"
}

# matches FILTER COUNT KEY...
matches() {
	equal "$(daisyctl query "$1" --count "${@:3}")" "$2"
}

serve() {
	ip link set lo up
	mkdir -p www
	busybox httpd -f -vv -p 127.0.0.1:8080 -h www 2>requests &
	until (: <>/dev/tcp/127.0.0.1/8080) 2>/dev/null; do sleep 0.05; done
}

# This server's ETag is the time and the size, so each version gets a second of its own.
publish() {
	lines "${@:2}" >"www/$1"
	touch -d "@$((++version + 1000000000))" "www/$1"
}

# publish_file NAME FILE
publish_file() {
	cp "$2" "www/$1"
	touch -d "@$((++version + 1000000000))" "www/$1"
}

make_key() {
	signify-openbsd -G -n -p "$1.pub" -s "$1.sec"
}

# publish_signed NAME FILE KEY
publish_signed() {
	publish_file "$1" "$2"
	signify-openbsd -S -s "$3.sec" -m "www/$1"
}

# refresh STATUS [OPTION...], and likewise restore.
refresh() {
	exits "$1" daisyctl refresh --state state "${@:2}"
}

restore() {
	exits "$1" daisyctl restore --state state
}

# problems FILTER:KIND...: status reports just these.
problems() {
	exits $(($# > 0)) daisyctl status --state state --json
	equal "$(jq -r '[.problems[] | "\(.filter // ""):\(.kind)"] | join(" ")' out)" "$*"
}

shut_down() {
	local name

	for name in $(daisyctl list --json | jq -r '.[].name'); do
		daisyctl detach "$name" 2>/dev/null
	done
	unload_module
}

reboot() {
	shut_down
	insmod "$DAISY_MODULE"
}

# flip FILE OFFSET: change one byte.
flip() {
	local byte

	byte=$(od -An -tu1 -j "$2" -N 1 "$1")
	printf '%b' "\\x$(printf %x $((byte ^ 1)))" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}
