/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The image: a filter's contents, the same bytes in a file and in the kernel.
 *
 *	header | section | section | ... | section table
 *
 * Numbers are little-endian. Bit i of a bit array is bit i % 8 of byte i / 8.
 * Reserved fields are zero. The table is the last thing in the image and lists
 * the sections in the order of their offsets; they do not overlap, and each
 * starts at a multiple of 8. Only store sections may repeat.
 *
 * The format grows by new section types. A reader refuses a type that it does
 * not know, unless the section is marked DAISY_SECTION_F_OPTIONAL.
 *
 * A key's answer is the first of these that has one: the exceptions ("no"),
 * the ranges ("yes"), the store of the class that the model gives the key.
 * An answer is a number: 0 for a miss, else 1, or in a map its label's number.
 *
 * A key's hash is SipHash-1-3 under the header's seed, of
 *   IPv4     the address as a little-endian number of 4 bytes;
 *   IPv6     its high half, then its low half, each likewise of 8 bytes;
 *   others   the bytes; a domain's enum daisy_scope is XORed into seed[1].
 */
#ifndef _UAPI_DAISY_IMAGE_H
#define _UAPI_DAISY_IMAGE_H

#include <linux/types.h>

/* No list starts like this, and a transfer as text would damage it visibly. */
#define DAISY_IMAGE_MAGIC "\211DAISY\r\n"
#define DAISY_IMAGE_MAGIC_LEN 8
#define DAISY_IMAGE_VERSION 1

#define DAISY_IMAGE_MAX (1U << 30)
#define DAISY_SECTIONS_MAX 128
#define DAISY_CLASSES_MAX 64
#define DAISY_STORES_MAX 40
#define DAISY_PROBES_MAX 64
#define DAISY_LABELS_MAX 4096
#define DAISY_LABEL_LEN_MAX 255

#define DAISY_DOMAIN_MAX 253
#define DAISY_DOMAIN_DEPTH_MAX 127
#define DAISY_TEXT_MAX 8192
#define DAISY_HEX_MAX 128

enum daisy_key_type {
	DAISY_KEY_IP = 0,
	DAISY_KEY_DOMAIN = 1, /* lower-case ASCII, dotted, without a final dot */
	DAISY_KEY_TEXT = 2,
	DAISY_KEY_HEX = 3, /* the digest's bytes, not their spelling */
	DAISY_KEY_TYPES
};

/* Which names a listed domain stands for. */
enum daisy_scope {
	DAISY_SCOPE_TREE = 0, /* itself and everything below it */
	DAISY_SCOPE_SELF = 1,
	DAISY_SCOPE_BELOW = 2,
	DAISY_SCOPES
};

enum daisy_layout {
	DAISY_LAYOUT_BLOOM = 0,
	DAISY_LAYOUT_DAISY = 1,
	DAISY_LAYOUT_PLBF = 2,
	DAISY_LAYOUT_RIBBON = 3,
	DAISY_LAYOUT_EXACT = 4,
	DAISY_LAYOUT_QUOTIENT = 5,
	DAISY_LAYOUT_MAP = 6,
	DAISY_LAYOUT_NEAR = 7,
	DAISY_LAYOUTS
};

enum daisy_model_type {
	DAISY_MODEL_NONE = 0, /* every key is in class 0 */
	DAISY_MODEL_PREFIX = 1,
	DAISY_MODEL_NGRAM = 2,
	DAISY_MODEL_CALLER = 3,
	DAISY_MODELS
};

/**
 * struct daisy_image_header - the start of an image
 * @magic: DAISY_IMAGE_MAGIC
 * @checksum: CRC-32, as zlib's, of every byte after this field
 * @version: DAISY_IMAGE_VERSION; this and the fields above it never move
 * @sections: entries in the section table
 * @size: bytes in the whole image
 * @key_type: enum daisy_key_type
 * @layout: enum daisy_layout: how the sections were planned; lookups ignore it
 * @model: enum daisy_model_type
 * @scopes: domains: bit s is set if the stores may hold keys of scope s
 * @depth: domains: the stores hold no name of more labels than this
 * @reserved: zero
 * @seed: the key of every hash
 * @keys: keys in the stores; follows inserts and removals
 * @capacity: inserts are refused once @keys is this; 0 if it takes none
 * @inserted: keys inserted since the build
 * @ranges: address ranges
 * @exceptions: keys and ranges that never match
 * @fpr: promised rate of false positives
 * @max_fpr: promised rate of the worst key
 * @covered4: IPv4 addresses listed, singly or in ranges
 * @covered6: the same for IPv6
 *
 * The last four hold the bits of IEEE 754 doubles. None is negative, so they
 * can be compared as integers.
 */
struct daisy_image_header {
	__u8 magic[DAISY_IMAGE_MAGIC_LEN];
	__le32 checksum;
	__le16 version;
	__le16 sections;
	__le64 size;
	__u8 key_type;
	__u8 layout;
	__u8 model;
	__u8 scopes;
	__u8 depth;
	__u8 reserved[3];
	__le64 seed[2];
	__le32 keys;
	__le32 capacity;
	__le64 inserted;
	__le32 ranges;
	__le32 exceptions;
	__le64 fpr;
	__le64 max_fpr;
	__le64 covered4;
	__le64 covered6;
};

#define DAISY_RATE_ONE 0x3ff0000000000000ULL
#define DAISY_RATE_2_TO_MINUS_32 0x3df0000000000000ULL

enum daisy_section_type {
	/* struct daisy_classes; every image has it. */
	DAISY_SECTION_CLASSES = 1,
	/* The parameters of the header's model: see daisy_models.h. */
	DAISY_SECTION_MODEL = 2,
	/* Listed addresses, and excepted ones: see daisy_ranges.h. */
	DAISY_SECTION_RANGES = 3,
	DAISY_SECTION_EXCEPTED_RANGES = 4,
	/* Hash table: excepted keys that are neither addresses nor in DAISY_SECTION_NAMES. */
	DAISY_SECTION_EXCEPTED_KEYS = 5,
	/*
	 * Hash table: public suffixes, on which a store's "yes" is not
	 * believed. A name stands in scope SELF, a wildcard rule's parent in
	 * scope BELOW. Names of one label need no entry.
	 */
	DAISY_SECTION_SUFFIXES = 6,
	/*
	 * Hash table with answers, which replace a store's "yes": for listed
	 * public suffixes, keys that a map would give the wrong label, and with
	 * DAISY_PINNED_MISS for false positives that must not happen.
	 */
	DAISY_SECTION_PINNED = 7,
	/* A map's labels from number 1 up, each ending in a NUL. */
	DAISY_SECTION_LABELS = 8,
	/* Optional: strings "name=value", each ending in a NUL, on how it was built. */
	DAISY_SECTION_NOTES = 9,
	/*
	 * Hash table: names that lie below an excepted one, and are not excepted.
	 * Of the two tables, the one that holds a name's most specific cover
	 * decides.
	 */
	DAISY_SECTION_RELISTED = 10,
	/* Optional: which addresses are the operator's own word. See daisy_standing.h. */
	DAISY_SECTION_STANDING = 11,

	/* Stores are numbered from 0 in the order of their sections. */
	DAISY_SECTION_BLOOM = 0x100,
	DAISY_SECTION_RIBBON = 0x101,
	DAISY_SECTION_EXACT = 0x102,
	DAISY_SECTION_QUOTIENT = 0x103,
	DAISY_SECTION_BLOOM_MAP = 0x104,
	DAISY_SECTION_NEAR = 0x105,
	DAISY_SECTION_HASHED = 0x106,
	DAISY_SECTION_NAMES = 0x107,
	DAISY_SECTION_HASHED6 = 0x108,
	DAISY_SECTION_BLOCKED_BLOOM = 0x109,
};

/*
 * A hash table section is n keys' hashes, as ascending __le64. One with answers
 * goes on with n __le16.
 */

/* Any answer that no label has is a miss. An insert of the key replaces this one. */
#define DAISY_PINNED_MISS 0xffff

#define DAISY_SECTION_F_OPTIONAL 1

struct daisy_section {
	__le16 type;
	__le16 flags;
	__le32 offset;
	__le32 size;
};

#define DAISY_STORE_ALWAYS 0xfe /* every key of the class matches */
#define DAISY_STORE_NEVER 0xff

/**
 * struct daisy_class - where the keys of one class are kept
 * @store: a store's number, DAISY_STORE_ALWAYS or DAISY_STORE_NEVER
 * @probes: bits per key in a Bloom store, to DAISY_PROBES_MAX; others ignore it
 */
struct daisy_class {
	__u8 store;
	__u8 probes;
};

/**
 * struct daisy_classes - the class table; classes past its end never match
 * @spill: takes every insert, and is then asked after each miss. If its store
 *	is DAISY_STORE_NEVER, an inserted key goes to its own class.
 * @classes: as many as fill the section
 */
struct daisy_classes {
	struct daisy_class spill;
	struct daisy_class classes[];
};

/*
 * DAISY_SECTION_BLOOM is a bit array and nothing else. With m bits, a key sets
 * the bits floor(x[i] m / 2^64), where x[0] is its hash and x[i + 1] is x[i]
 * times DAISY_BLOOM_STEP, modulo 2^64.
 *
 * DAISY_SECTION_BLOCKED_BLOOM is the same, but is b whole blocks of 512 bits, and
 * a key's first four probes lie in block floor(x[0] b / 2^64). The top 36 bits of
 * x[1] number them, nine each from the highest on. The fifth probe uses x[2].
 */
#define DAISY_BLOOM_BLOCK_BYTES 64
#define DAISY_BLOOM_BLOCK_PROBES 4
#define DAISY_BLOOM_STEP 0xd1342543de82ef95ULL

#endif
