/* SPDX-License-Identifier: GPL-2.0-only */
/* Collecting a hash table section. */
#ifndef DAISY_ENCODE_HASHES_H
#define DAISY_ENCODE_HASHES_H

#include "encode/writer.h"

struct hash_table {
	struct daisy_seed seed;
	struct buffer entries;
};

/* Of a key added twice, the higher answer stays. */
void hash_table_add(struct hash_table *table, const struct daisy_key *key, u16 answer);

/* Write the section, unless the table is empty, and free the table. */
void hash_table_write(struct hash_table *table, struct writer *writer, u16 type);

#endif
