// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "query/hash.h"
#include "state/entry_file.h"

#define NO_PREFIX 0xff
#define EXACT_NAME 0xfe /* in the place of a prefix */
/* The timeout of an entry that was forgotten. It keeps its place, and may come back. */
#define FORGOTTEN U64_MAX
/* Listing entries takes time, so the same end never reads quite the same. */
#define SAME_END_MS 3000

/* Its key follows. */
struct saved_entry {
	__le64 timeout_ms;
	__le16 length;
	u8 verdict;
	u8 prefix;
} __packed;

u64 wall_clock_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

static u8 prefix_of(const struct daisy_entry *entry)
{
	if (entry->exact)
		return EXACT_NAME;
	return entry->has_prefix ? entry->prefix : NO_PREFIX;
}

void entry_encode(struct buffer *bytes, const struct daisy_entry *entry)
{
	const struct saved_entry saved = {
		.timeout_ms = cpu_to_le64(entry->timeout_ms),
		.length = cpu_to_le16(entry->length),
		.verdict = entry->verdict,
		.prefix = prefix_of(entry),
	};

	buffer_append(bytes, &saved, sizeof(saved));
	buffer_append(bytes, entry->key, entry->length);
}

static size_t decode(const struct saved_entry *saved, struct daisy_entry *entry)
{
	*entry = (struct daisy_entry){
		.key = saved + 1,
		.length = le16_to_cpu(saved->length),
		.timeout_ms = le64_to_cpu(saved->timeout_ms),
		.verdict = saved->verdict,
		.prefix = saved->prefix,
		.has_prefix = saved->prefix < EXACT_NAME,
		.exact = saved->prefix == EXACT_NAME,
	};
	return sizeof(*saved) + entry->length;
}

size_t entry_decode(const u8 *bytes, size_t size, struct daisy_entry *entry)
{
	const struct saved_entry *saved = (const struct saved_entry *)bytes;

	if (size < sizeof(*saved) || size - sizeof(*saved) < le16_to_cpu(saved->length))
		return 0;
	return decode(saved, entry);
}

void entry_file_init(struct entry_file *file, enum daisy_key_type key_type)
{
	*file = (struct entry_file){ .key_type = key_type, .time_ms = wall_clock_ms() };
}

void entry_file_free(struct entry_file *file)
{
	buffer_free(&file->bytes);
	free(file->slots);
	*file = (struct entry_file){};
}

void entry_file_add(const struct daisy_entry *entry, void *context)
{
	struct entry_file *file = context;

	entry_encode(&file->bytes, entry);
	file->count++;
}

static size_t decode_at(const struct entry_file *file, size_t offset, struct daisy_entry *entry)
{
	return decode((const struct saved_entry *)(file->bytes.data + offset), entry);
}

bool entry_file_next(const struct entry_file *file, size_t *cursor, struct daisy_entry *entry)
{
	while (*cursor < file->bytes.size) {
		*cursor += decode_at(file, *cursor, entry);
		if (entry->timeout_ms != FORGOTTEN)
			return true;
	}
	return false;
}

static struct saved_entry *in_slot(const struct entry_file *file, u32 slot)
{
	return slot ? (struct saved_entry *)(file->bytes.data + slot - 1) : NULL;
}

/* The slot of @entry, or the empty one where it belongs. */
static u32 *slot_of(const struct entry_file *file, const struct daisy_entry *entry)
{
	/* Those who get banned choose the keys, and must not know which collide. */
	const struct daisy_seed seed = { { file->time_ms ^ (unsigned long)file->slots,
					   prefix_of(entry) } };
	const struct daisy_key key = daisy_key_bytes(entry->key, entry->length);

	for (size_t at = daisy_hash(&seed, &key);; at++) {
		u32 *slot = &file->slots[at & (file->slot_count - 1)];
		const struct saved_entry *saved = in_slot(file, *slot);

		if (!saved ||
		    (le16_to_cpu(saved->length) == entry->length &&
		     saved->verdict == entry->verdict && saved->prefix == prefix_of(entry) &&
		     !memcmp(saved + 1, entry->key, entry->length)))
			return slot;
	}
}

static bool index_is_full(const struct entry_file *file, size_t used)
{
	return used >= file->slot_count / 4 * 3;
}

static void start_larger_index(struct entry_file *file)
{
	do {
		file->slot_count = 2 * file->slot_count ?: 64;
	} while (index_is_full(file, file->count));
	free(file->slots);
	file->slots = xcalloc(file->slot_count, sizeof(*file->slots));
	file->slots_used = 0;
	file->bytes_indexed = 0;
}

static void update_index(struct entry_file *file)
{
	struct daisy_entry entry;

	if (!file->slots)
		start_larger_index(file);
	while (file->bytes_indexed < file->bytes.size) {
		const size_t at = file->bytes_indexed;

		file->bytes_indexed += decode_at(file, at, &entry);
		*slot_of(file, &entry) = at + 1;
		if (index_is_full(file, ++file->slots_used))
			start_larger_index(file);
	}
}

/* A forgotten one is found too. */
static struct saved_entry *find(struct entry_file *file, const struct daisy_entry *entry)
{
	update_index(file);
	return in_slot(file, *slot_of(file, entry));
}

static bool is_in_force(const struct saved_entry *saved)
{
	return saved && le64_to_cpu(saved->timeout_ms) != FORGOTTEN;
}

struct daisy_entry entry_respell(enum daisy_key_type key_type, struct daisy_entry entry,
				 u8 room[16])
{
	unsigned int host_bits = entry.has_prefix ? 8 * entry.length - entry.prefix : 0;
	struct daisy_key key;

	if (key_type != DAISY_KEY_IP || !daisy_address_read(&key, entry.key, entry.length))
		return entry;
	entry.key = room;
	entry.length = daisy_address_write(room, &key);
	entry.prefix = 8 * entry.length - host_bits;
	entry.has_prefix = host_bits;
	for (unsigned int bit = entry.prefix; bit < 8U * entry.length; bit++)
		room[bit / 8] &= ~(0x80 >> bit % 8);
	return entry;
}

bool entry_file_has(struct entry_file *file, const struct daisy_entry *given)
{
	u8 room[16];
	const struct daisy_entry entry = entry_respell(file->key_type, *given, room);

	return is_in_force(find(file, &entry));
}

void entry_file_merge(struct entry_file *file, const struct daisy_entry *given)
{
	u8 room[16];
	const struct daisy_entry entry = entry_respell(file->key_type, *given, room);
	struct saved_entry *saved = find(file, &entry);

	if (!saved) {
		entry_file_add(&entry, file);
	} else if (!is_in_force(saved)) {
		saved->timeout_ms = cpu_to_le64(entry.timeout_ms);
		file->count++;
	} else if (saved->timeout_ms &&
		   (!entry.timeout_ms || entry.timeout_ms > le64_to_cpu(saved->timeout_ms))) {
		saved->timeout_ms = cpu_to_le64(entry.timeout_ms);
	}
}

void entry_file_forget(struct entry_file *file, const struct daisy_entry *given)
{
	static const struct daisy_entry kinds[] = {
		{ .verdict = DAISY_VERDICT_BAN },
		{ .verdict = DAISY_VERDICT_ALLOW },
		{ .verdict = DAISY_VERDICT_ALLOW, .exact = true },
	};
	u8 room[16];
	struct daisy_entry entry = entry_respell(file->key_type, *given, room);

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		struct saved_entry *saved;

		entry.verdict = given->verdict ?: kinds[i].verdict;
		entry.exact = kinds[i].exact;
		saved = find(file, &entry);
		if (is_in_force(saved)) {
			saved->timeout_ms = cpu_to_le64(FORGOTTEN);
			file->count--;
		}
	}
}

/* Within SAME_END_MS of its end, an entry is as good as gone. */
static bool lasts(u64 timeout_ms)
{
	return !timeout_ms || timeout_ms > SAME_END_MS;
}

bool entry_file_equal(struct entry_file *a, const struct entry_file *b)
{
	struct daisy_entry entry;
	size_t unmatched = 0;

	for (size_t cursor = 0; entry_file_next(a, &cursor, &entry);)
		unmatched += lasts(entry.timeout_ms);
	for (size_t cursor = 0; entry_file_next(b, &cursor, &entry);) {
		const struct saved_entry *saved = find(a, &entry);
		u64 timeout_ms = is_in_force(saved) ? le64_to_cpu(saved->timeout_ms) : 1;
		s64 apart_ms = a->time_ms + timeout_ms - (b->time_ms + entry.timeout_ms);

		if (!timeout_ms != !entry.timeout_ms ||
		    (timeout_ms && llabs(apart_ms) > SAME_END_MS))
			return false;
		unmatched -= lasts(timeout_ms);
	}
	return a->key_type == b->key_type && !unmatched;
}
