// SPDX-License-Identifier: GPL-2.0-only
/* The tails of IPv6 addresses are placed as IPv4 addresses are, and then each body joins its tail. */
#include "query/cuckoo6.h"
#include "encode/cuckoo.h"
#include "encode/cuckoo6.h"

#include "base/report.h"

/* Enough for the buckets of the next addresses to arrive meanwhile. */
#define BATCH 16

static u32 tail_of(const struct daisy_seed *seed, struct daisy_ip6 address)
{
	return daisy_tail(address, daisy_body_hash(seed, address));
}

/* There is one for each address with that tail. One whose body is zeros leaves its place vacant. */
static struct daisy_body *vacant_body(const struct daisy_cuckoo *tails, struct daisy_body *bodies,
				      u32 tail)
{
	for (u32 table = 0; table < DAISY_CUCKOO_TABLES; table++) {
		struct daisy_candidates candidates = daisy_candidates_in(tails, tail, table);

		while (candidates.marks) {
			struct daisy_body *body = &bodies[daisy_candidate_take(&candidates, tails)];

			if (!get_unaligned_le64(body->high) && !body->middle)
				return body;
		}
	}
	report_fatal("an IPv6 address has lost its slot; please report this");
}

static void write_bodies(const struct daisy_cuckoo *cuckoo, struct daisy_body *bodies,
			 const struct addresses *all, const struct daisy_seed *seed)
{
	for (size_t first = 0; first < all->count; first += BATCH) {
		const size_t count = min_t(size_t, BATCH, all->count - first);
		u32 tails[BATCH];

		for (size_t i = 0; i < count; i++) {
			tails[i] = tail_of(seed, addresses_ip6(all, first + i));
			daisy_cuckoo_prefetch(cuckoo, tails[i]);
		}
		for (size_t i = 0; i < count; i++) {
			struct daisy_body *body = vacant_body(cuckoo, bodies, tails[i]);

			put_unaligned_le64(all->ip6[first + i].high, body->high);
			body->middle = cpu_to_le32(all->ip6[first + i].low >> 32);
		}
	}
}

int cuckoo6_encode(struct daisy_span *span, const struct addresses *all,
		   const struct daisy_seed *seed)
{
	struct daisy_span whole = *span;
	struct daisy_hashed_header *header = daisy_take(span, sizeof(*header));
	const u32 buckets = le32_to_cpu(header->buckets);
	/* The tails wait where the bodies will be, and so need no memory of their own. */
	void *bodies =
		span->data + daisy_cuckoo_bytes(buckets, header->slots * header->remainder_bits);
	const struct addresses tails = { DAISY_FORM_IP4, all->count, bodies };
	struct daisy_cuckoo6 set;
	const char *why;

	for (size_t i = 0; i < all->count; i++)
		((u32 *)bodies)[i] = tail_of(seed, addresses_ip6(all, i));
	if (cuckoo_encode(header, span, &tails, seed))
		return -1;
	memset(bodies, 0, all->count * sizeof(u32));

	why = daisy_cuckoo6_open(&set, &whole);
	if (why)
		return fail("the kernel would refuse what was planned: %s", why);
	write_bodies(&set.tails, bodies, all, seed);
	*span = whole;
	return 0;
}
