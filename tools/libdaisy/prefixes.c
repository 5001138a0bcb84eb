// SPDX-License-Identifier: LGPL-2.1-or-later
#include "prefixes.h"

struct daisy_entry key_to_wire(const struct daisy_key *key, u8 room[16])
{
	struct daisy_entry entry = { .key = room, .score = key->score };

	if (key->form == DAISY_FORM_IP4) {
		put_unaligned_be32(key->ip4, room);
		entry.length = sizeof(key->ip4);
	} else if (key->form == DAISY_FORM_IP6) {
		put_unaligned_be64(key->ip6.high, room);
		put_unaligned_be64(key->ip6.low, room + 8);
		entry.length = sizeof(key->ip6);
	} else {
		entry.key = key->bytes;
		entry.length = key->len;
	}
	return entry;
}

/* Bits are counted from the top, as prefix lengths are. */
static bool bit_is_set(const u8 *address, unsigned int bit)
{
	return address[bit / 8] & 0x80 >> bit % 8;
}

static void flip_bit(u8 *address, unsigned int bit)
{
	address[bit / 8] ^= 0x80 >> bit % 8;
}

/* Find the widest prefix that starts at @walk->first and stays within the range. */
static unsigned int widen(struct prefixes *walk)
{
	size_t size = walk->entry.length;
	u8 *address = memcpy(walk->end, walk->first, size);
	unsigned int prefix = 8 * size;

	for (; prefix && !bit_is_set(address, prefix - 1); prefix--) {
		flip_bit(address, prefix - 1);
		if (memcmp(address, walk->last, size) > 0) {
			flip_bit(address, prefix - 1);
			break;
		}
	}
	return prefix;
}

void prefixes_start(struct prefixes *walk, const struct entry *parsed,
		    const struct daisy_entry *like)
{
	walk->entry = key_to_wire(&parsed->key, walk->first);
	walk->entry.verdict = like->verdict;
	walk->entry.timeout_ms = like->timeout_ms;
	walk->entry.exact = like->exact;
	walk->entry.has_prefix = parsed->is_range;
	if (parsed->is_range) {
		key_to_wire(&parsed->last, walk->last);
		walk->entry.prefix = widen(walk);
	}
}

bool prefixes_next(struct prefixes *walk)
{
	size_t size = walk->entry.length;

	if (!walk->entry.has_prefix || !memcmp(walk->end, walk->last, size))
		return false;
	memcpy(walk->first, walk->end, size);
	for (size_t i = size; i-- && !++walk->first[i];)
		;
	walk->entry.prefix = widen(walk);
	return true;
}
