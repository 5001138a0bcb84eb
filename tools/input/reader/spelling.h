/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* One key, prefix or range, from any of its spellings. */
#ifndef DAISY_INPUT_READER_SPELLING_H
#define DAISY_INPUT_READER_SPELLING_H

#include "input/source/slice.h"
#include "query/key.h"

/* @key may point into @bytes or into the parsed text, so an entry is never copied. */
struct entry {
	struct daisy_key key; /* of a range, its first address */
	struct daisy_key last; /* addresses only; of the same form as @key */
	bool is_range; /* covers more than one address */
	bool is_exception;
	bool is_traffic; /* a row with label 0, of a "key,label,score" table */
	const char *value; /* not NUL-terminated; NULL if values were not asked for */
	size_t value_len;
	double weight; /* negative if none is given */
	double cut_from; /* addresses in the range of which this is a piece; else 0 */
	u32 line;
	u32 timeout; /* seconds for which it is listed, if the caller keeps timeouts; else 0 */
	u8 bytes[DAISY_DOMAIN_MAX + 1];
};

static inline void entry_clear(struct entry *entry)
{
	memset(entry, 0, offsetof(struct entry, bytes));
}

/*
 * Fill @entry from @text. Returns NULL, or silently a static reason such as
 * "an octet is over 255". An address may be a prefix or a range. A domain gets
 * DAISY_SCOPE_TREE, with or without a leading "*.". Text is taken as it is.
 */
const char *entry_parse(struct entry *entry, enum daisy_key_type type, const char *text,
			size_t len);

/* The same for a range in two parts: see address_join(). */
const char *entry_join(struct entry *entry, struct slice start, char joint, struct slice end);

/* Why no list can hold @name, which is in ASCII and has no final dot; or NULL. */
const char *domain_check(struct slice name);

/* The reason that entry_parse() gives for a sound key past the limit of its type, if any. */
extern const char *const entry_too_long[DAISY_KEY_TYPES];

#endif
