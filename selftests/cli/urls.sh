#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Feeds from URLs, against servers on loopback.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

servers=()

# serve PORT_FILE [CERTIFICATE KEY]
serve() {
	"$ROOT/selftests/support/feed-server" "${@:2}" &>>server.log &
	servers+=($!)
	until [[ -s $1 ]]; do
		kill -0 $! || fail "no server: $(<server.log)"
		sleep 0.05
	done
}

serve_tls() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=test \
		-addext "subjectAltName=IP:$1" -keyout key -out certificate 2>/dev/null
	serve tls-port certificate key
	secure=https://127.0.0.1:$(<tls-port)/list
}

setup() {
	export no_proxy='*' XDG_CACHE_HOME=$PWD/cache
	unset SSL_CERT_FILE CURL_CA_BUNDLE
	echo 192.0.2.1 >list
	serve port
	url=http://127.0.0.1:$(<port)/list
}

teardown() {
	kill "${servers[@]}"
}

# The server's error pages and broken bodies hold 203.0.113.9.
fetches() {
	exits 0 daisyctl build "$1" -o image
	equal "$(daisyctl query --image image 192.0.2.1 203.0.113.9 | cut -f2 | xargs)" "match miss"
	rm image
}

refuses() {
	exits 2 daisyctl build "$1" -o image
	holds err "$2"
	[[ ! -e image ]]
}

requests() {
	equal "$(wc -l <requests)" "$1"
}

test_plain_and_packed() {
	fetches "$url"
	fetches "$url?gzip"
	gzip list
	fetches "$url.gz"
	fetches "$url.gz?gzip"
	gzip -c list.gz >twice
	refuses "${url%list}twice?gzip" 'packed twice'
}

test_image_is_no_feed() {
	daisyctl build list -o built
	mv built list
	refuses "$url" 'an image, not a list'
}

test_a_password_is_not_shown() {
	refuses "${url/:\/\//://user:secret@}?status=404" 'http://127.0.0.1:[0-9]+#[0-9a-f]{6}: .*HTTP 404'
	lacks err 'user|secret|list|status'
	refuses "$url?c2VjcmV0IQ==&status=404" 'HTTP 404'
	lacks err c2VjcmV0
}

test_a_password_follows_a_redirect_to_its_own_server_alone() {
	local login=list%3Flogin=dXNlcjpzQGNyZXQ%253D mine=${url/:\/\//://user:s%40cret@}

	fetches "$mine?to=${url%list}$login"
	serve_tls 127.0.0.1
	SSL_CERT_FILE=certificate refuses "$mine?to=${secure%list}$login" 'HTTP 401'
}

test_no_secret_reaches_an_image() {
	local key=hunter2

	exits 0 daisyctl build "${url/:\/\//://user:secret@}?token=secret" "${url%list}$key/list" -o image
	daisyctl info --image image >>out
	daisyctl info --image image --json >>out
	equal "$(grep -Eo 'http://127.0.0.1:[0-9]+#[0-9a-f]{6}' out | sort -u | wc -l)" 2
	feed "url = ${url%list}$key/list" "url = $url?token=secret"
	cat err image >>out
	mv out all
	builds 0 feed:mine
	cat err image >>all
	lacks all "user|secret|token|/list|$key"
}

test_no_message_shows_a_path() {
	refuses "$url?to=ftp://127.0.0.1/hunter2" 'redirects to ftp://127.0.0.1#'
	lacks err hunter2
	refuses "$url?a hunter2" 'cannot fetch'
	lacks err hunter2
	refuses 'ftp://127.0.0.1/a hunter2' 'only http and https'
	lacks err hunter2
	printf '%s\n' 'Access denied for hunter2' >list
	refuses "$url?key=hunter2" 'a notice.*not shown'
	lacks err hunter2
}

test_sources_download_side_by_side() {
	exits 0 daisyctl build "$url?meet="{1,2,3} -o image
	requests 3
}

# shellcheck disable=SC2094 # one watches what the other writes
test_a_long_download_shows_progress_on_a_terminal_only() {
	daisyctl build "$url?hold" -o quiet 2>err &
	local quiet=$!
	until [[ -s requests ]]; do sleep 0.02; done
	script -qfec "daisyctl build '$url?hold' -o image" /dev/null >screen &
	until grep -qs 'downloading' screen || ! kill -0 $!; do sleep 0.05; done
	touch go
	wait "$quiet"
	wait $!
	holds screen $'daisyctl: downloading \\([0-9]+s\\).*\r +\r'
	lacks err $'downloading|\r'
}

# feed LINE...: the section [feed mine], which feed:mine then names.
feed() {
	printf '%s\n' '[feed mine]' "$@" >daisy.conf
}

builds() {
	exits "$1" daisyctl build --config daisy.conf -o image "${@:2}"
}

test_a_feed_keeps_to_its_interval() {
	feed "url = $url" 'interval = 1h'
	builds 0 feed:mine
	builds 0 feed:mine
	holds err 'feed:mine was fetched .* ago, and its interval is 1h'
	requests 1
	sed -i "s/^confirmed=.*/confirmed=$((EPOCHSECONDS - 3600))/" cache/daisy/*.about
	builds 0 feed:mine
	requests 2
}

test_a_failure_that_the_server_saw_starts_a_pause() {
	feed "url = $url?status=429&times=1" 'interval = 1d'
	builds 2 feed:mine
	builds 2 feed:mine
	holds err 'HTTP 429.*left alone for another 5[89]m'
	requests 1
	rm cache/daisy/*.about
	builds 0 feed:mine

	serve_tls 127.0.0.1
	feed "url = $secure" 'interval = 1d'
	builds 2 feed:mine
	SSL_CERT_FILE=certificate builds 0 feed:mine
}

test_a_cached_feed_waits_for_no_other_download() {
	feed "url = $url" 'interval = 1h' '[feed slow]' "url = $url?hold"
	builds 0 feed:mine
	daisyctl build --config daisy.conf -o slow feed:slow &
	until grep -q hold requests; do sleep 0.02; done
	builds 0 feed:mine
	[[ ! -e slow ]]
	touch go
	wait $!
}

test_a_mirror_stands_in_and_gets_no_key() {
	echo 192.0.2.2 >second
	feed "url = $url?status=404" "mirror = $url?status=410" "mirror = $url" \
		"url = ${url%list}second" "mirror = $url?unused" 'header = X-Key: secret' 'interval = 1h'
	builds 0 feed:mine
	holds err 'using the mirror .*HTTP 404'
	daisyctl query --image image 192.0.2.1
	builds 0 feed:mine
	equal "$(cut -d' ' -f2- requests | LC_ALL=C sort | xargs)" \
		'/list - /list?status=404 secret /list?status=410 - /second secret'
	feed "url = $url?status=403" "mirror = $url?status=410"
	builds 2 feed:mine
	holds err 'HTTP 403.*no mirror of it works'
}

test_each_download_of_a_signed_section_is_checked() {
	signify-openbsd -G -n -p key.pub -s key.sec
	signify-openbsd -S -s key.sec -m list
	echo 203.0.113.9 >forged
	cp list.sig forged.sig
	sed -i 's/$/\r/' key.pub list.sig
	feed "url = ${url%list}forged" "mirror = $url?token=1" '[bad]' 'source = feed:mine' 'signed-by = key.pub'
	builds 0 --section bad
	holds err 'using the mirror .*signature of .* is wrong'
	holds requests ' /list.sig\?token=1 '
	equal "$(daisyctl query --image image 192.0.2.1 203.0.113.9 | cut -f2 | xargs)" "match miss"
}

test_ten_countries_cost_one_download() {
	local codes=(BA BB BD BE BF BG BH BI BJ BL BM) i

	for i in "${!codes[@]}"; do
		echo "ripencc|${codes[i]}|ipv4|198.51.$((2 * i)).0|256|20200101|allocated"
		echo "ripencc|${codes[i]}|ipv6|2001:db8:$i::|48|20200101|allocated"
	done >list
	printf '%s\n' '[feed country]' "url = $url" >daisy.conf
	builds 0 feed:country/B{A,B,D,E,F,G,H,I,J,L}
	requests 1
	equal "$(daisyctl query --image image 198.51.{0,18,20}.255 2001:db8:{0,9,10}::1 | cut -f2 | xargs)" \
		'match match miss match match miss'
}

test_a_key_goes_to_its_own_server_alone() {
	serve_tls 127.0.0.1
	export SSL_CERT_FILE=certificate
	printf 'secret\r\n' >token
	feed "url = $url?to=$secure" 'header = X-Key: Bearer @token'
	builds 0 feed:mine
	equal "$(cut -d' ' -f3- requests | xargs)" 'Bearer secret -'
	: >requests
	feed "url = $url?to=/list" 'header = X-Key: secret'
	builds 0 feed:mine
	equal "$(cut -d' ' -f3- requests | xargs)" 'secret secret'
	feed "url = $url?status=403" 'header = X-Key: secret'
	builds 2 feed:mine
	holds err 'HTTP 403; check the URL, and the key'
	daisyctl feeds mine --config daisy.conf >out
	cat err image cache/daisy/* >>out
	lacks out secret
	printf 'one\nX-Other: two\n' >token
	feed "url = $url" 'header = X-Key: @token'
	builds 2 feed:mine
	holds err 'token must hold the key alone'
}

test_lasting_error_is_not_retried() {
	refuses "$url?status=404" 'HTTP 404'
	requests 1
	refuses "$url?status=206" 'HTTP 206'
	refuses "$url?status=304" 'HTTP 304'
}

test_retry_after_is_honoured() {
	local first second

	fetches "$url?status=429&after=2&times=1"
	{ read -r first _ && read -r second _; } <requests
	((second - first >= 2000))
	refuses "$url?status=503&after=3600" 'Retry-After of 1h'
	refuses "$url?status=503&after=3600" 'left alone for another'
	requests 3
}

test_retries_are_bounded() {
	refuses "$url?status=522" 'HTTP 522'
	requests 3
}

test_broken_transfer_starts_again() {
	fetches "$url?claim=1000&times=1"
}

test_time_and_size_are_limited() {
	DAISY_FETCH_TIMEOUT=1s fetches "$url?stall&times=1"
	requests 2
	refuses "$url?claim=600000000" 'size limit'
	# No hop takes too long, but both do.
	DAISY_FETCH_TIMEOUT=1s fetches "$url?times=1&delay=0.6&to=/list%3Fdelay=0.6"
	equal "$(grep -c 'to=' requests)" 2
}

test_certificate_is_verified() {
	serve_tls 127.0.0.1
	refuses "$secure" 'cannot trust the TLS certificate'
	SSL_CERT_FILE=certificate fetches "$secure"
}

test_certificate_must_name_the_host() {
	serve_tls 127.0.0.2
	SSL_CERT_FILE=certificate refuses "$secure" 'cannot trust the TLS certificate'
}

test_redirects() {
	serve_tls 127.0.0.1
	export SSL_CERT_FILE=certificate
	fetches "$url?to=/list"
	fetches "$url?to=$secure"
	refuses "$secure?to=$url" 'only to https'
	refuses "$url?to=$secure%3Fto=$url" 'only to https'
	refuses "$url?to=file://$PWD/list" 'only to https'
	refuses "$url?to=ftp://127.0.0.1:$(<port)/list" 'only to https'
	refuses "$url?to=" 'redirects'
	refuses "file://$PWD/list" 'only http and https'
}

tap_main "$@"
