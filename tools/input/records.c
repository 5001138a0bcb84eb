// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "input/source/bounds.h"
#include "input/records.h"

#define FEW_TIES 16
#define READ_AHEAD 16

/*
 * What is sorted. In the arena, a key's bytes are followed by its claim if the
 * list has values or scores, and then by its weight if it has those.
 */
struct handle {
	u64 head; /* 64 bits of the key, which decide most comparisons; IPv4 whole */
	u32 offset;
	u16 len;
	u8 form;
	u8 scope;
};

struct key_record {
	struct daisy_key key;
	struct claim claim;
	double weight;
};

static bool has_claims(const struct records *records)
{
	return records->values || records->scores;
}

static u64 head_of(struct slice bytes)
{
	u8 head[sizeof(u64)] = {};

	memcpy(head, bytes.at, min(bytes.len, sizeof(head)));
	return get_unaligned_be64(head);
}

int records_add(struct records *records, const struct entry *entry, const struct claim *claim)
{
	const struct daisy_key *key = &entry->key;
	struct buffer *arena = &records->arena;
	struct handle handle = { .offset = arena->size, .form = key->form, .scope = key->scope };

	if (arena->size > INPUT_SIZE_MAX)
		return fail("the keys are over the limit of %llu GiB; split them among filters",
			    INPUT_SIZE_MAX >> 30);
	if (key->form == DAISY_FORM_IP4) {
		handle.head = key->ip4;
	} else if (key->form == DAISY_FORM_IP6) {
		handle.head = key->ip6.high;
		handle.len = sizeof(key->ip6.low);
		buffer_append(arena, &key->ip6.low, handle.len);
	} else {
		handle.head = head_of((struct slice){ (const char *)key->bytes, key->len });
		handle.len = key->len;
		buffer_append(arena, key->bytes, handle.len);
	}
	if (has_claims(records))
		buffer_append(arena, claim, sizeof(*claim));
	if (records->weights)
		buffer_append(arena, &entry->weight, sizeof(entry->weight));
	buffer_append(&records->handles, &handle, sizeof(handle));
	return 0;
}

static struct daisy_key key_of(const struct records *records, const struct handle *handle)
{
	struct daisy_key key = { .form = handle->form, .scope = handle->scope };
	const u8 *bytes = records->arena.data + handle->offset;

	if (key.form == DAISY_FORM_IP4) {
		key.ip4 = handle->head;
	} else if (key.form == DAISY_FORM_IP6) {
		key.ip6.high = handle->head;
		memcpy(&key.ip6.low, bytes, sizeof(key.ip6.low));
	} else {
		key.bytes = bytes;
		key.len = handle->len;
	}
	return key;
}

static struct key_record record_of(const struct records *records, const struct handle *handle)
{
	struct key_record record = { .key = key_of(records, handle), .claim.value = 1 };
	const u8 *extra = records->arena.data + handle->offset + handle->len;

	if (has_claims(records)) {
		memcpy(&record.claim, extra, sizeof(record.claim));
		extra += sizeof(record.claim);
	}
	if (records->weights)
		memcpy(&record.weight, extra, sizeof(record.weight));
	return record;
}

struct daisy_key records_at(const struct records *records, size_t i, struct claim *claim)
{
	struct key_record record =
		record_of(records, (const struct handle *)records->handles.data + i);

	*claim = record.claim;
	return record.key;
}

static int compare_heads(const void *left, const void *right)
{
	const struct handle *a = left, *b = right;

	return (a->form - b->form) ?: (a->head > b->head) - (a->head < b->head);
}

static int compare_keys(const void *left, const void *right, void *records)
{
	const struct handle *a = left, *b = right;
	struct daisy_key one = key_of(records, a), other = key_of(records, b);

	return key_compare(&one, &other) ?: (a->offset > b->offset) - (a->offset < b->offset);
}

/* Make the heads of keys of bytes start at @depth. False if no key is that long. */
static bool move_heads(const struct records *records, struct handle *handles, size_t count,
		       size_t depth)
{
	bool has_more = false;

	for (struct handle *handle = handles; handle < handles + count; handle++) {
		const char *bytes = (const char *)records->arena.data + handle->offset;

		handle->head = head_of(slice_from((struct slice){ bytes, handle->len }, depth));
		has_more |= handle->len > depth;
	}
	return has_more;
}

/* Once sorted, the keys lie all over the arena. */
static void read_key_ahead(const struct records *records, struct handle handle)
{
	if (handle.len)
		__builtin_prefetch(records->arena.data + handle.offset);
}

/* URLs share their first bytes. Many with one head are sorted by the next, which spares the cache. */
static void sort_handles(struct records *records, struct handle *handles, size_t count,
			 size_t depth)
{
	qsort(handles, count, sizeof(*handles), compare_heads);
	depth += sizeof(handles->head);
	for (struct handle *end = handles + count; handles < end; handles += count) {
		for (count = 1; handles + count < end && !compare_heads(handles, handles + count);)
			count++;
		for (size_t i = READ_AHEAD; i < READ_AHEAD + count && handles + i < end; i++)
			read_key_ahead(records, handles[i]);
		if (count > FEW_TIES && handles->form == DAISY_FORM_BYTES &&
		    move_heads(records, handles, count, depth))
			sort_handles(records, handles, count, depth);
		else if (count > 1)
			qsort_r(handles, count, sizeof(*handles), compare_keys, records);
	}
}

/* Room for every record; what is never written costs no memory. */
static void allocate(const struct records *records, struct list *list, size_t count)
{
	if (list->key_type == DAISY_KEY_IP) {
		list->ip4 = xcalloc(count, sizeof(*list->ip4));
		list->ip6 = xcalloc(count, sizeof(*list->ip6));
	} else {
		list->bytes = xcalloc(records->arena.size, 1);
		list->offsets = xcalloc(count + 1, sizeof(*list->offsets));
	}
	if (list->key_type == DAISY_KEY_DOMAIN)
		list->scopes = xcalloc(count, sizeof(*list->scopes));
	if (records->values)
		list->values = xcalloc(count, sizeof(*list->values));
	if (records->scores)
		list->scores = xcalloc(count, sizeof(*list->scores));
	if (records->weights)
		list->weights = xcalloc(count, sizeof(*list->weights));
}

static void append(struct list *list, const struct key_record *record)
{
	const struct daisy_key *key = &record->key;
	size_t i = list->count++;

	if (key->form == DAISY_FORM_IP4) {
		list->ip4[list->count4++] = key->ip4;
	} else if (key->form == DAISY_FORM_IP6) {
		list->ip6[i - list->count4] = key->ip6;
	} else {
		memcpy(list->bytes + list->offsets[i], key->bytes, key->len);
		list->offsets[i + 1] = list->offsets[i] + key->len;
	}
	if (list->scopes)
		list->scopes[i] = key->scope;
	if (list->values)
		list->values[i] = record->claim.value;
	if (list->scores)
		list->scores[i] = record->claim.score;
	if (list->weights)
		list->weights[i] = record->weight < 0 ? 1 : record->weight;
}

/*
 * A name listed in two scopes is listed as a tree, if both say the same: a
 * tree holds either other scope, and those two make a tree together.
 */
static bool joins_last(struct list *list, const struct key_record *record)
{
	struct daisy_key last;
	size_t i = list->count - 1;

	if (!list->count || !list->scopes || !record->key.scope)
		return false;
	last = list_key(list, i);
	last.scope = record->key.scope;
	if (key_compare(&last, &record->key) || last.score != record->claim.score ||
	    list_value(list, i) != record->claim.value)
		return false;
	/* With the tree listed apart, under another value, there cannot be a second one. */
	last.scope = DAISY_SCOPE_TREE;
	if (i) {
		struct daisy_key before = list_key(list, i - 1);

		if (!key_compare(&before, &last))
			return false;
	}
	list->scopes[i] = DAISY_SCOPE_TREE;
	return true;
}

static void place(struct list *list, const struct key_record *record, struct intervals *islands)
{
	u16 covering = list_range_answer(list, &record->key);

	if (covering && covering != record->claim.value)
		intervals_add(islands, &record->key, &record->key, 0, &record->claim);
	else if (!covering && !joins_last(list, record))
		append(list, record);
}

static int merge(const struct arbiter *arbiter, struct key_record *kept,
		 const struct key_record *other)
{
	struct entry entry;

	entry_clear(&entry);
	entry.key = kept->key;
	if (kept->weight < 0 || other->weight < 0)
		kept->weight = max(kept->weight, other->weight);
	else
		kept->weight += other->weight;
	return arbiter_settle(arbiter, &entry, &kept->claim, &other->claim);
}

#define HEADLESS (sizeof(struct handle) - sizeof(u64))

/*
 * The arena, the handles and the list together are the peak of a build's memory.
 * Only addresses still need their heads once they are sorted.
 */
static void drop_heads(struct buffer *handles, size_t count)
{
	for (size_t i = 0; i < count; i++)
		memcpy(handles->data + i * HEADLESS,
		       handles->data + i * sizeof(struct handle) + sizeof(u64), HEADLESS);
	handles->size = count * HEADLESS;
	handles->room = handles->size;
	handles->data = xreallocarray(handles->data, count, HEADLESS);
}

static struct handle sorted_handle(const struct records *records, size_t i, size_t stride)
{
	struct handle handle = {};

	memcpy((u8 *)(&handle + 1) - stride, records->handles.data + i * stride, stride);
	return handle;
}

static struct key_record sorted_record(const struct records *records, size_t i, size_t stride)
{
	struct handle handle = sorted_handle(records, i, stride);

	if ((i + READ_AHEAD) * stride < records->handles.size)
		read_key_ahead(records, sorted_handle(records, i + READ_AHEAD, stride));
	return record_of(records, &handle);
}

int records_finish(struct records *records, const struct arbiter *arbiter, struct list *list,
		   struct intervals *islands)
{
	struct handle *handles = (struct handle *)records->handles.data;
	size_t count = records->handles.size / sizeof(*handles);
	size_t stride = list->key_type == DAISY_KEY_IP ? sizeof(*handles) : HEADLESS;
	struct key_record kept;

	if (count)
		sort_handles(records, handles, count, 0);
	if (stride == HEADLESS)
		drop_heads(&records->handles, count);
	allocate(records, list, count);
	if (!count)
		return 0;

	kept = sorted_record(records, 0, stride);
	for (size_t i = 1; i < count; i++) {
		struct key_record next = sorted_record(records, i, stride);

		if (key_compare(&kept.key, &next.key)) {
			place(list, &kept, islands);
			kept = next;
		} else if (merge(arbiter, &kept, &next)) {
			return -1;
		}
	}
	place(list, &kept, islands);
	return 0;
}

void records_free(struct records *records)
{
	buffer_free(&records->handles);
	buffer_free(&records->arena);
}
