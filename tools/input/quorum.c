// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"
#include "input/quorum.h"
#include "list/spans.h"

static size_t votes_of(const struct quorum *quorum, size_t voter)
{
	return quorum->voters[voter].is_decisive ? quorum->needed : 1;
}

static int add_interval(struct collector *agreed, enum daisy_key_form form,
			struct interval interval)
{
	struct entry entry;

	entry_clear(&entry);
	entry.key = address_key(form, interval.first);
	entry.last = address_key(form, interval.last);
	entry.is_range = daisy_ip6_compare(interval.first, interval.last);
	return collector_add(agreed, &entry);
}

/* The next stretch in which no list starts or stops. Returns the votes for it; 0 at the end. */
static size_t next_piece(const struct quorum *quorum, struct spans *all, struct interval *piece)
{
	size_t votes = 0, count = quorum->count;
	bool found = false;

	for (const struct spans *spans = all; spans < all + count; spans++) {
		if (!spans->ended && (!found || interval_compare(&spans->now, piece) < 0))
			*piece = spans->now;
		found |= !spans->ended;
	}
	if (!found)
		return 0;
	for (const struct spans *spans = all; spans < all + count; spans++)
		if (!spans->ended && daisy_ip6_compare(spans->now.first, piece->first) > 0 &&
		    daisy_ip6_compare(spans->now.first, piece->last) <= 0)
			piece->last = ip6_previous(spans->now.first);
	for (struct spans *spans = all; spans < all + count; spans++) {
		if (spans->ended || daisy_ip6_compare(spans->now.first, piece->first))
			continue;
		votes += votes_of(quorum, spans - all);
		if (daisy_ip6_compare(spans->now.last, piece->last))
			spans->now.first = ip6_next(piece->last);
		else
			spans_next(spans);
	}
	return votes;
}

/* Pieces of a range join again, while single neighbours stay single, as in any list. */
static bool joins(struct interval held, struct interval piece)
{
	return !daisy_ip6_compare(ip6_next(held.last), piece.first) &&
	       (daisy_ip6_compare(held.first, held.last) ||
		daisy_ip6_compare(piece.first, piece.last));
}

static int collect_addresses(struct collector *agreed, const struct quorum *quorum,
			     enum daisy_key_form form)
{
	struct spans *all = xcalloc(quorum->count, sizeof(*all));
	struct interval piece = {}, held = {};
	bool holds = false;
	size_t votes;
	int err = 0;

	for (size_t i = 0; i < quorum->count; i++)
		spans_start(&all[i], &quorum->voters[i].list, form);
	while (!err && (votes = next_piece(quorum, all, &piece))) {
		if (votes < quorum->needed)
			continue;
		if (holds && joins(held, piece))
			piece.first = held.first;
		else if (holds)
			err = add_interval(agreed, form, held);
		held = piece;
		holds = true;
	}
	free(all);
	return err || !holds ? err : add_interval(agreed, form, held);
}

unsigned int voter_parts(const struct voter *voter, const struct daisy_key *key)
{
	unsigned int parts = list_parts(&voter->list, key);

	return parts && voter->holes.count ? parts & ~list_parts(&voter->holes, key) : parts;
}

/* The votes for a name and for what lies below it may differ. */
unsigned int quorum_parts(const struct quorum *quorum, const struct daisy_key *key)
{
	size_t itself = 0, below = 0;

	for (size_t i = 0; i < quorum->count; i++) {
		unsigned int parts = voter_parts(&quorum->voters[i], key);

		itself += parts & PART_ITSELF ? votes_of(quorum, i) : 0;
		below += parts & PART_BELOW ? votes_of(quorum, i) : 0;
	}
	return (itself >= quorum->needed ? PART_ITSELF : 0) |
	       (below >= quorum->needed ? PART_BELOW : 0);
}

static int add_if_agreed(struct collector *agreed, const struct quorum *quorum,
			 struct daisy_key key)
{
	unsigned int parts = quorum_parts(quorum, &key);
	struct entry entry;

	if (!parts)
		return 0;
	entry_clear(&entry);
	entry.key = key;
	entry.key.scope = parts_scope(parts);
	return collector_add(agreed, &entry);
}

int quorum_collect(struct collector *agreed, const struct quorum *quorum)
{
	if (quorum->voters->list.key_type == DAISY_KEY_IP)
		return collect_addresses(agreed, quorum, DAISY_FORM_IP4) ?:
			       collect_addresses(agreed, quorum, DAISY_FORM_IP6);
	for (size_t v = 0; v < quorum->count; v++)
		for (size_t i = 0; i < quorum->voters[v].list.count; i++)
			if (add_if_agreed(agreed, quorum, list_key(&quorum->voters[v].list, i)))
				return -1;
	return 0;
}

void voter_free(struct voter *voter)
{
	list_free(&voter->list);
	list_free(&voter->holes);
}
