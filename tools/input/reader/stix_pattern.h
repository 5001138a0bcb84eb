/* SPDX-License-Identifier: GPL-2.0-only */
/* The keys in a pattern of STIX 2, such as [domain-name:value = 'bad.example' OR ...]. */
#ifndef DAISY_INPUT_READER_STIX_PATTERN_H
#define DAISY_INPUT_READER_STIX_PATTERN_H

#include "input/reader/kind.h"

enum stix_pattern_class {
	STIX_PATTERN_BAD,
	STIX_PATTERN_KEYS, /* any of its keys is a match by itself */
	STIX_PATTERN_COMPOUND, /* it needs more than a key */
};

/* @key lasts for the call. A comparison that names no key has KIND_OTHER. */
typedef void stix_key_visitor(struct slice key, unsigned int kind, void *context);

/* Calls @visit for each comparison, but only if the class is STIX_PATTERN_KEYS. */
enum stix_pattern_class stix_pattern_read(struct slice pattern, stix_key_visitor *visit,
					  void *context);

#endif
