// SPDX-License-Identifier: GPL-2.0-only
#include "../query/lookup.h"
#include "../query/private.h"
#include "standing.h"

static u64 low_bits(u32 count)
{
	return count < 64 ? BIT_ULL(count) - 1 : U64_MAX;
}

struct daisy_place daisy_place_of(const void *address, u32 size, u32 prefix,
				  enum daisy_standing standing)
{
	const u32 rest = 8 * size - prefix;
	const struct daisy_ip6 span = { low_bits(max(rest, 64U) - 64), low_bits(rest) };
	const bool six = size != sizeof(u32);
	const struct daisy_ip6 number = six ? daisy_ip6_read(address) :
					      (struct daisy_ip6){ 0, get_unaligned_be32(address) };

	return (struct daisy_place){
		.first = { number.high & ~span.high, number.low & ~span.low },
		.last = { number.high | span.high, number.low | span.low },
		.form = six ? DAISY_FORM_IP6 : DAISY_FORM_IP4,
		.standing = standing,
	};
}

/* A false positive is nobody's word. */
static bool is_sure(const struct daisy_image *image, const struct daisy_key *key)
{
	return le64_to_cpu(image->header->max_fpr) <= DAISY_RATE_2_TO_MINUS_32 ||
	       daisy_ranges_answer(image, key);
}

static enum daisy_standing standing_of(const struct daisy_image *image, const struct daisy_key *key,
				       const struct daisy_private_range *range)
{
	const struct daisy_standing_header *header = image->standing;

	if (image->has_own_ranges && daisy_ranges_find(&image->own_ranges, key))
		return DAISY_STANDING_OWN;
	if (range && !(le32_to_cpu(header->ordinary) & BIT(range - daisy_private_ranges)))
		return DAISY_STANDING_PRIVATE;
	return le32_to_cpu(header->flags) & DAISY_STANDING_F_ALL_OWN && is_sure(image, key) ?
		       DAISY_STANDING_OWN :
		       DAISY_STANDING_FOREIGN;
}

enum daisy_standing daisy_standing_in(const struct daisy_image *image, const struct daisy_key *key)
{
	const struct daisy_private_range *range;
	enum daisy_standing standing;
	struct daisy_key host;

	if (key->form == DAISY_FORM_BYTES)
		return DAISY_STANDING_OWN;
	range = daisy_private_range_of_key(key);
	if (!image->standing)
		return daisy_range_is_local(range) ? DAISY_STANDING_PRIVATE : DAISY_STANDING_OWN;
	standing = standing_of(image, key, range);
	if (standing != DAISY_STANDING_PRIVATE || range->kind != DAISY_RANGE_NAT64)
		return standing;

	/* To spare the translator's prefix must not open a way to a listed IPv4 host. */
	host = daisy_key_ip4(key->ip6.low);
	if (image->model.type == DAISY_MODEL_CALLER || !daisy_lookup(image, &host))
		return standing;
	return standing_of(image, &host, daisy_private_range_of_key(&host));
}

static bool holds(const struct daisy_place *place, const struct daisy_key *key)
{
	return place->form == key->form &&
	       daisy_ip6_compare(place->first, daisy_key_number(key)) <= 0 &&
	       daisy_ip6_compare(daisy_key_number(key), place->last) <= 0;
}

/* Whether one range of @image has all the hosts of @network. */
static bool lists_whole(const struct daisy_image *image, const struct daisy_place *network)
{
	const struct daisy_sorted *bounds = &image->ranges.bounds[network->form];
	struct daisy_key first = { .form = network->form, .ip6 = network->first };
	struct daisy_key last = { .form = network->form, .ip6 = network->last };
	u32 passed;

	if (!image->has_ranges)
		return false;
	if (network->form == DAISY_FORM_IP4) {
		/* The ends of a network are no hosts, unless it has only those. */
		u32 margin = network->last.low - network->first.low > 1;

		first = daisy_key_ip4(network->first.low + margin);
		last = daisy_key_ip4(network->last.low - margin);
	}
	passed = daisy_sorted_rank(bounds, &first);
	return passed % 2 && passed == daisy_sorted_rank(bounds, &last);
}

enum daisy_standing daisy_standing_among(const struct daisy_place *places, size_t count,
					 const struct daisy_image *image,
					 const struct daisy_key *key)
{
	enum daisy_standing standing = DAISY_STANDING_FOREIGN;

	for (const struct daisy_place *place = places; count--; place++) {
		if (!holds(place, key))
			continue;
		if (place->standing != DAISY_STANDING_NETWORK)
			return place->standing;
		if (!daisy_ip6_compare(place->first, place->last) || lists_whole(image, place))
			standing = DAISY_STANDING_NETWORK;
	}
	return standing;
}
