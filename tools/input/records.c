// SPDX-License-Identifier: GPL-2.0-only
/*
 * A key is sorted as its bytes, with its scope for a rank. An address is its form
 * and then itself in network order. The payload is the claim, if the list has
 * values or scores, and then the weight, if it has those.
 */
#include "input/records.h"

struct key_record {
	struct daisy_key key;
	struct claim claim;
	double weight;
};

/* The arrays of a list, while they grow. */
struct draft {
	const struct records *records;
	struct list *list;
	struct spill ip4, ip6, bytes, offsets, scopes, values, scores, weights;

	struct key_record last; /* its bytes are those in @bytes */
	u8 *last_scope; /* in @scopes */
	bool last_follows_tree; /* of the same name */
};

struct replay {
	const struct records *records;
	record_visitor *visit;
	void *context;
};

static bool has_claims(const struct records *records)
{
	return records->values || records->scores;
}

void records_add(struct records *records, const struct entry *entry, const struct claim *claim)
{
	const struct daisy_key *key = &entry->key;
	u8 address[1 + sizeof(key->ip6)] = { key->form }, *payload;
	struct sorter *sorter = &records->sorter;

	sorter->payload_size =
		has_claims(records) * sizeof(*claim) + records->weights * sizeof(entry->weight);
	if (key->form == DAISY_FORM_BYTES)
		payload = sorter_add(sorter, key->bytes, key->len, key->scope);
	else
		payload = sorter_add(sorter, address, 1 + daisy_address_write(address + 1, key), 0);
	if (has_claims(records))
		payload = mempcpy(payload, claim, sizeof(*claim));
	if (records->weights)
		memcpy(payload, &entry->weight, sizeof(entry->weight));
}

static void read_record(struct key_record *record, const struct records *records,
			const struct sort_item *item)
{
	const u8 *payload = item->bytes + item->len;

	*record = (struct key_record){ .claim.value = 1 };
	if (!records->are_addresses) {
		record->key = daisy_key_bytes(item->bytes, item->len);
		record->key.scope = item->rank;
	} else if (item->bytes[0] == DAISY_FORM_IP4) {
		record->key = daisy_key_ip4(get_unaligned_be32(item->bytes + 1));
	} else {
		record->key = daisy_key_ip6(daisy_ip6_read(item->bytes + 1));
	}
	if (has_claims(records)) {
		memcpy(&record->claim, payload, sizeof(record->claim));
		payload += sizeof(record->claim);
	}
	if (records->weights)
		memcpy(&record->weight, payload, sizeof(record->weight));
}

static int replay_item(const struct sort_item *item, void *context)
{
	const struct replay *replay = context;
	struct key_record record;

	read_record(&record, replay->records, item);
	return replay->visit(&record.key, &record.claim, replay->context);
}

int records_replay(const struct records *records, size_t first, size_t end, record_visitor *visit,
		   void *context)
{
	struct replay replay = { records, visit, context };

	return sorter_replay(&records->sorter, first, end, replay_item, &replay);
}

static void end_key(struct draft *draft)
{
	const size_t offset = spill_size(&draft->bytes);

	spill_append(&draft->offsets, &offset, sizeof(offset));
}

static void append(struct draft *draft, const struct key_record *record)
{
	const double weight = record->weight < 0 ? 1 : record->weight;
	const struct daisy_key *key = &record->key;

	draft->list->count++;
	draft->last = *record;
	if (key->form == DAISY_FORM_IP4) {
		spill_append(&draft->ip4, &key->ip4, sizeof(key->ip4));
		draft->list->count4++;
	} else if (key->form == DAISY_FORM_IP6) {
		spill_append(&draft->ip6, &key->ip6, sizeof(key->ip6));
	} else {
		draft->last.key.bytes = spill_append(&draft->bytes, key->bytes, key->len);
		end_key(draft);
	}
	if (draft->list->key_type == DAISY_KEY_DOMAIN)
		draft->last_scope = spill_append(&draft->scopes, &key->scope, sizeof(key->scope));
	if (draft->records->values)
		spill_append(&draft->values, &record->claim.value, sizeof(record->claim.value));
	if (draft->records->scores)
		spill_append(&draft->scores, &record->claim.score, sizeof(record->claim.score));
	if (draft->records->weights)
		spill_append(&draft->weights, &weight, sizeof(weight));
}

/*
 * A name listed in two scopes is listed as a tree, if both say the same: a
 * tree holds either other scope, and those two make a tree together.
 */
static bool joins_last(struct draft *draft, const struct key_record *record)
{
	const struct daisy_key *last = &draft->last.key, *key = &record->key;
	const bool is_same_name = draft->last_scope && key->scope && last->len == key->len &&
				  !memcmp(last->bytes, key->bytes, key->len);

	/* With the tree listed apart, under another value, there cannot be a second one. */
	if (is_same_name && !draft->last_follows_tree &&
	    claims_agree(&draft->last.claim, &record->claim)) {
		*draft->last_scope = DAISY_SCOPE_TREE;
		return true;
	}
	draft->last_follows_tree = is_same_name && *draft->last_scope == DAISY_SCOPE_TREE;
	return false;
}

static void place(struct draft *draft, const struct key_record *record, struct intervals *islands)
{
	u16 covering = list_range_answer(draft->list, &record->key);

	if (covering && covering != record->claim.value)
		intervals_add(islands, &record->key, &record->key, 0, &record->claim);
	else if (!covering && !joins_last(draft, record))
		append(draft, record);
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

static void finish_draft(struct draft *draft)
{
	const struct records *records = draft->records;
	struct list *list = draft->list;

	if (records->are_addresses) {
		list->ip4 = spill_map(&draft->ip4);
		list->ip6 = spill_map(&draft->ip6);
	} else {
		list->bytes = spill_map(&draft->bytes);
		list->offsets = spill_map(&draft->offsets);
	}
	list->scopes = list->key_type == DAISY_KEY_DOMAIN ? spill_map(&draft->scopes) : NULL;
	list->values = records->values ? spill_map(&draft->values) : NULL;
	list->scores = records->scores ? spill_map(&draft->scores) : NULL;
	list->weights = records->weights ? spill_map(&draft->weights) : NULL;
}

static bool is_repeat(const struct sort_item *item, const struct sort_item *of)
{
	return item && item->len == of->len && !memcmp(item, of, sizeof(*of) + of->len);
}

int records_finish(struct records *records, const struct arbiter *arbiter, struct list *list,
		   struct intervals *islands)
{
	struct sorter *sorter = &records->sorter;
	const struct sort_item *item = sorter_next(sorter);
	struct sort_item *first = xcalloc(sorter->largest, 1);
	struct draft draft = { records, list };
	int err = 0;

	if (!records->are_addresses)
		end_key(&draft);
	while (item && !err) {
		struct key_record kept, next;

		memcpy(first, item, sizeof(*item) + item->len + sorter->payload_size);
		read_record(&kept, records, first);
		while (!err && is_repeat(item = sorter_next(sorter), first)) {
			read_record(&next, records, item);
			err = merge(arbiter, &kept, &next);
		}
		place(&draft, &kept, islands);
	}
	free(first);
	sorter_free(sorter);
	finish_draft(&draft);
	return err;
}
