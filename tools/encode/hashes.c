// SPDX-License-Identifier: GPL-2.0-only
#include "encode/hashes.h"

struct entry {
	u64 hash;
	u16 answer;
};

void hash_table_add(struct hash_table *table, const struct daisy_key *key, u16 answer)
{
	struct entry *entry = buffer_extend(&table->entries, sizeof(*entry));

	entry->hash = daisy_hash(&table->seed, key);
	entry->answer = answer;
}

static int compare_entries(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;

	if (a->hash != b->hash)
		return a->hash < b->hash ? -1 : 1;
	return b->answer - a->answer;
}

void hash_table_write(struct hash_table *table, struct writer *writer, u16 type)
{
	struct entry *entries = (struct entry *)table->entries.data;
	size_t count = table->entries.size / sizeof(*entries);
	struct buffer section = {}, answers = {};

	if (!count)
		return;
	qsort(entries, count, sizeof(*entries), compare_entries);
	for (size_t i = 0; i < count; i++) {
		if (i && entries[i].hash == entries[i - 1].hash)
			continue;
		put_unaligned_le64(entries[i].hash, buffer_extend(&section, sizeof(__le64)));
		put_unaligned_le16(entries[i].answer, buffer_extend(&answers, sizeof(__le16)));
	}
	if (type == DAISY_SECTION_PINNED)
		buffer_append(&section, answers.data, answers.size);
	writer_copy(writer, type, &section);

	buffer_free(&section);
	buffer_free(&answers);
	buffer_free(&table->entries);
}
