/* SPDX-License-Identifier: GPL-2.0-only */
/* Live entries from text and back. */
#ifndef DAISY_INSPECT_LIVE_ENTRY_H
#define DAISY_INSPECT_LIVE_ENTRY_H

#include "base/memory.h"
#include "libdaisy/client.h"

/* Entries on their way to the kernel. It owns their keys. All zeros is empty. */
struct entry_list {
	struct daisy_entry *entries;
	size_t count;
	size_t room;
};

/*
 * Add the key in @text, with the verdict and timeout of @like. A range of
 * addresses becomes the prefixes that make it up. Returns NULL, or why this is
 * no key of @type.
 */
const char *entry_list_parse(struct entry_list *list, enum daisy_key_type type, const char *text,
			     size_t len, const struct daisy_entry *like);
/* Add a copy of @entry and of its key. */
void entry_list_add(struct entry_list *list, const struct daisy_entry *entry);
void entry_list_free(struct entry_list *list);

/* The key as entry_list_parse() reads it, to free(). A text key is not escaped. */
char *live_entry_format(const struct daisy_entry *entry, enum daisy_key_type type);

/* "ban" or "allow" */
const char *verdict_name(enum daisy_verdict verdict);

#endif
