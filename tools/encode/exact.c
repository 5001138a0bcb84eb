// SPDX-License-Identifier: GPL-2.0-only
#include "query/exact.h"
#include "encode/cuckoo.h"
#include "encode/cuckoo6.h"
#include "encode/sorted.h"
#include "encode/store.h"

int exact_encode(struct daisy_span section, const struct store_keys *keys)
{
	for (int family = DAISY_FORM_IP4; family <= DAISY_FORM_IP6; family++) {
		struct addresses addresses = list_addresses(keys->list, family);

		sorted_encode(&section, &addresses);
	}
	return 0;
}

static void networks_encode(struct daisy_span *span, u32 prefix, const struct addresses *all)
{
	u8 *bits = daisy_take(span, daisy_exact_networks_bytes(prefix));

	for (size_t i = 0; prefix && i < all->count; i++) {
		u32 network = addresses_ip4(all, i) >> (32 - prefix);

		bits[network / 8] |= BIT(network % 8);
	}
}

static void screen_encode(struct daisy_span *span, u32 words, const struct addresses *all,
			  const struct daisy_seed *seed)
{
	__le64 *screen = daisy_take(span, (u64)words * sizeof(*screen));

	for (size_t i = 0; words && i < all->count; i++) {
		u64 hash = daisy_hash_ip6(seed, addresses_ip6(all, i));

		screen[daisy_scale(hash, words)] |= cpu_to_le64(daisy_four_bits(hash));
	}
}

static int encode_with(struct daisy_span section, const struct store_keys *keys,
		       const struct addresses *six)
{
	struct daisy_hashed_header *header = daisy_take(&section, sizeof(*header));
	struct addresses four = list_addresses(keys->list, DAISY_FORM_IP4);

	if (header->buckets) {
		if (cuckoo_encode(header, &section, &four, &keys->traits->seed))
			return -1;
		networks_encode(&section, header->network_prefix, &four);
		four.count = 0;
	}
	screen_encode(&section, le32_to_cpu(header->screen_words), six, &keys->traits->seed);
	sorted_encode(&section, &four);
	sorted_encode(&section, six);
	return 0;
}

int hashed_encode(struct daisy_span section, const struct store_keys *keys)
{
	const struct addresses six = list_addresses(keys->list, DAISY_FORM_IP6);

	return encode_with(section, keys, &six);
}

/* The planned head is both headers, and the second belongs behind the bodies. */
int hashed6_encode(struct daisy_span section, const struct store_keys *keys)
{
	struct daisy_hashed_header *planned = (void *)section.data, second = {};
	struct addresses six = list_addresses(keys->list, DAISY_FORM_IP6);

	swap(second, planned[1]);
	if (cuckoo6_encode(&section, &six, &keys->traits->seed))
		return -1;
	memcpy(section.data, &second, sizeof(second));
	six.count = 0;
	return encode_with(section, keys, &six);
}
