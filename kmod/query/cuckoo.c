// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "cuckoo.h"

static_assert(DAISY_CUCKOO_TABLES * 64ULL * DAISY_CUCKOO_BUCKETS_MAX <= BIT_ULL(32),
	      "a bucket's first bit has a number of 32 bits");

/* What the slots hold needs no check: it can only choose the answers. */
const char *daisy_cuckoo_open(struct daisy_cuckoo *cuckoo, const struct daisy_hashed_header *header,
			      struct daisy_span *span)
{
	u32 width = header->remainder_bits;

	*cuckoo = (struct daisy_cuckoo){ .buckets = le32_to_cpu(header->buckets),
					 .bucket_bits = header->slots * width };
	if (cuckoo->buckets > DAISY_CUCKOO_BUCKETS_MAX || !cuckoo->bucket_bits || width > 32 ||
	    !daisy_cuckoo_bucket_fits(cuckoo->bucket_bits))
		return "the cuckoo tables have a wrong shape";
	if ((u64)cuckoo->buckets << width < BIT_ULL(32))
		return "the cuckoo tables' remainders are too short to be exact";
	for (size_t i = 0; i < ARRAY_SIZE(cuckoo->salt); i++) {
		cuckoo->salt[i] = le32_to_cpu(header->salt[i]);
		if (i && cuckoo->salt[i] % 2 == 0)
			return "the cuckoo tables have an even multiplier";
	}

	cuckoo->slots = header->slots;
	cuckoo->slots_per_bit = (1U << 16) / width;
	cuckoo->remainder_mask = daisy_low_mask(width);
	for (u32 bit = 0; bit < cuckoo->bucket_bits; bit += width)
		cuckoo->lowest_bits |= BIT_ULL(bit);
	cuckoo->highest_bits = cuckoo->lowest_bits << (width - 1);
	cuckoo->bits = daisy_take(span, daisy_cuckoo_bytes(cuckoo->buckets, cuckoo->bucket_bits));
	return cuckoo->bits ? NULL : "the cuckoo tables are cut short";
}

void daisy_cuckoo_prefetch(const struct daisy_cuckoo *cuckoo, u32 address)
{
	for (u32 table = 0; table < DAISY_CUCKOO_TABLES; table++) {
		u32 scrambled = daisy_cuckoo_scramble(cuckoo, address, table);
		u32 bucket = daisy_cuckoo_bucket(cuckoo, scrambled, table);

		__builtin_prefetch(cuckoo->bits + bucket * cuckoo->bucket_bits / 8);
	}
}
