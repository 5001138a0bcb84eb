/* SPDX-License-Identifier: GPL-2.0-only */
/* What a piece of text looks like, whatever type of key was asked for. */
#ifndef DAISY_INPUT_READER_KIND_H
#define DAISY_INPUT_READER_KIND_H

#include "input/reader/entry.h"
#include "input/source/slice.h"

/* A kind is the key type that would read it, where text stands for URLs; or one of these. */
enum {
	KIND_OTHER = DAISY_KEY_TYPES, /* an indicator that no filter holds */
	KIND_PATTERN,
	KIND_RULE, /* sound, but it names no key as a whole */
	KIND_EXCEPTION, /* either of those, and it allows */
	KIND_VOID, /* it does not block, or is not in force */
	KIND_ENDED,
	KIND_UNCHOSEN, /* of a set that is not read */
	KINDS,
	KIND_NONE = KINDS,
};

/*
 * Whether @text is beyond doubt a key of @type. "spam" is a domain and "2026" a
 * digest for entry_parse(), but would not mark a column as the key's.
 */
bool kind_is(struct slice text, enum daisy_key_type type);

unsigned int kind_of(struct slice text);

/* A regular expression, a name with stars within it, or a path. */
bool kind_is_pattern(struct slice text);

/* "hosts.txt", which could be a domain but for its last label. */
bool kind_is_file_name(struct slice text);

/* The key in CrowdSec's "Ip:192.0.2.7", or in a digest's "KEY:COUNT"; else @text. */
struct slice kind_unwrap(struct slice text, enum daisy_key_type type);

/* The host of a URL that has no path, and so stands for the whole host; else @text. */
struct slice kind_host_of_site(struct slice text);

#endif
