#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Reading lists through the command. The formats themselves are in unit/list_*.c.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# answers "match miss ..." KEY...
answers() {
	equal "$(daisyctl query --image image "${@:2}" | cut -f2 | xargs)" "$1"
}

test_pipes_are_read_once() {
	printf 'create bl hash:net\nadd bl 192.0.2.0/24\nadd bl 192.0.2.7 nomatch\n' | gzip |
		daisyctl build - <(echo ::1) --allow <(echo 192.0.2.8) -o image
	answers "match miss miss match" 192.0.2.6 192.0.2.7 192.0.2.8 ::1
	exits 2 daisyctl build - --allow - -o image
	holds err 'only once'
}

test_counts_and_bad_lines_are_shown() {
	printf '192.0.2.1\n192.0.2.1\nbad.example\n\033[31m942.0.2.7\n' >list
	printf '%s\n' '[feed a]' 'url = list' >daisy.conf
	exits 0 daisyctl build feed:a --config daisy.conf -o image
	holds err '2 accepted, 1 merged, 1 skipped, 1 rejected'
	holds err 'feed:a:4: .*\\x1b'
	lacks err $'\033'
	exits 2 daisyctl build feed:a --config daisy.conf --strict -o image
}

test_broken_feed_keeps_the_old_image() {
	local feed

	echo 192.0.2.1 >good
	daisyctl build good -o image
	cp image before
	: >empty
	printf '<html>\n192.0.2.2\n' >page
	echo 'Too many requests from 192.0.2.2' >notice
	seq -f 192.0.2.%g 200 | gzip >whole
	head -c 150 whole >truncated
	echo 0.0.0.0/0 >everything
	exits 2 daisyctl build empty -o image
	holds err '^daisyctl: empty is empty'
	for feed in page notice truncated everything; do
		exits 2 daisyctl build good "$feed" -o image
		holds err "^daisyctl: $feed"
		cmp image before
	done
	exits 2 daisyctl build page --force=feed -o image
	exits 0 daisyctl build everything --force=feed -o image
	answers match 203.0.113.9
}

test_scopes_of_domains() {
	printf '0.0.0.0 only.example\n||tree.example^\n@@||ok.tree.example^\n||site.example/ad\n' >list
	daisyctl build list --key domain -o image
	answers "match miss match miss miss" {,a.}only.example {a,a.ok}.tree.example site.example
}

test_conflict_names_both_files() {
	printf '192.0.2.2,a\n192.0.2.1,a\n' >one
	echo 192.0.2.1,b >two
	exits 2 daisyctl build one two --layout map -o image
	holds err "'a' at one:2 and the value 'b' at two:1"
}

# ASan maps far more than the cap, so this takes the ordinary build.
past_limit() {
	local message=$1 status=0

	shift
	(ulimit -v $((256 << 10)) && exec "${BUILD%/sanitized}/daisyctl" build - -o image "$@") 2>err ||
		status=$?
	equal "$status" 2
	holds err "$message"
}

test_limits_under_a_memory_cap() {
	head -c 20M /dev/zero | tr '\0' '\n' | gzip >part
	past_limit 'line is over the limit' < <(tr '\0' 1 </dev/zero)
	past_limit 'line is over the limit' --key text < <(tr '\0' 1 </dev/zero)
	past_limit 'NUL bytes' --key text </dev/zero
	past_limit '64 levels' < <(yes '[')
	past_limit 'over the limit of 256 KiB' < <(printf '["' && tr '\0' 1 </dev/zero)
	past_limit 'over the limit of 256 KiB' < <(printf 'elements = { ' && tr '\0' 1 </dev/zero)
	past_limit 'times its size' < <(cat part part part)
	past_limit 'too many bad lines' < <(yes junk)
}

# In memory alone, the same list takes three times the cap.
test_a_long_list_is_built_on_the_disk_and_leaves_nothing_there() {
	local build=("${BUILD%/sanitized}/daisyctl" build list --key text --fpr 1e-3 --seed 1)

	[[ $(stat -fc %T . /var/tmp) != tmpfs?tmpfs ]] || skip "no disk"
	seq -f 'https://bad.example/%080.0f' 300000 | tac >list
	mkdir scratch
	(ulimit -d 20000 && TMPDIR=$PWD/scratch "${build[@]}" -o image)
	rmdir scratch
	equal "$(daisyctl query --image image --count - <list)" 300000
	# As if the disk filled up halfway.
	(ulimit -f 5000 && "${build[@]}" -o same)
	cmp image same
}

# FILE:KEY:ACCEPTED:SKIPPED, counted with grep.
test_published_lists() {
	local row file key accepted skipped

	[[ -d ${DATA-} ]] || skip "no DATA"
	for row in ip/btn-mixed.txt:ip:826:0 ip/threats.csv:ip:21506:0 \
		ip/country-us-v6.txt:ip:10277:0 ip/ipsum-2026-08-22.txt:ip:120430:0 \
		names/blackbook.csv:domain:18151:0 digests/eset-sha256.txt:hex:5358:0 \
		formats/urlhaus-hosts.txt:domain:2689:0 \
		formats/urlhaus-{agh,wildcard}.txt:domain:619:2234 \
		formats/urlhaus-{dnsmasq,rpz,unbound}.conf:domain:619:0; do
		IFS=: read -r file key accepted skipped <<<"$row"
		exits 0 daisyctl build "$DATA/$file.gz" --key "$key" --strict -o image
		holds err " $accepted accepted, [0-9]+ merged, $skipped skipped"
	done
}

tap_main "$@"
