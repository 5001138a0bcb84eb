#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Local sources: packed, encoded, empty, and changing.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# addresses COUNT: no two are neighbours.
addresses() {
	awk -v count="$1" 'BEGIN { for (i = 0; i < 2 * count; i += 2)
		printf "11.%d.%d.%d\n", i / 65536, i / 256 % 256, i % 256 }'
}

# gives KEYS SOURCE|OPTION...
gives() {
	exits 0 daisyctl build "${@:2}" -o image --json
	equal "$(jq .keys out)" "$1"
}

# refuses REGEX SOURCE|OPTION...
refuses() {
	exits 2 daisyctl build "${@:2}" -o refused
	holds err "$1"
	[[ ! -e refused ]]
}

# zipped ARCHIVE FILE...
zipped() {
	python3 -m zipfile -c "$@"
}

test_every_packing_gives_the_list_or_a_refusal() {
	local file

	addresses 30000 >list
	xz -k0 list
	zstd -q list
	bzip2 -k list
	zipped list.zip list
	tar -cf list.tar list
	tar -czf list.tgz list
	tar -cjf list.tbz list
	gzip <list.zip >list.zip.gz
	for file in list.*; do
		gives 30000 "$file"
		gives 30000 - <"$file"
		head -c $(($(stat -c %s "$file") / 2)) "$file" >short
		refuses truncated short
	done
	cat list.xz list.xz >twice
	gives 30000 twice
	equal "$(jq .read.accepted out)" 60000
	xz <list.xz >nested
	refuses 'packed twice' nested
}

test_an_archive_holds_one_list() {
	mkdir folder
	echo 192.0.2.1 | tee folder/a b folder/._a '[Content_Types].xml' >/dev/null
	echo 'Read me.' | tee README.txt >LICENSE-CC
	zipped one.zip README.txt folder LICENSE-CC
	gives 1 one.zip
	zipped two.zip folder b
	refuses 'several files, such as folder/a and b' two.zip
	zipped none.zip README.txt
	refuses 'holds no list' none.zip
	zipped book.xlsx '[Content_Types].xml' b
	refuses 'spreadsheet.*CSV' book.xlsx
}

test_a_bomb_is_refused_even_beside_the_list() {
	echo 192.0.2.1 >list
	head -c 40M /dev/zero | tr '\0' '\n' >README
	zstd -q README
	refuses 'over the limit of 200 times' README.zst
	tar --zstd -cf bomb README list
	refuses 'over the limit of 200 times' bomb
}

test_the_headers_of_an_archive_count_against_its_limits() {
	python3 - <<-END | zstd -q >bomb
		import sys, tarfile
		with tarfile.open(fileobj=sys.stdout.buffer, mode="w|") as tar:
		    for i in range(80):
		        member = tarfile.TarInfo(f"README{i}")
		        member.pax_headers = {"comment": "x" * 500000}
		        tar.addfile(member)
	END
	refuses 'over the limit of 200 times' bomb
}

test_utf16_needs_its_mark() {
	# The pairs of surrogates come to lie across the ends of chunks.
	for i in {1..9000}; do echo "😀😀😀😀$i"; done >words
	iconv -f UTF-8 -t UTF-16 words >wide
	gives 9000 wide --key text
	equal "$(daisyctl query --image image --count <words)" 9000
	head -c -1 wide >short
	refuses 'UTF-16 is damaged or cut short' short --key text
	addresses 3 | iconv -t UTF-16LE >bare
	refuses 'NUL bytes and no byte order mark' bare
}

test_a_file_is_read_once_its_writer_is_done() {
	exec 3>list
	addresses 10 >&3
	mkfifo messages
	daisyctl build list -o image --json >out 2>messages 3>&- &
	exec 4<messages
	read -r line <&4
	[[ $line == *'waiting for the program that is writing list' ]]
	addresses 20 >&3
	exec 3>&-
	wait $!
	equal "$(jq .keys out)" 20
}

test_a_writer_that_has_stalled_gets_a_warning() {
	exec 3>list
	addresses 10 >&3
	touch -d '1 minute ago' list
	gives 10 list
	holds err 'still has list open for writing'
	exec 3>&-
	gives 10 list
	lacks err writing
}

test_an_empty_source_gets_a_warning_and_an_empty_list_a_refusal() {
	addresses 3 >list
	echo '# nothing yet' >remarks
	: >empty
	gives 3 empty list remarks
	holds err 'warning: empty is empty'
	holds err 'warning: remarks is empty'
	refuses 'list is empty' empty remarks
	refuses 'is empty' empty
	echo '<html><body>Slow down</body></html>' >page
	refuses page list page
}

test_a_mistake_in_an_own_file_is_refused_with_its_place() {
	addresses 200 >list
	{ addresses 3 && echo 192.0.2; } >typo
	{ addresses 3 && echo partner.example; } >host
	refuses "typo:4: .*'192.0.2'" typo
	refuses "host:4: 'partner.example' is a host name" host
	cat list typo >long
	gives 200 long
	refuses 'long:204: ' list --allow long
	refuses 'long:204: ' list --protect long
	echo partner.example >name
	refuses 'name:1: .* host name' list --allow name
	printf '%s\n' '[feed typo]' 'url = typo' '[feed host]' 'url = host' >daisy.conf
	gives 3 feed:typo feed:host --allow feed:typo --config daisy.conf
}

test_each_value_of_where_must_choose_something() {
	printf '%s\n' ip,country,kind 192.0.2.1,NZ,scan >a
	printf '%s\n' ip,country,kind 192.0.2.3,KE,spam >b
	gives 2 a b --where kind=scan,spam --where kind!=worm
	refuses 'no row of the list has kind=spma' a b --where kind=scan,spma
	refuses 'country=UK.* GB' a --where country=UK
	gives 1 a b --where country=NZ,AQ
	holds err 'warning: no row .* country=AQ'
	echo '[{"ip": "192.0.2.1", "tags": ["scan", "spam"]}]' >json
	gives 1 json --where tags=scan,spam
}

# answers 'ANSWER...' KEY...
answers() {
	equal "$(daisyctl query --image image "${@:2}" | cut -f2 | xargs)" "$1"
}

test_min_sources_counts_an_address_inside_a_range() {
	printf '%s\n' 192.0.2.0/25 198.51.100.{1,1} 2001:db8::/32 >a
	printf '%s\n' 192.0.2.7 192.0.2.100-192.0.2.200 2001:db8::7 >b
	printf '%s\n' 192.0.2.7 192.0.2.200 203.0.113.1 >c
	daisyctl build a b c --min-sources 2 -o image
	answers 'match match match match match' 192.0.2.{7,100,127,200} 2001:db8::7
	answers 'miss miss miss miss miss miss' 192.0.2.{8,99,128} 198.51.100.1 203.0.113.1 2001:db8::8
	gives 1 a b c --min-sources 3
	refuses 'needs that many sources' a b --min-sources 3
	refuses 'comes twice' a a --min-sources 2
	echo 11.0.0.1 >d
	refuses 'no key is in 2 of the sources' a d --min-sources 2
}

test_min_sources_counts_a_name_below_a_name() {
	printf '%s\n' bad.example alone.example both.example >a
	printf '0.0.0.0 %s\n' www.bad.example both.example >b
	daisyctl build a b --key domain --min-sources 2 -o image
	answers 'match match miss miss miss miss' www.bad.example both.example \
		bad.example x.www.bad.example x.both.example alone.example
}

# stopped_in_the_middle COMMAND...: runs it while a build stands at its second read of "list".
stopped_in_the_middle() {
	local pid status=0

	addresses 30000 >list
	rm -f trace
	ASAN_OPTIONS=detect_leaks=0 strace -fo trace -P "$PWD/list" -e trace=read \
		-e inject=read:signal=STOP:when=2 daisyctl build list -o image --json >out 2>err &
	until grep -qs 'stopped by SIGSTOP' trace; do
		kill -0 $!
		sleep 0.02
	done
	read -r pid _ <trace
	"$@"
	kill -CONT "$pid"
	wait $! || status=$?
	echo "$status"
}

test_a_file_that_changes_while_it_is_read_is_refused() {
	equal "$(stopped_in_the_middle truncate -s 200000 list)" 2
	holds err 'list changed while it was read'
	echo 192.0.2.1 >new
	equal "$(stopped_in_the_middle mv new list)" 0
	equal "$(jq .keys out)" 30000
}

tap_main "$@"
