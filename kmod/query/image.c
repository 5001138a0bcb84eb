// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
/*
 * Opening an image. The header and the section table are checked here; each
 * section is checked by the code that will read it.
 */
#include "../../uapi/daisy.h"
#include "domain.h"
#include "exact.h"
#include "image.h"

#define CHECKSUM_FROM offsetof(struct daisy_image_header, version)
#define CHECKSUM_STEP (1U << 20)
#define SINGLE_SECTIONS (DAISY_SECTION_STANDING + 1)

static u32 checksum(const u8 *data, size_t size)
{
	u32 crc = 0;

	for (size_t at = CHECKSUM_FROM; at < size; at += CHECKSUM_STEP) {
		crc = daisy_crc32(crc, data + at, min_t(size_t, size - at, CHECKSUM_STEP));
		cond_resched();
	}
	return crc;
}

void daisy_image_seal(void *data, size_t size)
{
	struct daisy_image_header *header = data;

	header->checksum = cpu_to_le32(checksum(data, size));
}

/* The checks that tell a user what kind of file this is, or what befell it. */
static const char *check_envelope(const struct daisy_image_header *header, u64 size)
{
	if (size < DAISY_IMAGE_MAGIC_LEN ||
	    memcmp(header->magic, DAISY_IMAGE_MAGIC, DAISY_IMAGE_MAGIC_LEN) != 0)
		return "this is not a Daisy image";
	if (size < sizeof(*header))
		return "the image is cut short";
	if (le16_to_cpu(header->version) > DAISY_IMAGE_VERSION)
		return "the image has a newer format version: upgrade Daisy to read it";
	if (size < le64_to_cpu(header->size))
		return "the image is cut short";
	if (size > le64_to_cpu(header->size))
		return "the image has bytes after its end";
	if (size > DAISY_IMAGE_MAX)
		return "the image is larger than 1 GiB";
	return NULL;
}

static const char *check_fields(const struct daisy_image_header *header)
{
	if (!header->version || !daisy_all_zero(header->reserved, sizeof(header->reserved)))
		return "the image's header is damaged";
	if (header->key_type >= DAISY_KEY_TYPES || header->model >= DAISY_MODELS)
		return "the image's key type or model is unknown: it needs a newer Daisy";
	if (header->scopes & ~DAISY_ALL_SCOPES || header->depth > DAISY_DOMAIN_DEPTH_MAX)
		return "the image's domain scopes or depth are out of range";
	if (le64_to_cpu(header->fpr) > DAISY_RATE_ONE ||
	    le64_to_cpu(header->max_fpr) > DAISY_RATE_ONE)
		return "the image's rates are not between 0 and 1";
	if (header->capacity && le32_to_cpu(header->keys) > le32_to_cpu(header->capacity))
		return "the image has more keys than its capacity";
	return NULL;
}

const char *daisy_header_check(const struct daisy_image_header *header, u64 size)
{
	return check_envelope(header, size) ?: check_fields(header);
}

static struct daisy_span section_span(const struct daisy_image *image,
				      const struct daisy_section *section)
{
	return (struct daisy_span){ (u8 *)image->header + le32_to_cpu(section->offset),
				    le32_to_cpu(section->size) };
}

struct directory {
	const struct daisy_section *table;
	u32 count;
	struct daisy_span single[SINGLE_SECTIONS]; /* by type; .data is NULL if absent */
};

static const char *read_directory(const struct daisy_image *image, struct directory *directory)
{
	u32 count = le16_to_cpu(image->header->sections);
	u32 table_size = count * sizeof(struct daisy_section);
	u32 table_start = image->size - table_size;
	u64 end = sizeof(*image->header);

	if (count > DAISY_SECTIONS_MAX || table_size > image->size - end || table_start % 8)
		return "the image's section table is out of place";
	directory->table = (const void *)((const u8 *)image->header + table_start);
	directory->count = count;

	for (u32 i = 0; i < count; i++) {
		const struct daisy_section *section = &directory->table[i];
		u16 type = le16_to_cpu(section->type), flags = le16_to_cpu(section->flags);
		u64 start = le32_to_cpu(section->offset);

		if (start < end || start % 8 || start + le32_to_cpu(section->size) > table_start)
			return "a section of the image is out of place";
		end = start + le32_to_cpu(section->size);

		if (flags & ~DAISY_SECTION_F_OPTIONAL)
			return "a section of the image has unknown flags: it needs a newer Daisy";
		if (type && type < SINGLE_SECTIONS) {
			if (directory->single[type].data)
				return "a section stands twice in the image";
			directory->single[type] = section_span(image, section);
		} else if (!daisy_store_kind(type) && !flags) {
			return "a section of the image is unknown: it needs a newer Daisy";
		}
	}
	return NULL;
}

static const char *open_labels(struct daisy_image *image, struct daisy_span section)
{
	u32 count = 0;

	image->labels = section;
	while (section.size) {
		u32 longest = min_t(u32, section.size, DAISY_LABEL_LEN_MAX + 1);
		const u8 *end = memchr(section.data, '\0', longest);

		if (!end || ++count > DAISY_LABELS_MAX)
			return "the image has too many labels, or one that is too long";
		daisy_take(&section, end + 1 - section.data);
	}
	image->traits.answers = count ?: DAISY_MATCH;
	return NULL;
}

static const char *open_notes(struct daisy_image *image, struct daisy_span section)
{
	if (section.size && section.data[section.size - 1])
		return "the image's last note has no end";
	image->notes = section;
	return NULL;
}

static const char *open_ranges(const struct daisy_image *image, struct daisy_ranges *ranges,
			       bool *present, struct daisy_span section)
{
	if (!section.data)
		return NULL;
	if (image->traits.key_type != DAISY_KEY_IP)
		return "the image has address ranges, but its keys are not addresses";
	*present = true;
	return daisy_ranges_open(ranges, section);
}

static const char *open_stores(struct daisy_image *image, const struct directory *directory)
{
	for (u32 i = 0; i < directory->count; i++) {
		const struct daisy_section *section = &directory->table[i];
		const struct daisy_store_ops *ops = daisy_store_kind(le16_to_cpu(section->type));
		const char *why;

		if (!ops)
			continue;
		if (image->store_count == DAISY_STORES_MAX)
			return "the image has too many stores";
		why = daisy_store_open(&image->stores[image->store_count++], ops,
				       section_span(image, section), &image->traits);
		if (why)
			return why;
	}
	return NULL;
}

static bool class_is_sound(const struct daisy_image *image, struct daisy_class class)
{
	return (class.store < image->store_count || class.store >= DAISY_STORE_ALWAYS) &&
	       class.probes <= DAISY_PROBES_MAX;
}

static const char *open_classes(struct daisy_image *image, struct daisy_span section)
{
	const struct daisy_classes *raw = daisy_take(&section, sizeof(*raw));
	u32 count = section.size / sizeof(struct daisy_class);
	const struct daisy_class never = { .store = DAISY_STORE_NEVER };

	if (!raw || count > DAISY_CLASSES_MAX || section.size % sizeof(struct daisy_class))
		return "the image's class table is missing or has a bad size";
	if (!class_is_sound(image, raw->spill))
		return "the image's spill class has no store, or too many probes";
	image->spill = raw->spill;
	image->spilled = image->spill.store != DAISY_STORE_NEVER && image->header->inserted;

	for (u32 i = 0; i < DAISY_CLASSES_MAX; i++) {
		image->classes[i] = i < count ? raw->classes[i] : never;
		if (!class_is_sound(image, image->classes[i]))
			return "a class of the image has no store, or too many probes";
	}
	return NULL;
}

static const char *open_all_ranges(struct daisy_image *image, const struct daisy_span *section)
{
	const char *why;

	why = open_ranges(image, &image->ranges, &image->has_ranges, section[DAISY_SECTION_RANGES]);
	if (why)
		return why;
	return open_ranges(image, &image->excepted_ranges, &image->has_excepted_ranges,
			   section[DAISY_SECTION_EXCEPTED_RANGES]);
}

/* Unknown bits are let be, as a reader may pass over the whole section. */
static const char *open_standing(struct daisy_image *image, struct daisy_span section)
{
	if (!section.data)
		return NULL;
	image->standing = daisy_take(&section, sizeof(*image->standing));
	if (!image->standing || image->traits.key_type != DAISY_KEY_IP)
		return "the image's section of standing is cut short, or its keys are not addresses";
	return section.size ?
		       open_ranges(image, &image->own_ranges, &image->has_own_ranges, section) :
		       NULL;
}

static const char *open_tables(struct daisy_image *image, const struct daisy_span *section)
{
	const char *why;

	why = daisy_hashes_open(&image->excepted_keys, section[DAISY_SECTION_EXCEPTED_KEYS], false);
	why = why ?: daisy_hashes_open(&image->relisted, section[DAISY_SECTION_RELISTED], false);
	why = why ?: daisy_hashes_open(&image->suffixes, section[DAISY_SECTION_SUFFIXES], false);
	return why ?: daisy_hashes_open(&image->pinned, section[DAISY_SECTION_PINNED], true);
}

static const char *open_model(struct daisy_image *image, struct daisy_span section)
{
	return daisy_model_open(&image->model, image->header->model, section,
				image->traits.key_type);
}

/* Behind a model or another store, it would be asked anew for each parent of a name. */
static const char *check_names_are_alone(struct daisy_image *image)
{
	for (u32 i = 0; i < image->store_count; i++)
		image->has_names |= image->stores[i].ops == &daisy_names_ops;
	if (image->has_names &&
	    (image->store_count > 1 || image->model.type != DAISY_MODEL_NONE ||
	     image->classes[0].store || image->spill.store != DAISY_STORE_NEVER ||
	     image->excepted_keys.count || image->suffixes.count || image->pinned.count))
		return "the image has a store of names, and more that would answer for them";
	return NULL;
}

static enum daisy_path path_of_store(const struct daisy_store *store)
{
	if (daisy_is_exact(store))
		return DAISY_PATH_EXACT;
	if (store->ops == &daisy_ribbon_ops)
		return DAISY_PATH_RIBBON;
	if (store->ops == &daisy_bloom_ops || store->ops == &daisy_blocked_bloom_ops)
		return DAISY_PATH_BLOOM;
	return DAISY_PATH_ANY;
}

static enum daisy_path choose_path(const struct daisy_image *image)
{
	enum daisy_path path = path_of_store(&image->stores[0]);

	if (image->traits.key_type != DAISY_KEY_IP || image->model.type == DAISY_MODEL_CALLER)
		return DAISY_PATH_ANY;
	for (u32 i = 1; i < image->store_count; i++)
		if (path_of_store(&image->stores[i]) != path)
			return DAISY_PATH_ANY;
	if (path == DAISY_PATH_EXACT &&
	    (image->model.type != DAISY_MODEL_NONE || image->classes[0].store ||
	     image->spill.store != DAISY_STORE_NEVER))
		return DAISY_PATH_ANY;
	return path;
}

static const char *open_sections(struct daisy_image *image, const struct directory *directory)
{
	const struct daisy_span *section = directory->single;
	const char *why;

	/* In this order: stores need the labels, and classes the stores. */
	why = open_labels(image, section[DAISY_SECTION_LABELS]);
	why = why ?: open_stores(image, directory);
	why = why ?: open_classes(image, section[DAISY_SECTION_CLASSES]);
	why = why ?: open_model(image, section[DAISY_SECTION_MODEL]);
	why = why ?: open_all_ranges(image, section);
	why = why ?: open_standing(image, section[DAISY_SECTION_STANDING]);
	why = why ?: open_tables(image, section);
	why = why ?: check_names_are_alone(image);
	image->path = choose_path(image);
	image->has_overrides = image->has_excepted_ranges || image->excepted_keys.count ||
			       image->pinned.count;
	return why ?: open_notes(image, section[DAISY_SECTION_NOTES]);
}

const char *daisy_image_open(struct daisy_image *image, void *data, size_t size)
{
	struct daisy_image_header *header = data;
	struct directory directory = {};
	const char *why;

	why = check_envelope(header, size);
	if (why)
		return why;
	/* Before the fields, so that damage is not taken for a newer feature. */
	if (le32_to_cpu(header->checksum) != checksum(data, size))
		return "the image is damaged: its checksum is wrong";
	why = check_fields(header);
	if (why)
		return why;

	memset(image, 0, sizeof(*image));
	image->header = header;
	image->size = size;
	image->traits.seed.word[0] = le64_to_cpu(header->seed[0]);
	image->traits.seed.word[1] = le64_to_cpu(header->seed[1]);
	image->traits.key_type = header->key_type;
	return read_directory(image, &directory) ?: open_sections(image, &directory);
}
