// SPDX-License-Identifier: GPL-2.0-only
/* A frame's way through the module's readers, from its Ethernet type to the answer to its query. */
#include <stdint.h>
#include <stdlib.h>

#include "packet/dns.h"
#include "packet/queries.h"
#include "selftests/fuzz/fuzzer.h"

#define MOST_ADDED 40

static void require(bool condition)
{
	if (!condition)
		abort();
}

/* The answer has the query's identifier and question, and is no query itself. */
static void answer(const u8 *query, int size, const struct daisy_key *name)
{
	u8 *message = malloc(DAISY_DNS_ANSWER_MAX), again[DAISY_DOMAIN_MAX];
	int answer_size;

	size = min(size, DAISY_DNS_ANSWER_MAX);
	answer_size = daisy_dns_deny(memcpy(message, query, size), size, DAISY_DENY_NAME);
	if (answer_size >= 0) {
		require(answer_size <= size + MOST_ADDED && !memcmp(message, query, 2));
		require(daisy_dns_question(message, answer_size, again) == -ENOMSG);
		message[2] = query[2];
		require(daisy_dns_question(message, answer_size, again) == (int)name->len);
		require(!memcmp(again, name->bytes, name->len));
	}
	free(message);
}

static void read_queries(const struct daisy_bytes *bytes, const struct daisy_carrier *carrier)
{
	const struct daisy_policy to_dns = { .ports = { 1, { { 53, 53 } } } };
	struct daisy_queries queries;
	u8 name[DAISY_DOMAIN_MAX];
	struct daisy_key key;
	int rounds = 0;

	if (daisy_queries_open(&queries, bytes, carrier))
		return;
	require(carrier->has_answers ||
		daisy_concern_of_packet(&to_dns, bytes, carrier->offset, carrier->ip6, 0));
	do {
		require(rounds++ < carrier->size);
		if (!daisy_queries_next(&queries, bytes, &key, name))
			answer(bytes->data + queries.at, queries.size, &key);
	} while (daisy_queries_left(&queries));
}

/* No packet escapes both the lower half of the ports and the upper, unless it escapes them all. */
static void split_ports(const struct daisy_bytes *bytes, const struct daisy_carrier *carrier)
{
	static const struct daisy_port_range ranges[] = { { 0, 999 },
							  { 1000, 65535 },
							  { 0, 65535 } };
	struct daisy_policy policy = { .only_new = true, .ports.count = 1 };
	bool concerned[ARRAY_SIZE(ranges)];

	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++) {
		policy.ports.ranges[0] = ranges[i];
		concerned[i] =
			daisy_concern_of_packet(&policy, bytes, carrier->offset, carrier->ip6, 0);
	}
	require((concerned[0] || concerned[1]) == concerned[2]);
}

/* The first byte is the size of a segment, and the next two are the type. */
int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	const struct daisy_bytes bytes = { data, (int)size };
	struct daisy_carrier carrier = { .offset = 3, .size = (int)size };

	if (size < 3 ||
	    daisy_find_ip(&bytes, get_unaligned_be16(data + 1), &carrier.offset, &carrier.ip6))
		return 0;
	carrier.segment_size = data[0];
	split_ports(&bytes, &carrier);
	read_queries(&bytes, &carrier);
	carrier.has_answers = true;
	read_queries(&bytes, &carrier);
	return 0;
}
