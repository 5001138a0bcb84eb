// SPDX-License-Identifier: GPL-2.0-only
#include "dnsbl/message.h"
#include "dnsbl/zone.h"
#include "input/reader/address.h"
#include "libdaisy/prefixes.h"

#define IP6_NIBBLES 32

/* Each label keeps its offset. A dot inside one must not pass for a separator. */
static struct slice to_dotted(const u8 *name, size_t size, char text[DNS_NAME_ROOM])
{
	size_t label_end = name[0];

	for (size_t i = 0; i + 2 < size; i++) {
		u8 byte = name[i + 1];

		if (i == label_end) {
			label_end += 1 + byte;
			text[i] = '.';
		} else if (byte == '.') {
			text[i] = '?';
		} else {
			text[i] = (char)(is_letter((char)byte) ? byte | 0x20 : byte);
		}
	}
	return (struct slice){ text, size > 2 ? size - 2 : 0 };
}

/* How many labels there are, if each is one hexadecimal digit; else 0. */
static size_t count_nibbles(struct slice labels)
{
	for (size_t i = 0; i < labels.len; i++)
		if (i % 2 ? labels.at[i] != '.' : hex_digit(labels.at[i]) < 0)
			return 0;
	return (labels.len + 1) / 2;
}

static bool are_leading_octets(struct slice labels)
{
	u32 octet;

	for (int count = 1; labels.len; count++)
		if (count > 3 || !slice_number(slice_split(&labels, '.'), &octet) || octet > U8_MAX)
			return false;
	return true;
}

static void read_ip6(struct slice labels, struct zone_place *place)
{
	struct daisy_key key;
	u8 wire[16];

	for (size_t i = 0; i < sizeof(wire); i++)
		wire[sizeof(wire) - 1 - i] =
			hex_digit(labels.at[4 * i + 2]) * 16 + hex_digit(labels.at[4 * i]);
	key = daisy_key_ip6(daisy_ip6_read(wire));
	place->key_size = key_to_wire(&key, place->key).length;
}

static void read_address(struct slice labels, struct zone_place *place)
{
	size_t nibbles = count_nibbles(labels);
	u32 reversed = 0;

	if (ip4_scan(labels, &reversed) == labels.len) {
		put_unaligned_le32(reversed, place->key);
		place->key_size = sizeof(reversed);
		/*
		 * 1.0.0.2 is 2.0.0.1, and also the way to 2001::/16. Of IPv6,
		 * only 2000::/4 is handed out, and the test entry lies in ::/16.
		 */
		place->is_branch = nibbles && (place->key[0] == 2 || !reversed);
	} else if (nibbles == IP6_NIBBLES) {
		read_ip6(labels, place);
	} else {
		place->is_branch = nibbles ? nibbles < IP6_NIBBLES : are_leading_octets(labels);
	}
}

bool zone_find(const struct zone *zone, const u8 *name, size_t size, struct zone_place *place)
{
	char text[DNS_NAME_ROOM];
	struct slice labels = to_dotted(name, size, text);

	if (!slice_take_end(&labels, zone->name))
		return false;
	place->zone_offset = labels.len;
	place->key_size = 0;
	place->is_branch = !labels.len;
	if (!labels.len)
		return true;
	if (!slice_take_end(&labels, "."))
		return false;

	if (zone->type == DAISY_KEY_IP) {
		read_address(labels, place);
	} else {
		place->key_size = labels.len;
		memcpy(place->key, labels.at, labels.len);
		place->is_branch = !slice_has(labels, '.');
	}
	return true;
}
