// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/keys.h"
#include "inspect/live_entry.h"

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

const char *entry_list_parse(struct entry_list *list, enum daisy_key_type type, const char *text,
			     size_t len, const struct daisy_entry *like)
{
	struct entry parsed;
	const char *wrong = entry_parse(&parsed, type, text, len);
	struct prefixes walk;

	if (wrong)
		return wrong;
	prefixes_start(&walk, &parsed, like);
	do {
		entry_list_add(list, &walk.entry);
	} while (prefixes_next(&walk));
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
