#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# One image means the same on 32-bit and big-endian machines.
# shellcheck source=selftests/tap.sh
. "${0%/*}/../tap.sh"

# keys KIND SEED
keys() {
	awk -v kind="$1" -v seed="$2" '
	function below(n) { return int(rand() * n) }
	function word(letters, size,  text) {
		while (size--)
			text = text substr(letters, 1 + below(length(letters)), 1)
		return text
	}
	BEGIN {
		srand(seed)
		# Lists of odd and even seeds differ enough for a model to pay.
		letters = seed % 2 ? "qxzjkvw" : "etaoins"
		for (i = 0; i < 5000; i++) {
			if (kind == "ip" && i % 5)
				print 11 + 100 * (seed % 2) + below(100) "." below(256) "." below(256) "." below(256)
			else if (kind == "ip")
				printf "2001:db8:%x:%x::%x\n", below(65536), below(65536), below(65536)
			else if (kind == "hex")
				print word("0123456789abcdef", 64)
			else if (kind == "scored")
				print word(letters, 16) "," (i % 50 ? seed % 2 : 1 - seed % 2)
			else
				print word(letters, 8 + below(20)) ".example"
		}
	}'
}

prepare() {
	keys "$1" 1 >list
	keys "$1" 2 >traffic
	{ cat list && keys "$1" 4; } >questions
}

# agree BUILD_OPTION...: every architecture answers as daisyctl does here.
agree() {
	echo "with $*"
	daisyctl build list -o image --seed 1 "$@"
	"$BUILD/answers/x86_64" image <questions >native
	daisyctl query --image image - <questions | cut -f2 >expected
	holds expected miss
	sed '$d; s/^0$/miss/; s/^[0-9]*$/match/' native | cmp - expected
	qemu-i386 "$BUILD/answers/i686" image <questions | cmp - native
	qemu-ppc "$BUILD/answers/powerpc" image <questions | cmp - native
}

test_addresses_in_each_layout() {
	prepare ip
	printf '%s\n' 20.0.0.0/8 2001:db8:8000::/34 >>list
	{ head -n 20 questions && echo 20.128.0.0/9; } >allowed
	agree --layout exact --variant compact --allow allowed
	agree --layout exact --variant hashed --allow allowed
	agree --layout exact --variant cuckoo --allow allowed
	agree --layout daisy --fpr 1e-6 --traffic traffic
	agree --layout ribbon --fpr 0.01
	agree --layout ribbon --fpr 1e-9
	agree --layout bloom --fpr 0.01 --capacity 8000
	agree --layout quotient --fpr 0.01 --capacity 8000
	agree --layout daisy --fpr 0.01 --traffic traffic
	agree --layout plbf --fpr 0.01 --traffic traffic
	agree --layout plbf --fpr 0.01 --traffic traffic --capacity 8000
}

test_names_and_their_models() {
	prepare name
	head -n 20 list >allowed
	sed -n '1,100s/^/below./p' list >>questions
	agree --key domain --allow allowed
	agree --key domain --fpr 0.01 --allow allowed
	agree --key text
	agree --key domain --layout plbf --model ngram --fpr 0.01 --traffic traffic
	agree --key text --layout daisy --model ngram --fpr 0.01 --traffic traffic
	prepare scored
	agree --key text --layout plbf --model caller --fpr 0.01 --traffic traffic
}

test_maps() {
	prepare ip
	awk '{ print $0 ",label" int(sqrt(NR % 100)) }' list >labelled
	mv labelled list
	agree --layout map
	agree --layout map --fpr 0.01
	agree --layout map --fpr 0.01 --capacity 8000
}

test_near_hashes() {
	prepare hex
	sed 's/^../00/' list >>questions
	agree --key hex --layout near --radius 8 --approx 4 --fpr 1e-3
}

tap_main "$@"
