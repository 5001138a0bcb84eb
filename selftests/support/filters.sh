# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# For the guest tests of what filters do to packets; after lib.sh.

readonly LISTED=(192.0.2.7 2001:db8::7) STRANGERS=(192.0.2.8 2001:db8::8)

# load_keys NAME 'KEY...' [BUILD OPTION...]
load_keys() {
	daisyctl load "$1" - "${@:3}" <<<"${2// /$'\n'}"
}

# fields NAME FIELD...: those numbers of info --json, on one line.
fields() {
	local json field values=()

	json=$(daisyctl info "$1" --json)
	for field in "${@:2}"; do
		[[ $json =~ \"$field\":\ *([0-9a-z]+) ]] || fail "no $field in $json"
		values+=("${BASH_REMATCH[1]}")
	done
	echo "${values[*]}"
}

# recipe PAGE TEXT: the manual's example that holds TEXT, so that what it shows is what is tested.
recipe() {
	awk -v text="$2" '
		/^```/ { if (inside && index(block, text)) { printf "%s", block; found = 1; exit }
			 inside = !inside; block = ""; next }
		{ block = block $0 "\n" }
		END { exit !found }' "$ROOT/docs/$1"
}

# only_marked VALUE HOOK: from now on, only UDP with that mark gets past the hook.
only_marked() {
	nft -f - <<-END
		table inet marks
		flush table inet marks
		add chain inet marks $2 { type filter hook $2 priority raw; }
		add rule inet marks $2 meta l4proto udp meta mark != $1 drop
	END
}

# The kernel logs packets of other namespaces only if the first one says so.
log_everywhere() {
	nsenter --net=/run/first-netns sysctl -qw net.netfilter.nf_log_all_netns=1
}

# eventually COMMAND...: for what the kernel does in its own time.
eventually() {
	local tries

	for ((tries = 0; tries < 150; tries++)); do
		! "$@" || return 0
		sleep 0.2
	done
	fail "never true: $*"
}

# The same test for the module and for the standby.
ports_are_those_before_dnat() {
	local published=(--path dnat --port 8000 --listen 9000)

	[[ -e /run/netns/peer ]] || connect peer
	connect inner
	nft "table inet nat { chain in { type nat hook prerouting priority dstnat;
		udp dport 8000 dnat ip to $INNER4:9000; udp dport 8000 dnat ip6 to [$INNER6]:9000; }; }"
	load_keys bad "${LISTED[*]}"
	daisyctl attach bad --port 9000 --except-client 192.168.1.50
	passes "${published[@]}" "${LISTED[@]}"
	drops --port 9000 "${LISTED[@]}"
	daisyctl attach bad --port 8000 --client "$INNER4,$INNER6"
	drops "${published[@]}" "${LISTED[@]}"
	passes "${published[@]}" "${STRANGERS[@]}"
}
