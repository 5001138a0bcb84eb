// SPDX-License-Identifier: GPL-2.0-only
/* An answer's aliases are looked up as they come out, and its denial goes to a client. */
#include <stdint.h>
#include <stdlib.h>

#include "packet/aliases.h"
#include "selftests/fuzz/fuzzer.h"

#define MOST_ADDED 40

static void require(bool condition)
{
	if (!condition)
		abort();
}

static void require_canonical(const u8 *name, int len)
{
	u8 again[DAISY_DOMAIN_MAX];
	struct daisy_key key;

	require(!daisy_key_read(&key, DAISY_KEY_DOMAIN, memcpy(again, name, len), len));
	require(key.len == (u32)len && !memcmp(again, name, len));
}

/* It has the answer's identifier and question, and nothing that could be denied again. */
static void deny(struct daisy_aliases *aliases, const u8 *asked, int len)
{
	u8 *message = malloc(DAISY_DNS_ANSWER_MAX), name[DAISY_DOMAIN_MAX];
	int size = daisy_aliases_deny(aliases, message, DAISY_DENY_ALIAS);
	const struct daisy_bytes denial = { message, size };

	if (size >= 0) {
		require(size <= aliases->end - aliases->start + MOST_ADDED);
		require(!memcmp(message, aliases->bytes->data + aliases->start, 2));
		require(daisy_dns_is_plain_answer(message));
		require(daisy_aliases_open(aliases, &denial, 0, size, name) < 0);
		daisy_dns_make_query(message);
		require(daisy_dns_question(message, size, name) == len);
		require(!memcmp(name, asked, len));
	}
	free(message);
}

/* The message starts at the second byte. The first says how many aliases to read at most. */
int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const struct daisy_bytes bytes = { data, (int)size };
	u8 asked[DAISY_DOMAIN_MAX], name[DAISY_DOMAIN_MAX];
	struct daisy_aliases aliases;
	int asked_len = daisy_aliases_open(&aliases, &bytes, 1, (int)size - 1, asked);

	if (asked_len <= 0)
		return 0;
	require_canonical(asked, asked_len);
	for (int count = 0; count < *data; count++) {
		int len = daisy_aliases_next(&aliases, name);

		if (len <= 0)
			break;
		require(count < DAISY_ALIASES_MAX);
		require_canonical(name, len);
	}
	deny(&aliases, asked, asked_len);
	return 0;
}
