// SPDX-License-Identifier: GPL-2.0-only
/*
 * From a blueprint to an image. Sections are written in three rounds, as later
 * ones correct what the kernel's code makes of the earlier: first the stores and
 * the list's own tables, then the public suffixes, then the pinned answers.
 */
#include "base/names.h"
#include "base/report.h"
#include "encode/encode.h"
#include "encode/ranges.h"
#include "encode/store.h"
#include "encode/suffixes.h"
#include "encode/verify.h"
#include "plan/ranges.h"
#include "query/domain.h"
#include "query/lookup.h"

static void write_header(struct writer *writer, struct buffer *image,
			 const struct blueprint *blueprint, const struct contents *contents)
{
	const struct list *list = contents->list, *exceptions = contents->exceptions;
	struct daisy_image_header header = {
		.version = cpu_to_le16(DAISY_IMAGE_VERSION),
		.key_type = list->key_type,
		.layout = blueprint->layout,
		.model = blueprint->model_type,
		.scopes = blueprint->scopes,
		.depth = blueprint->depth,
		.seed = { cpu_to_le64(contents->seed.word[0]),
			  cpu_to_le64(contents->seed.word[1]) },
		.keys = cpu_to_le32(list->count),
		.capacity = cpu_to_le32(blueprint->capacity),
		.ranges = cpu_to_le32(list_ranges(list)),
		.exceptions = cpu_to_le32(exceptions->count + list_ranges(exceptions)),
		.fpr = real_to_image(blueprint->fpr),
		.max_fpr = real_to_image(blueprint->max_fpr),
	};
	double covered4 = 0, covered6 = 0;

	if (list->key_type == DAISY_KEY_IP)
		list_coverage(list, &covered4, &covered6);
	header.covered4 = real_to_image(covered4);
	header.covered6 = real_to_image(covered6);
	memcpy(header.magic, DAISY_IMAGE_MAGIC, sizeof(header.magic));
	writer_start(writer, image, &header);
}

static int write_stores(struct writer *writer, const struct blueprint *blueprint,
			const struct contents *contents)
{
	const struct daisy_traits traits = {
		.seed = contents->seed,
		.answers = contents->list->label_count ?: DAISY_MATCH,
		.key_type = contents->list->key_type,
	};
	u32 offsets[DAISY_STORES_MAX];

	for (u32 i = 0; i < blueprint->store_count; i++) {
		const struct store_plan *plan = &blueprint->stores[i];
		const u8 *section = writer_add(writer, plan->type, plan->bytes).data;

		offsets[i] = section - writer->image->data;
	}
	return encode_stores(blueprint, contents->list, &traits, writer->image->data, offsets);
}

static void write_classes(struct writer *writer, const struct blueprint *blueprint)
{
	size_t size = blueprint->class_count * sizeof(*blueprint->classes);
	struct daisy_classes *table;

	table = (void *)writer_add(writer, DAISY_SECTION_CLASSES, sizeof(*table) + size).data;
	table->spill = blueprint->spill;
	memcpy(table->classes, blueprint->classes, size);
}

static void write_ranges(struct writer *writer, u16 type, const struct list *list, bool with_keys)
{
	if (list_ranges(list) || (with_keys && list->count))
		ranges_encode(writer_add(writer, type, ranges_bytes(list, with_keys)), list,
			      with_keys);
}

static void write_keys(struct writer *writer, u16 type, const struct list *list,
		       const struct contents *contents)
{
	struct hash_table table = { .seed = contents->seed };

	for (size_t i = 0; list && i < list->count; i++) {
		struct daisy_key key = list_key(list, i);

		hash_table_add(&table, &key, DAISY_MATCH);
	}
	hash_table_write(&table, writer, type);
}

static void write_exceptions(struct writer *writer, const struct contents *contents)
{
	if (contents->list->key_type == DAISY_KEY_IP) {
		write_ranges(writer, DAISY_SECTION_EXCEPTED_RANGES, contents->exceptions, true);
		return;
	}
	write_keys(writer, DAISY_SECTION_EXCEPTED_KEYS, contents->exceptions, contents);
	write_keys(writer, DAISY_SECTION_RELISTED, contents->relisted, contents);
}

static void write_standing(struct writer *writer, const struct own *own)
{
	struct daisy_span section = writer_add(writer, DAISY_SECTION_STANDING, standing_bytes(own));
	struct daisy_standing_header *header = daisy_take(&section, sizeof(*header));

	header->flags = cpu_to_le32(own->is_all ? DAISY_STANDING_F_ALL_OWN : 0);
	header->ordinary = cpu_to_le32(own->ordinary);
	if (section.size)
		ranges_encode(section, &own->addresses, true);
}

static void write_labels(struct writer *writer, const struct list *list)
{
	struct buffer labels = {};

	for (size_t i = 0; i < list->label_count; i++)
		buffer_append(&labels, list->labels[i], strlen(list->labels[i]) + 1);
	writer_copy(writer, DAISY_SECTION_LABELS, &labels);
	buffer_free(&labels);
}

static int write_suffixes(struct writer *writer, struct daisy_image *view)
{
	struct hash_table table = { .seed = view->traits.seed };

	if (collect_public_suffixes(view, &table))
		return -1;
	hash_table_write(&table, writer, DAISY_SECTION_SUFFIXES);
	return writer_seal(writer, view);
}

static void pin_listed(struct hash_table *table, const struct daisy_image *view,
		       const struct list *list)
{
	if (list->key_type != DAISY_KEY_DOMAIN && !list->label_count)
		return;
	for (size_t i = 0; i < list->count; i++) {
		struct daisy_key key = list_key(list, i);
		u16 value = list_value(list, i);

		if ((list->label_count && daisy_stores_answer(view, &key) != value) ||
		    (list->key_type == DAISY_KEY_DOMAIN && daisy_is_public_suffix(view, &key)))
			hash_table_add(table, &key, value);
	}
}

/* Of a name, the tries that went wrong are pinned. No listed name loses by that. */
static void pin_false_positive(struct hash_table *table, const struct daisy_image *view,
			       const struct daisy_key *key)
{
	struct daisy_tries tries;

	if (view->traits.key_type != DAISY_KEY_DOMAIN) {
		hash_table_add(table, key, DAISY_PINNED_MISS);
		return;
	}
	daisy_tries_start(&tries, key, view->header->scopes, view->header->depth);
	while (daisy_tries_next(&tries))
		if (tries.labels > 1 && daisy_stores_answer(view, &tries.key))
			hash_table_add(table, &tries.key, DAISY_PINNED_MISS);
}

static void pin_protected(struct hash_table *table, const struct daisy_image *view,
			  const struct contents *contents)
{
	bool *matches = mark_unprotected(view, contents);

	for (size_t i = 0; i < contents->protected->count; i++) {
		struct daisy_key key = list_key(contents->protected, i);

		key.scope = 0;
		if (matches[i])
			pin_false_positive(table, view, &key);
	}
	free(matches);
}

static int write_pinned(struct writer *writer, struct daisy_image *view,
			const struct contents *contents)
{
	struct hash_table table = { .seed = view->traits.seed };

	pin_listed(&table, view, contents->list);
	if (contents->protected)
		pin_protected(&table, view, contents);
	if (!table.entries.size)
		return 0;
	hash_table_write(&table, writer, DAISY_SECTION_PINNED);
	return writer_seal(writer, view);
}

static int correct_stores(struct writer *writer, struct daisy_image *view,
			  const struct contents *contents)
{
	if (contents->list->key_type == DAISY_KEY_DOMAIN && write_suffixes(writer, view))
		return -1;
	return write_pinned(writer, view, contents);
}

int encode_image(const struct blueprint *blueprint, const struct contents *contents,
		 struct buffer *image)
{
	const struct list *list = contents->list;
	u64 bytes = blueprint_bytes(blueprint);
	struct daisy_image view;
	struct writer writer;

	if (bytes > DAISY_IMAGE_MAX)
		return fail("the image would take %llu MiB, and the limit is %u; raise --fpr, or lower --capacity",
			    (unsigned long long)bytes >> 20, DAISY_IMAGE_MAX >> 20);
	buffer_reserve(image, bytes);

	write_header(&writer, image, blueprint, contents);
	if (write_stores(&writer, blueprint, contents))
		return -1;
	write_classes(&writer, blueprint);
	writer_copy(&writer, DAISY_SECTION_MODEL, &blueprint->model);
	write_ranges(&writer, DAISY_SECTION_RANGES, list, blueprint->keys_are_ranges);
	if (!blueprint_has_names(blueprint))
		write_exceptions(&writer, contents);
	if (contents->own)
		write_standing(&writer, contents->own);
	write_labels(&writer, list);
	writer_copy(&writer, DAISY_SECTION_NOTES, &contents->notes);
	if (writer_seal(&writer, &view))
		return -1;

	if (!blueprint_has_names(blueprint) && !blueprint->keys_are_ranges &&
	    correct_stores(&writer, &view, contents))
		return -1;
	return verify_image(&view, contents);
}
