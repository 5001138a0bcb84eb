// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "state/entry_file.h"

#define SAVED_MAGIC "daisy-1"
#define SAVED_MAX (1U << 30)
#define NO_PREFIX 0xff

/* A clock that shows a time before 2020 has not been set. */
#define CLOCK_IS_SET_MS 1577836800000ULL
/* Listing entries takes time, so the same end never reads quite the same. */
#define SAME_END_MS 3000

/* The file is a header, and then each entry followed by its key. */
struct saved_header {
	char magic[sizeof(SAVED_MAGIC)];
	__le32 checksum; /* of the entries */
	__le64 time_ms;
	u8 key_type;
} __packed;

struct saved_entry {
	__le64 timeout_ms;
	__le16 length;
	u8 verdict;
	u8 prefix;
} __packed;

static u64 now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

static u32 checksum(const struct buffer *bytes)
{
	const size_t skip = sizeof(struct saved_header);

	return daisy_crc32(0, bytes->data + skip, bytes->size - skip);
}

void entry_file_init(struct entry_file *file, enum daisy_key_type key_type)
{
	*file = (struct entry_file){ .key_type = key_type, .time_ms = now_ms() };
	buffer_extend(&file->bytes, sizeof(struct saved_header));
}

void entry_file_add(const struct daisy_entry *entry, void *context)
{
	struct entry_file *file = context;
	const struct saved_entry saved = {
		.timeout_ms = cpu_to_le64(entry->timeout_ms),
		.length = cpu_to_le16(entry->length),
		.verdict = entry->verdict,
		.prefix = entry->has_prefix ? entry->prefix : NO_PREFIX,
	};

	buffer_append(&file->bytes, &saved, sizeof(saved));
	buffer_append(&file->bytes, entry->key, entry->length);
	file->count++;
}

void entry_file_free(struct entry_file *file)
{
	buffer_free(&file->bytes);
}

/* A machine without a clock wakes up in the past: then no time is known to have passed. */
static u64 age_of(u64 time_ms)
{
	u64 now = now_ms();

	return time_ms < CLOCK_IS_SET_MS && now >= CLOCK_IS_SET_MS ? 0 : now - min(now, time_ms);
}

static const struct saved_entry *entry_at(const struct entry_file *file, size_t offset)
{
	return (const struct saved_entry *)(file->bytes.data + offset);
}

static size_t entry_size(const struct saved_entry *saved)
{
	return sizeof(*saved) + le16_to_cpu(saved->length);
}

int entry_file_read(struct entry_file *file, const char *path)
{
	const struct buffer *bytes = &file->bytes;
	const struct saved_header *header;
	size_t at = sizeof(*header);

	*file = (struct entry_file){};
	if (file_read(path, SAVED_MAX, &file->bytes))
		return -1;
	header = (const struct saved_header *)bytes->data;
	if (bytes->size < at || memcmp(header->magic, SAVED_MAGIC, sizeof(header->magic)) != 0 ||
	    le32_to_cpu(header->checksum) != checksum(bytes))
		return ENTRY_FILE_DAMAGED;
	file->key_type = header->key_type;
	file->time_ms = le64_to_cpu(header->time_ms);
	file->age_ms = age_of(file->time_ms);

	for (; at + sizeof(struct saved_entry) <= bytes->size; file->count++)
		at += entry_size(entry_at(file, at));
	return at == bytes->size ? 0 : ENTRY_FILE_DAMAGED;
}

int entry_file_write(struct entry_file *file, const char *path)
{
	if (!file->count)
		return unlink(path) && errno != ENOENT ? fail("cannot delete %s: %m", path) : 0;
	*(struct saved_header *)file->bytes.data = (struct saved_header){
		.magic = SAVED_MAGIC,
		.checksum = cpu_to_le32(checksum(&file->bytes)),
		.time_ms = cpu_to_le64(file->time_ms),
		.key_type = file->key_type,
	};
	return file_write(path, file->bytes.data, file->bytes.size, 0600);
}

bool entry_file_next(const struct entry_file *file, size_t *cursor, struct daisy_entry *entry)
{
	*cursor = *cursor ?: sizeof(struct saved_header);
	while (*cursor < file->bytes.size) {
		const struct saved_entry *saved = entry_at(file, *cursor);
		u64 timeout = le64_to_cpu(saved->timeout_ms);

		*cursor += entry_size(saved);
		if (timeout && timeout <= file->age_ms)
			continue;
		*entry = (struct daisy_entry){
			.key = saved + 1,
			.length = le16_to_cpu(saved->length),
			.timeout_ms = timeout ? timeout - file->age_ms : 0,
			.verdict = saved->verdict,
			.prefix = saved->prefix,
			.has_prefix = saved->prefix != NO_PREFIX,
		};
		return true;
	}
	return false;
}

static bool entry_equal(const struct daisy_entry *a, const struct daisy_entry *b)
{
	return a->length == b->length && !memcmp(a->key, b->key, a->length) &&
	       a->prefix == b->prefix && a->verdict == b->verdict &&
	       !a->timeout_ms == !b->timeout_ms &&
	       llabs((s64)(a->timeout_ms - b->timeout_ms)) <= SAME_END_MS;
}

bool entry_file_equal(const struct entry_file *a, const struct entry_file *b)
{
	struct daisy_entry in_a, in_b;
	size_t at_a = 0, at_b = 0;

	while (entry_file_next(a, &at_a, &in_a))
		if (!entry_file_next(b, &at_b, &in_b) || !entry_equal(&in_a, &in_b))
			return false;
	return a->key_type == b->key_type && !entry_file_next(b, &at_b, &in_b);
}
