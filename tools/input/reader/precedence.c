// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/precedence.h"
#include "list/sweep.h"

/* An entry in the log. Of an address, @bytes holds both ends; then follows the value. */
struct held {
	u32 line;
	u32 timeout;
	u32 rank;
	u16 len;
	u16 score;
	u8 value_len;
	u8 form : 2;
	u8 scope : 2;
	u8 action : 2;
	u8 undo : 2;
	bool is_contested : 1; /* an exception or an undoing may bear on it */
	bool is_dropped : 1;
	bool is_needed : 1; /* an exception that has a listed name above it */
	bool is_overruled : 1; /* an exception that has a stronger listed name below it */
	bool is_refused : 1;
	u8 bytes[];
};

static size_t held_size(size_t payload)
{
	return DIV_ROUND_UP(sizeof(struct held) + payload, sizeof(u32)) * sizeof(u32);
}

static struct held *next_held(const struct precedence *precedence, size_t *at)
{
	struct held *held;

	if (*at == precedence->log.size)
		return NULL;
	held = (struct held *)(precedence->log.data + *at);
	spill_touch(held);
	*at += held_size(held->len + held->value_len);
	return held;
}

static size_t address_size(enum daisy_key_form form)
{
	return form == DAISY_FORM_IP4 ? sizeof(u32) : sizeof(struct daisy_ip6);
}

void precedence_add(struct precedence *precedence, const struct entry *entry, struct rule rule)
{
	const struct daisy_key *key = &entry->key;
	size_t len = key->form == DAISY_FORM_BYTES ? key->len : 2 * address_size(key->form);
	struct held *held = spill_extend(&precedence->log.spill, held_size(len + entry->value_len));

	*held = (struct held){
		entry->line,	  entry->timeout, rule.rank,  len,	   key->score,
		entry->value_len, key->form,	  key->scope, rule.action, rule.undo,
	};
	if (key->form == DAISY_FORM_BYTES) {
		memcpy(held->bytes, key->bytes, len);
	} else {
		memcpy(held->bytes, &key->ip6, len / 2);
		memcpy(held->bytes + len / 2, &entry->last.ip6, len / 2);
	}
	if (entry->value)
		memcpy(held->bytes + len, entry->value, entry->value_len);
	precedence->log.size = spill_size(&precedence->log.spill);
	precedence->count++;
	precedence->is_contested |= rule_allows(rule.action) || rule.undo;
}

static void restore(struct entry *entry, const struct held *held)
{
	size_t half = held->len / 2;

	entry_clear(entry);
	entry->key.form = held->form;
	if (held->form == DAISY_FORM_BYTES) {
		entry->key = daisy_key_bytes(held->bytes, held->len);
	} else {
		entry->last.form = held->form;
		memcpy(&entry->key.ip6, held->bytes, half);
		memcpy(&entry->last.ip6, held->bytes + half, half);
		entry->is_range = memcmp(held->bytes, held->bytes + half, half);
	}
	entry->key.scope = held->scope;
	entry->key.score = held->score;
	entry->value = held->value_len ? (const char *)held->bytes + held->len : NULL;
	entry->value_len = held->value_len;
	entry->is_exception = rule_allows(held->action);
	entry->line = held->line;
	entry->timeout = held->timeout;
}

/*
 * Few lines have to do with an exception, and only those are sorted and searched.
 * Keys that overlap have one neighbourhood: a hash of the last two labels, of the
 * /16 or /32, or of the whole key. Or else one of them is too wide for that.
 */
#define NEIGHBOURHOODS 0x10000
#define TOO_WIDE NEIGHBOURHOODS

static u32 neighbourhood(const struct held *held, enum daisy_key_type type)
{
	u32 hash = 0, dots = 0;
	struct entry entry;

	if (type == DAISY_KEY_IP) {
		restore(&entry, held);
		if (held->form == DAISY_FORM_IP4)
			return (entry.key.ip4 ^ entry.last.ip4) >> 16 ? TOO_WIDE :
									entry.key.ip4 >> 16;
		return (entry.key.ip6.high ^ entry.last.ip6.high) >> 32 ?
			       TOO_WIDE :
			       (entry.key.ip6.high >> 32) % NEIGHBOURHOODS;
	}
	for (size_t i = held->len; i--;) {
		if (type == DAISY_KEY_DOMAIN && held->bytes[i] == '.' && ++dots == 2)
			break;
		hash = hash * 31 + held->bytes[i];
	}
	return type == DAISY_KEY_DOMAIN && !dots ? TOO_WIDE : hash % NEIGHBOURHOODS;
}

static void mark_contested(const struct precedence *precedence, enum daisy_key_type type)
{
	bool *has_exception = xcalloc(TOO_WIDE + 1, sizeof(*has_exception));
	struct held *held;

	for (size_t at = 0; (held = next_held(precedence, &at));)
		if (rule_allows(held->action) || held->undo)
			has_exception[neighbourhood(held, type)] = true;
	for (size_t at = 0; (held = next_held(precedence, &at));) {
		u32 own = neighbourhood(held, type);

		/* Most pages stay unwritten. */
		if (own == TOO_WIDE || has_exception[own] || has_exception[TOO_WIDE])
			held->is_contested = true;
	}
	free(has_exception);
}

/* The log's contested entries, in some order that brings equal keys together. */
struct index {
	struct held **items;
	size_t count;
};

static int compare_bytes(const struct held *held, const u8 *bytes, size_t len)
{
	return (int)(held->len - len) ?: memcmp(held->bytes, bytes, len);
}

static int compare_keys(const struct held *a, const struct held *b)
{
	return compare_bytes(a, b->bytes, b->len) ?: a->scope - b->scope;
}

static int by_key_and_place(const void *left, const void *right)
{
	const struct held *a = *(struct held *const *)left, *b = *(struct held *const *)right;

	return compare_keys(a, b) ?: (a > b) - (a < b);
}

static bool beats(const struct held *a, const struct held *b, int width_order)
{
	if (a->rank != b->rank)
		return a->rank > b->rank;
	return width_order ? width_order < 0 : rule_allows(a->action) > rule_allows(b->action);
}

/* Among the @count lines with one key, drop what is undone. Returns the strongest, or NULL. */
static struct held *settle_key(struct held **lines, size_t count)
{
	struct held *strongest = NULL;
	bool is_undone = false;
	u32 undone_ranks = 0;

	for (size_t i = 0; i < count; i++)
		if (lines[i]->undo == UNDO_SAME_RANK)
			undone_ranks |= BIT(lines[i]->rank);
	for (size_t i = count; i--;) {
		struct held *held = lines[i];

		is_undone |= held->undo == UNDO_EARLIER;
		held->is_dropped = is_undone || (held->rank < 32 && undone_ranks & BIT(held->rank));
		if (!held->is_dropped && (!strongest || !beats(strongest, held, 0)))
			strongest = held;
	}
	for (size_t i = 0; i < count; i++)
		lines[i]->is_dropped |= rule_allows(lines[i]->action) && lines[i] != strongest;
	return strongest;
}

/* The strongest line that stands for each key. */
static struct index index_keys(const struct precedence *precedence)
{
	struct index index = { xcalloc(precedence->count, sizeof(*index.items)) };
	struct held **items = index.items;
	struct held *held;
	size_t count = 0;

	for (size_t at = 0; (held = next_held(precedence, &at));)
		if (held->is_contested)
			items[count++] = held;
	qsort(items, count, sizeof(*items), by_key_and_place);
	for (size_t start = 0, end = 0; start < count; start = end) {
		struct held *strongest;

		while (end < count && !compare_keys(items[start], items[end]))
			end++;
		strongest = settle_key(items + start, end - start);
		if (strongest)
			items[index.count++] = strongest;
	}
	return index;
}

struct held_range {
	struct interval ends;
	struct held *held;
};

static int by_ends(const void *a, const void *b)
{
	return interval_compare(a, b);
}

static bool range_prevails(const void *one, const void *other, void *context)
{
	const struct held_range *a = one, *b = other;

	return beats(a->held, b->held, interval_compare_widths(&a->ends, &b->ends));
}

static void take_piece(struct interval piece, const void *range, void *context)
{
	struct held *held = ((const struct held_range *)range)->held;
	const struct precedence_outcome *outcome = context;
	struct entry entry;

	if (!rule_allows(held->action))
		return;
	held->is_needed = true;
	restore(&entry, held);
	entry.key = address_key(held->form, piece.first);
	entry.last = address_key(held->form, piece.last);
	entry.is_range = daisy_ip6_compare(piece.first, piece.last);
	outcome->take(&entry, outcome->context);
}

static void cut_exceptions(const struct index *index, enum daisy_key_form form,
			   struct precedence_outcome outcome)
{
	struct held_range *ranges = xcalloc(index->count, sizeof(*ranges));
	struct entry entry;
	size_t count = 0;

	for (size_t i = 0; i < index->count; i++) {
		restore(&entry, index->items[i]);
		if (entry.key.form == form)
			ranges[count++] = (struct held_range){
				{ address_number(&entry.key), address_number(&entry.last) },
				index->items[i],
			};
	}
	qsort(ranges, count, sizeof(*ranges), by_ends);
	sweep_run(&(struct sweep){ ranges, count, sizeof(*ranges), range_prevails, take_piece,
				   &outcome });
	for (size_t i = 0; i < count; i++)
		ranges[i].held->is_dropped = rule_allows(ranges[i].held->action) &&
					     !ranges[i].held->is_needed;
	free(ranges);
}

/* The lines whose names cover all that one name does, itself among them. */
struct cover {
	struct held *items[DAISY_DOMAIN_MAX + 2];
	size_t count;
	struct held *strongest;
};

static size_t first_with(const struct index *index, const u8 *bytes, size_t len)
{
	size_t low = 0, high = index->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (compare_bytes(index->items[middle], bytes, len) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Positive if @name covers more than @other. */
static int compare_widths(const struct held *name, const struct held *other)
{
	if (name->len != other->len)
		return other->len - name->len;
	return (name->scope == DAISY_SCOPE_TREE) - (other->scope == DAISY_SCOPE_TREE);
}

static void add_cover(struct cover *cover, struct held *held)
{
	const struct held *best = cover->strongest;

	cover->items[cover->count++] = held;
	if (!best || beats(held, best, compare_widths(held, best)))
		cover->strongest = held;
}

static void find_cover(struct cover *cover, const struct index *index, struct held *name,
		       enum daisy_key_type type)
{
	const u8 *suffix = name->bytes, *end = suffix + name->len;

	cover->count = 0;
	cover->strongest = NULL;
	while (suffix) {
		size_t len = end - suffix;

		for (size_t i = first_with(index, suffix, len);
		     i < index->count && !compare_bytes(index->items[i], suffix, len); i++) {
			u8 scope = index->items[i]->scope;

			if (scope == DAISY_SCOPE_TREE ||
			    scope == (suffix == name->bytes ? name->scope : DAISY_SCOPE_BELOW))
				add_cover(cover, index->items[i]);
		}
		suffix = type == DAISY_KEY_DOMAIN ? memchr(suffix, '.', len) : NULL;
		suffix = suffix ? suffix + 1 : NULL;
	}
	cover->strongest = cover->strongest ?: name;
}

static void mark_exceptions(struct held *name, const struct cover *cover)
{
	bool is_allowed = rule_allows(cover->strongest->action);

	for (size_t i = 0; i < cover->count; i++) {
		struct held *other = cover->items[i];

		if (rule_allows(name->action))
			name->is_needed |= is_allowed && !rule_allows(other->action);
		else if (!is_allowed && rule_allows(other->action))
			other->is_overruled = true;
	}
	name->is_dropped = rule_allows(name->action) && !is_allowed;
}

static void mark_listed(struct held *name, const struct cover *cover)
{
	if (rule_allows(cover->strongest->action)) {
		name->is_dropped = cover->strongest->is_dropped;
		return;
	}
	for (size_t i = 0; i < cover->count; i++)
		name->is_refused |= rule_allows(cover->items[i]->action) &&
				    !cover->items[i]->is_dropped;
}

/*
 * An exception cannot have a hole. One that loses to a name below it is left
 * out, with the names that it does beat, unless a name above it needs it.
 */
static void weigh_names(const struct precedence *precedence, const struct index *index,
			enum daisy_key_type type)
{
	struct cover cover;
	struct held *held;

	for (size_t i = 0; i < index->count; i++) {
		find_cover(&cover, index, index->items[i], type);
		mark_exceptions(index->items[i], &cover);
	}
	for (size_t i = 0; i < index->count; i++) {
		held = index->items[i];
		if (rule_allows(held->action) && !held->is_needed)
			held->is_dropped |= held->is_overruled || held->action == RULE_SPARE;
	}
	for (size_t at = 0; (held = next_held(precedence, &at));) {
		if (!held->is_contested || held->is_dropped || rule_allows(held->action))
			continue;
		find_cover(&cover, index, held, type);
		mark_listed(held, &cover);
	}
}

void precedence_finish(struct precedence *precedence, enum daisy_key_type type,
		       const struct precedence_outcome *outcome)
{
	struct entry entry;
	struct held *held;

	precedence->log.data = spill_map(&precedence->log.spill);
	if (precedence->is_contested) {
		struct index index;

		mark_contested(precedence, type);
		index = index_keys(precedence);
		if (type == DAISY_KEY_IP) {
			cut_exceptions(&index, DAISY_FORM_IP4, *outcome);
			cut_exceptions(&index, DAISY_FORM_IP6, *outcome);
		} else {
			weigh_names(precedence, &index, type);
		}
		free(index.items);
	}
	for (size_t at = 0; (held = next_held(precedence, &at));) {
		if (held->is_dropped)
			outcome->drop(held->line, outcome->context);
		if (held->is_dropped || (type == DAISY_KEY_IP && rule_allows(held->action)))
			continue;
		restore(&entry, held);
		(held->is_refused ? outcome->refuse : outcome->take)(&entry, outcome->context);
	}
	spill_unmap(precedence->log.data);
	*precedence = (struct precedence){};
}
