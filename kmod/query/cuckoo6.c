// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "cuckoo6.h"

static_assert(BIT_ULL(32) / DAISY_CUCKOO_BUCKETS_MAX >= BIT(7),
	      "no remainder is shorter than 7 bits, so a lookup compares 18 bodies at most");

const char *daisy_cuckoo6_open(struct daisy_cuckoo6 *set, struct daisy_span *span)
{
	const struct daisy_hashed_header *header = daisy_take(span, sizeof(*header));
	const char *fault;

	if (!header)
		return "the tables of IPv6 lack their header";
	if (header->network_prefix || header->reserved || header->screen_words || header->reserved2)
		return "the tables of IPv6 have a wrong field";
	fault = daisy_cuckoo_open(&set->tails, header, span);
	if (fault)
		return fault;
	set->bodies = daisy_take(span, daisy_cuckoo6_body_bytes(set->tails.buckets, header->slots));
	return set->bodies ? NULL : "the bodies of IPv6 addresses are cut short";
}

static __always_inline void prefetch_bodies(const struct daisy_cuckoo6 *set, u32 first)
{
	__builtin_prefetch(&set->bodies[first]);
	__builtin_prefetch((const u8 *)&set->bodies[first + set->tails.slots] - 1);
}

static __always_inline bool any_body_is(const struct daisy_cuckoo6 *set,
					struct daisy_candidates candidates,
					struct daisy_ip6 address)
{
	while (candidates.marks) {
		const struct daisy_body *body =
			&set->bodies[daisy_candidate_take(&candidates, &set->tails)];

		if (get_unaligned_le64(body->high) == address.high &&
		    le32_to_cpu(body->middle) == address.low >> 32)
			return true;
	}
	return false;
}

bool daisy_cuckoo6_confirm(const struct daisy_cuckoo6 *set, struct daisy_ip6 address, u32 tail)
{
	struct daisy_candidates a = daisy_candidates_in(&set->tails, tail, 0);
	struct daisy_candidates b = daisy_candidates_in(&set->tails, tail, 1);

	/* In a run of hits the CPU gets here before the tails arrive, and so waits only once. */
	prefetch_bodies(set, a.first);
	prefetch_bodies(set, b.first);
	return any_body_is(set, a, address) || any_body_is(set, b, address);
}
