// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the kernel does with an upload: open it, look keys up, change it. The
 * size and checksum are repaired first, or no mutation would get past them.
 */
#include <stdint.h>

#include "base/memory.h"
#include "base/random.h"
#include "query/change.h"
#include "query/lookup.h"
#include "selftests/fuzz/fuzzer.h"

#define KEYS 24
#define UNSEALED 0xff

struct keys {
	struct daisy_key key[KEYS];
	u8 bytes[KEYS][DAISY_HEX_MAX];
	u32 count;
};

/* Some are in the seeds' lists or near their keys, and the rest vary with the image. */
static u32 make_key(u8 *bytes, enum daisy_key_type type, u64 *random)
{
	static const char *const names[] = {
		"n1.example", "a.n2.example", "co.uk",
		"example",    "x.y.ck",	      "only.n7.a-long-ending-that-fills-a-lead.test"
	};
	static const u8 digest_sizes[] = { 8, 16, 32, DAISY_HEX_MAX };
	const char *name = names[random_below(random, ARRAY_SIZE(names))];
	bool listed = random_next(random) & 1;

	for (u32 i = 0; i < DAISY_HEX_MAX; i++)
		bytes[i] = listed ? 0 : random_next(random);
	if (type == DAISY_KEY_HEX)
		return digest_sizes[random_below(random, ARRAY_SIZE(digest_sizes))];
	if (type != DAISY_KEY_IP && !listed)
		return random_below(random, DAISY_HEX_MAX);
	if (type != DAISY_KEY_IP)
		return stpcpy((char *)bytes, name) - (char *)bytes;
	if (random_next(random) & 1) {
		if (listed)
			put_unaligned_be32(0xc6120000 + random_below(random, 1024), bytes);
		return 4;
	}
	if (listed)
		put_unaligned_be32(0x20010db8, bytes);
	bytes[15] = random_below(random, 64);
	return 16;
}

static void make_keys(struct keys *keys, enum daisy_key_type type, u64 random)
{
	static u8 too_long[DAISY_TEXT_MAX + 1];

	assert(daisy_key_read(keys->key, type, too_long, sizeof(too_long)));
	keys->count = 0;
	for (u32 i = 0; i < KEYS; i++) {
		struct daisy_key *key = &keys->key[keys->count];

		if (daisy_key_read(key, type, keys->bytes[i],
				   make_key(keys->bytes[i], type, &random)))
			continue;
		key->score = random_next(&random);
		keys->count++;
	}
}

static void ask(const struct daisy_image *image, const struct keys *keys)
{
	enum daisy_stage stage;
	u16 answers[KEYS];

	daisy_lookup_batch(image, keys->key, keys->count, answers);
	for (u32 i = 0; i < keys->count; i++) {
		daisy_lookup_refuses(image, &keys->key[i]);
		assert(answers[i] == daisy_explain(image, &keys->key[i], &stage));
		assert(answers[i] <= image->traits.answers);
	}
}

static void change(struct daisy_image *image, const struct keys *keys)
{
	const char *why = NULL;

	for (u32 i = 0; i < keys->count; i++)
		if (daisy_insert(image, &keys->key[i], 1 + i % 3 / 2, &why))
			assert(why);
	ask(image, keys);
	for (u32 i = 0; i < keys->count; i += 2)
		if (daisy_remove(image, &keys->key[i], &why))
			assert(why);
	ask(image, keys);
}

static void try_store(const struct daisy_store_ops *ops, struct daisy_span section,
		      const struct daisy_traits *traits, const struct keys *keys)
{
	struct daisy_store store;

	assert(!daisy_store_open(&store, ops, section, traits));
	for (u32 i = 0; i < keys->count; i++) {
		struct daisy_probe probe = { &keys->key[i],
					     daisy_hash(&traits->seed, &keys->key[i]), i };

		if (ops->insert)
			ops->insert(&store, &probe, traits->answers);
		ops->lookup(&store, &probe);
		if (ops->remove && i % 2)
			ops->remove(&store, &probe);
	}
}

/* Within the image, a stray read would land in the next section unnoticed. */
static void try_alone(const struct daisy_image *image, const struct daisy_section *entry,
		      const struct keys *keys)
{
	struct daisy_span copy = { .size = le32_to_cpu(entry->size) };
	u16 type = le16_to_cpu(entry->type);
	struct daisy_ranges ranges;
	struct daisy_model model;

	copy.data = xcalloc(copy.size, 1);
	memcpy(copy.data, (const u8 *)image->header + le32_to_cpu(entry->offset), copy.size);
	if (daisy_store_kind(type)) {
		try_store(daisy_store_kind(type), copy, &image->traits, keys);
	} else if (type == DAISY_SECTION_RANGES) {
		memset(&ranges, 0, sizeof(ranges));
		assert(!daisy_ranges_open(&ranges, copy));
		for (u32 i = 0; i < keys->count; i++)
			daisy_ranges_find(&ranges, &keys->key[i]);
	} else if (type == DAISY_SECTION_MODEL) {
		assert(!daisy_model_open(&model, image->header->model, copy,
					 image->traits.key_type));
		for (u32 i = 0; i < keys->count; i++)
			assert(daisy_model_class(&model, &keys->key[i]) < DAISY_CLASSES_MAX);
	}
	free(copy.data);
}

static void exercise(struct daisy_image *image)
{
	const struct daisy_section *end = (const void *)((const u8 *)image->header + image->size);
	struct keys keys;

	make_keys(&keys, image->traits.key_type, image->header->checksum);
	for (int i = le16_to_cpu(image->header->sections); i > 0; i--)
		try_alone(image, end - i, &keys);
	daisy_lookup_is_slow(image);
	ask(image, &keys);
	change(image, &keys);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct daisy_image_header *header = memcpy(xcalloc(size, 1), data, size);
	static struct daisy_image image;

	/* Only the size's low half: a wrong size should be tried now and then. */
	if (size >= sizeof(*header)) {
		daisy_header_check(header, le64_to_cpu(header->size));
		daisy_header_check(header, size);
		put_unaligned_le32(size, &header->size);
		/* One seed in 256 leaves the checksum as it came. */
		if (le64_to_cpu(header->seed[1]) % 256 != UNSEALED)
			daisy_image_seal(header, size);
	}
	if (!daisy_image_open(&image, header, size))
		exercise(&image);
	free(header);
	return 0;
}
