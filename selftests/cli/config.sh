#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# The configuration file, as far as apply --check sees it.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

setup() {
	touch a.txt a:b 'a b'
}

# refused REGEX LINE...
refused() {
	printf '%s\n' "${@:2}" >daisy.conf
	exits 2 daisyctl apply --check daisy.conf
	holds err "$1"
}

test_the_manual_and_the_shipped_file_are_right() {
	exits 0 daisyctl apply --check "$ROOT/tools/dist/daisy.conf"
	sed 's/^#\([^ ]\)/\1/' "$ROOT/tools/dist/daisy.conf" >uncommented.conf
	# shellcheck disable=SC2016
	sed -n '/^```ini/,/^```/{/^```/!p}' "$ROOT/docs/configuration.md" >manual.conf
	sed -n '/^\.EX/,/^\.EE/{/^\./!p}' "$ROOT/docs/man/daisy.conf.5" | tr -d "\\\\" >man.conf
	for file in uncommented.conf manual.conf man.conf; do
		holds "$file" '^source = '
		daisyctl apply --check "$file" 2>err || lacks <(grep -v 'No such file' err) .
	done
}

test_editors_habits_are_accepted() {
	printf '\xef\xbb\xbf[a] # why\r\n\tsource = a.txt\r\n\tfpr=1e-3 ; why\r\n\r\n  attach =' >daisy.conf
	exits 0 daisyctl apply --check daisy.conf
	printf '%s\r' '[a]' 'Source = "https://feeds.example/a"' 'KEY = Domain' \
		"Attach = 'DROP --match dns'" >daisy.conf
	exits 0 daisyctl apply --check daisy.conf
	iconv -t UTF-16 daisy.conf >wide.conf
	exits 0 daisyctl apply --check wide.conf
}

test_the_syntax_of_the_first_release_holds() {
	refused ':2: .* alone on its line' '; a comment' '[a];glued'
	printf '%s\n' '[a] ; why' 'source: https://feeds.example/a?b=c;d#e' $'\fstrict\t:yes' \
		'  source=a:b' "source = 'a b'" 'attach:' >daisy.conf
	exits 0 daisyctl apply --check daisy.conf
	refused "'1e-3;x'" '[a]' 'source = a' 'fpr = 1e-3;x'
	refused "'a=b: c'" '[a]' 'source = a' 'fpr : "a=b: c" # d'
	refused 'letters, digits' '[ a ]' 'source = a'
}

test_a_long_line_is_whole_or_refused() {
	local path

	printf -v path '%01000d' 0
	refused "daisy.conf:3: .*'x'" '[a]' "source = https://feeds.example/$path" 'fpr = x'
	equal "$(wc -l <err)" 1
	refused 'daisy.conf:2: a line holds at most' '[a]' "source = $path$path$path$path$path"
}

test_attachments_must_suit_the_build() {
	refused 'mark-value needs layout = map' '[a]' 'source = a' 'fpr = 0.1' 'attach = mark-value=0xff'
	refused 'mark-value needs layout = map' '[a]' 'source = a' 'source = b' 'attach = mark-value=0xff'
	refused 'no scores' '[a]' 'source = a' 'model = caller' 'attach = drop'
}

test_every_mistake_is_named_by_line() {
	refused 'daisy.conf:1: .* must follow' 'source = a' '[a]' 'sauce = a' 'what' 'fpr = 2' \
		'attach = refuse' 'hook = input' '[a]' '[b c]' '[d' 'force = all'
	holds err ":3: there is no option 'sauce'"
	holds err ':4: expected \[NAME\] or OPTION = VALUE'
	holds err ':5: .*fpr'
	holds err ":6: .*'refuse'"
	holds err ':7: .*attach = --hook'
	holds err ':8: .* comes twice'
	holds err ':9: .*letters, digits'
	holds err ':10: expected \[NAME\] alone'
}

test_a_section_is_checked_as_a_whole() {
	refused 'daisy.conf:3: \[empty\]: there is no source' '[a]' 'source = a' '[empty]' 'allow = a'
	refused 'cannot be read again' '[a]' 'source = a' 'allow = -'
	refused 'only http and https' '[a]' 'source = ftp://feeds.example/a'
	refused 'needs key = ip' '[a]' 'source = a' 'key = domain' 'attach = drop --match src'
	refused 'needs key = domain' '[a]' 'source = a' 'source = b' 'attach = --match dns'
	refused 'has this attachment already' '[a]' 'source = a' 'attach =' 'attach = drop --log'
	refused '\[a\]: .*exact' '[a]' 'source = a' 'layout = exact' 'capacity = 100'
	refused 'feed' '[a]' 'source = a' 'force = all'
}

test_a_missing_file_is_found() {
	refused 'daisy.conf:1: \[a\]: cannot open .*/gone.txt' '[a]' 'source = a.txt' 'allow = gone.txt'
	refused 'not a regular file' '[a]' 'source = .'
	refused 'gone.txt' '[feed mine]' 'url = gone.txt' '[a]' 'source = feed:mine'
}

test_options_that_no_list_could_meet_are_found() {
	refused 'would shut out' '[a]' 'source = a.txt' 'allow = a.txt' 'attach = allow-only'
	refused 'lets a stranger in' '[a]' 'source = a.txt' 'fpr = 1e-3' 'attach = allow-only'
	exits 0 daisyctl apply --check daisy.conf --force=rate
	refused 'near needs' '[a]' 'source = a.txt' 'layout = near'
	refused "no --format 'txet'" '[a]' 'source = a.txt' 'format = txet'
}

test_conf_d_is_read_after_the_file() {
	mkdir conf.d
	printf '%s\n' '[a]' 'source = feed:mine' >daisy.conf
	printf '%s\n' '[feed mine]' 'url = ../a.txt' >conf.d/10-feed.conf
	echo junk | tee conf.d/{.hidden.conf,old.conf~,new.conf.dpkg-dist}
	exits 0 daisyctl apply --check daisy.conf
	exits 0 daisyctl feeds --config daisy.conf
	holds out '^(feed:)?mine'
	echo '[a]' >conf.d/20-again.conf
	echo 'source = a.txt' >conf.d/30-headless.conf
	exits 2 daisyctl apply --check daisy.conf
	holds err '20-again.conf:1: .*comes twice, first at daisy.conf:1'
	holds err '30-headless.conf:1: .*must follow'
}

test_a_predecessor_must_be_gone() {
	refused 'still configured' '[a]' '[b]' 'was = a'
	refused 'letters, digits' '[b]' 'was = ../a'
}

test_what_is_no_configuration_is_refused() {
	exits 2 daisyctl apply --check absent.conf
	holds err absent.conf
	printf '[a]\nsource = a\n' | iconv -t UTF-16LE >wide.conf
	exits 2 daisyctl apply --check wide.conf
	holds err 'save it as UTF-8'
	seq 5000 >list.txt
	exits 2 daisyctl apply --check list.txt
	equal "$(wc -l <err)" 20
}

test_a_host_without_filters_boots_without_the_module() {
	exits 0 daisyctl restore --state absent
	exits 0 daisyctl snapshot --state absent
	exits 0 daisyctl refresh --state absent
	[[ ! -e absent ]]
}

tap_main "$@"
