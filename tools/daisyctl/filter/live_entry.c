// SPDX-License-Identifier: GPL-2.0-only
#include "daisyctl/filter/keys.h"
#include "daisyctl/filter/live_entry.h"

void entry_list_add(struct entry_list *list, const struct daisy_entry *entry)
{
	if (list->count == list->room) {
		list->room = 2 * list->room + 16;
		list->entries = xreallocarray(list->entries, list->room, sizeof(*entry));
	}
	list->entries[list->count] = *entry;
	list->entries[list->count++].key =
		memcpy(xcalloc(1, entry->length + 1), entry->key, entry->length);
}

void entry_list_free(struct entry_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		free((void *)list->entries[i].key);
	free(list->entries);
	*list = (struct entry_list){};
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

/* Turn @address into the last of the widest prefix that starts there and ends by @last. */
static unsigned int widen(u8 *address, const u8 *last, size_t size)
{
	unsigned int prefix = 8 * size;

	for (; prefix && !bit_is_set(address, prefix - 1); prefix--) {
		flip_bit(address, prefix - 1);
		if (memcmp(address, last, size) > 0) {
			flip_bit(address, prefix - 1);
			break;
		}
	}
	return prefix;
}

static void add_prefixes(struct entry_list *list, struct daisy_entry entry, u8 *first,
			 const u8 *last)
{
	u8 end[16];

	for (entry.has_prefix = true;;) {
		memcpy(end, first, entry.length);
		entry.prefix = widen(end, last, entry.length);
		entry_list_add(list, &entry);
		if (!memcmp(end, last, entry.length))
			return;

		memcpy(first, end, entry.length);
		for (size_t i = entry.length; i-- && !++first[i];)
			;
	}
}

const char *entry_list_parse(struct entry_list *list, enum daisy_key_type type, const char *text,
			     size_t len, const struct daisy_entry *like)
{
	struct entry parsed;
	const char *wrong = entry_parse(&parsed, type, text, len);
	struct daisy_entry entry;
	u8 first[16], last[16];

	if (wrong)
		return wrong;
	entry = key_to_wire(&parsed.key, first);
	entry.verdict = like->verdict;
	entry.timeout_ms = like->timeout_ms;
	if (parsed.is_range)
		add_prefixes(list, entry, first, key_to_wire(&parsed.last, last).key);
	else
		entry_list_add(list, &entry);
	return NULL;
}

char *live_entry_format(const struct daisy_entry *entry, enum daisy_key_type type)
{
	struct daisy_key key = daisy_key_bytes(entry->key, entry->length);
	char *address, *prefix;

	if (type != DAISY_KEY_IP)
		return key_format(type, &key);

	/* Reading an address writes nothing. */
	if (daisy_key_read(&key, type, (u8 *)entry->key, entry->length))
		return key_format(DAISY_KEY_HEX, &key);
	address = key_format(type, &key);
	if (!entry->has_prefix || entry->prefix == 8 * entry->length)
		return address;
	prefix = xasprintf("%s/%u", address, entry->prefix);
	free(address);
	return prefix;
}

const char *verdict_name(enum daisy_verdict verdict)
{
	return verdict == DAISY_VERDICT_BAN ? "ban" : "allow";
}
