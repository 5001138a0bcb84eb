// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "dnsbl/dnsbl.h"
#include "host/kernel.h"
#include "input/source/slice.h"

struct pending {
	struct dns_query query;
	struct zone_place place;
	bool wants_reply;
};

struct lookups {
	size_t count;
	size_t size;
	u8 keys[EXCHANGES_MAX * DAISY_DOMAIN_MAX];
	u16 lengths[EXCHANGES_MAX];
	u16 answers[EXCHANGES_MAX];
};

static bool has_key(const struct pending *pending)
{
	return pending->wants_reply && !pending->query.refusal && pending->place.key_size;
}

static void read_exchange(const struct dnsbl *dnsbl, const struct exchange *exchange,
			  struct pending *pending, struct lookups *lookups)
{
	struct zone_place *place = &pending->place;
	struct dns_query *query = &pending->query;

	pending->wants_reply = dns_read_query(query, exchange->query, exchange->query_size);
	if (pending->wants_reply && !query->refusal &&
	    !zone_find(&dnsbl->zone, query->name, query->name_size, place))
		query->refusal = ns_r_refused;
	if (has_key(pending)) {
		memcpy(lookups->keys + lookups->size, place->key, place->key_size);
		lookups->size += place->key_size;
		lookups->lengths[lookups->count++] = place->key_size;
	}
}

static void look_up(struct dnsbl *dnsbl, struct lookups *lookups)
{
	struct daisy_batch batch = {
		.size = sizeof(batch),
		.count = lookups->count,
		.keys = lookups->keys,
		.lengths = lookups->lengths,
		.answers = lookups->answers,
	};
	int err = -ESTALE;

	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		err = daisy_match_batch(dnsbl->filter, &batch);
		/* A malformed name is just not listed. */
		if (!err || (err == -EINVAL && batch.bad_key < batch.count))
			err = codes_follow(&dnsbl->codes, dnsbl->filter, batch.generation);
	}
	if (err && err != dnsbl->trouble)
		report_error("answering SERVFAIL: %s", daisy_strerror(err));
	if (!err && dnsbl->trouble)
		report_note("answering again");
	dnsbl->trouble = err;
}

/* RFC 5782's test entries overrule the filter. Each return code lists itself. */
static const struct code *listing_of(const struct dnsbl *dnsbl, struct zone_place *place,
				     u16 answer)
{
	struct slice name = { (const char *)place->key, place->key_size };
	const struct code *code = NULL;

	if (dnsbl->zone.type == DAISY_KEY_DOMAIN) {
		if (slice_is(name, "test"))
			return code_of_address(&dnsbl->codes, CODE_LISTED);
		if (slice_is(name, "invalid")) {
			place->is_branch = false;
			return NULL;
		}
	} else if (place->key_size == sizeof(u32)) {
		if (get_unaligned_be32(place->key) == CODE_NEVER)
			return NULL;
		code = code_of_address(&dnsbl->codes, get_unaligned_be32(place->key));
	}
	if (code || !answer || answer == DAISY_BAD_KEY)
		return code;
	return code_of_answer(&dnsbl->codes, answer);
}

static struct dns_reply make_reply(const struct dnsbl *dnsbl, struct pending *pending, u16 answer,
				   const union socket_address *asked)
{
	bool is_ip6 = asked->any.sa_family == AF_INET6;
	struct zone_place *place = &pending->place;
	const struct code *code;

	if (pending->query.refusal)
		return (struct dns_reply){ .code = pending->query.refusal };
	/* A failure must not pass for "not listed". */
	if (dnsbl->trouble)
		return (struct dns_reply){ .code = ns_r_servfail };
	code = place->key_size ? listing_of(dnsbl, place, answer) : NULL;
	return (struct dns_reply){
		.code = code || place->is_branch ? ns_r_noerror : ns_r_nxdomain,
		.zone_offset = place->zone_offset,
		.is_apex = !place->zone_offset,
		.server = is_ip6 ? asked->ip6.sin6_addr.s6_addr : (const u8 *)&asked->ip4.sin_addr,
		.server_size = is_ip6 ? NS_IN6ADDRSZ : NS_INADDRSZ,
		.address = code ? code->address : 0,
		.text = code ? code->text : NULL,
		.ttl = dnsbl->ttl,
		.serial = dnsbl->codes.generation,
	};
}

void dnsbl_answer(struct dnsbl *dnsbl, struct exchange *exchanges, size_t count)
{
	static struct pending pending[EXCHANGES_MAX];
	static struct lookups lookups;
	const u16 *answer = lookups.answers;

	lookups.count = 0;
	lookups.size = 0;
	for (size_t i = 0; i < count; i++)
		read_exchange(dnsbl, &exchanges[i], &pending[i], &lookups);
	look_up(dnsbl, &lookups);

	for (size_t i = 0; i < count; i++) {
		struct exchange *exchange = &exchanges[i];
		const struct dns_query *query = &pending[i].query;
		struct dns_reply reply;

		exchange->reply_size = 0;
		if (!pending[i].wants_reply)
			continue;
		reply = make_reply(dnsbl, &pending[i], has_key(&pending[i]) ? *answer++ : 0,
				   &exchange->asked);
		exchange->reply_size =
			dns_write_reply(exchange->reply,
					exchange->is_stream ? DNS_REPLY_ROOM : query->udp_room,
					query, &reply);
	}
}
