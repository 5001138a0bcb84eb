#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Exact names beside their filter, and beside the resolvers that would hold the same list.
#
# As in load.sh, Daisy's time is a build here plus an upload in the guest. Each
# resolver runs here, in a network namespace that ends with it.
set -euo pipefail
shopt -s inherit_errexit
# shellcheck source=selftests/bench/sets.sh
. "${0%/*}/sets.sh"

readonly KINDS=(exact filter) PORT=15353
declare -rA OPTIONS=([exact]='' [filter]='--fpr 1e-6')
declare -rA TITLES=([exact]='Daisy, exact' [filter]="Daisy, \`--fpr 1e-6\`")

# median COMMAND...: of the lines that five runs print, by their first number.
median() {
	for _ in {1..5}; do
		"$@" || return
	done | sort -g | sed -n 3p
}

# build KIND LIST: prints milliseconds and peak KiB.
build() {
	# shellcheck disable=SC2086
	bench-measure daisyctl build "$2" --key domain ${OPTIONS[$1]} --force=feed -o "$1.image" 2>log ||
		{ cat log >&2 && false; }
}

# first_answer COMMAND...: prints milliseconds until it answers, and its anonymous KiB then.
first_answer() {
	local start=$EPOCHREALTIME server

	ip link set lo up
	"$@" &>log &
	server=$!
	until [[ $(dig -r @127.0.0.1 -p "$PORT" +tries=1 +time=60 ready.test) == *NXDOMAIN* ]]; do
		kill -0 "$server" || { cat log >&2 && return 1; }
	done
	awk -v seconds="$start $EPOCHREALTIME" 'BEGIN { split(seconds, at) }
		$1 == "Anonymous:" { print 1000 * (at[2] - at[1]), $2 }' "/proc/$server/smaps_rollup"
	kill "$server"
	wait "$server" || true
}

# resolver_row TITLE COMMAND...
resolver_row() {
	local isolate=(unshare --net) figures

	((EUID == 0)) || isolate+=(--map-root-user)
	if figures=$(median "${isolate[@]}" env PORT=$PORT bash -ec \
		"$(declare -f first_answer)"'; first_answer "$@"' - "${@:2}"); then
		awk -v title="$1" -v names="$names" '{
			printf "| %s | %.0f | %.1f | %.0f | | | |\n", title, 1024 * $2 / names, $2 / 1024, $1
		}' <<<"$figures"
	else
		echo "bench: $1 cannot load this list here, and is left out; root may help" >&2
	fi
}

resolver_rows() {
	sed 's|.*|address=/&/|' list - <<<ready.test >dnsmasq.conf
	resolver_row dnsmasq dnsmasq -d --conf-file=dnsmasq.conf --no-resolv --no-hosts \
		--port=$PORT --listen-address=127.0.0.1 --bind-interfaces
	{
		printf '%s\n' server: "interface: 127.0.0.1@$PORT" 'username: ""' 'chroot: ""' \
			'directory: ""' 'pidfile: ""' 'use-syslog: no' 'module-config: iterator'
		sed 's/.*/local-zone: "&" always_nxdomain/' list - <<<ready.test
	} >unbound.conf
	resolver_row Unbound env LD_LIBRARY_PATH="$(echo rival/usr/lib/*-linux-*)" \
		rival/usr/sbin/unbound -d -c unbound.conf
}

# Installing it would start a service.
unpack_unbound() {
	local package

	apt-get -qq -s --no-install-recommends install unbound | awk '$1 == "Inst" { print $2 }' |
		xargs apt-get -qq -o APT::Sandbox::User="$(id -un)" download unbound
	for package in ./*.deb; do
		dpkg-deb -x "$package" rival
	done
}

# Misses are the popular names that are not listed, half of them with "www.".
write_questions() {
	gzip -dc "$DATA/names/benign-top100k.txt.gz" | awk 'NR % 2 { $0 = "www." $0 } 1' |
		daisyctl query --image exact.image - | awk '$2 == "miss" { print $1 }' | shuf >misses
	shuf list >hits
}

daisy_rows() {
	local kind

	for kind in "${KINDS[@]}"; do
		echo "${TITLES[$kind]}" >>titles
		median build "$kind" list >>builds
		stat -c %s "$kind.image" >>sizes
	done
	in_guest "$(declare -f median); for kind in ${KINDS[*]}; do
		median bench-measure daisyctl load \$kind \$kind.image --force=feed
	done" >uploads
	write_questions
	bench-names misses "${KINDS[@]/%/.image}" >miss-times
	bench-names hits "${KINDS[@]/%/.image}" >hit-times
	paste -d ' ' sizes builds uploads miss-times hit-times | paste titles - |
		awk -F '\t' -v names="$names" '{
			split($2, f, " ")
			printf "| %s | %.2f | %.1f | %.0f | %.1f | %d | %d |\n", $1, f[1] / names,
				f[1] / 2^20, f[2] + f[4], f[3] / 1024, f[6], f[8]
		}'
}

real_list() {
	gzip -dc "$DATA/names/malicious.txt.gz" >list
	names=$(wc -l <list)
	printf '%s real names.\n\n' "$names"
	echo "| | bytes a name | MiB | loaded in, ms | builder's peak, MiB | a miss, ns | a hit, ns |"
	echo '|---|--:|--:|--:|--:|--:|--:|'
	daisy_rows
	unpack_unbound
	resolver_rows
}

# Each parent of the question is listed by itself, so all are in the store and none answers.
deep_names() {
	local labels

	awk 'BEGIN { for (name = "a"; length(name) < 253;) print "0.0.0.0", name = "a." name }' >chain
	for kind in "${KINDS[@]}"; do
		build "$kind" chain >/dev/null
	done
	printf '\n| labels in the query | exact, ns | filter, ns |\n|---|--:|--:|\n'
	for labels in 8 32 127; do
		sed -n "$((labels - 1))s/.* a/b/p" chain >question
		echo "| $labels | $(bench-names question "${KINDS[@]/%/.image}" | awk '{ printf "%d | ", $1 }')"
	done
}

printf '## Names\n\n'
mkdir "$WORK/exact-names"
cd "$WORK/exact-names"
if [[ $DATA ]]; then
	real_list
else
	echo 'Sizes and rivals are left out: they take real lists, from DATA.'
fi
deep_names
