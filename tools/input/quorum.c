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

/* One key of one voter's list, or of its holes. */
struct ballot {
	const u8 *bytes;
	u32 voter;
	u16 len;
	u8 parts;
	bool is_hole;
};

struct election {
	const struct quorum *quorum;
	struct ballot *ballots;
	size_t count;
	int (*covers)[2]; /* for each voter, how many of its names and holes cover the place */
	size_t votes; /* for that place */
};

static void add_ballots(struct election *election, u32 voter, const struct list *list, bool is_hole)
{
	for (size_t i = 0; i < list->count; i++) {
		const struct daisy_key key = list_key(list, i);

		election->ballots[election->count++] = (struct ballot){
			key.bytes, voter, key.len, scope_parts(key.scope), is_hole,
		};
	}
}

/* From the right, and with the dot first, so that all that is below a name comes just after it. */
static int by_tree(const void *left, const void *right)
{
	const struct ballot *a = left, *b = right;

	for (int i = 1; i <= min(a->len, b->len); i++) {
		const int x = a->bytes[a->len - i], y = b->bytes[b->len - i];

		if (x != y)
			return (x == '.' ? -1 : x) - (y == '.' ? -1 : y);
	}
	return a->len - b->len;
}

static bool is_below(const struct ballot *name, const struct ballot *parent)
{
	return name->len > parent->len && name->bytes[name->len - parent->len - 1] == '.' &&
	       !memcmp(name->bytes + name->len - parent->len, parent->bytes, parent->len);
}

/* Cast the ballots that speak for @part, or with a @step of -1 take them back. */
static bool cast(struct election *election, const struct ballot *ballot, const struct ballot *end,
		 unsigned int part, int step)
{
	for (; ballot < end; ballot++) {
		const size_t votes = votes_of(election->quorum, ballot->voter);
		int *covers = election->covers[ballot->voter];

		election->votes -= covers[false] && !covers[true] ? votes : 0;
		covers[ballot->is_hole] += ballot->parts & part ? step : 0;
		election->votes += covers[false] && !covers[true] ? votes : 0;
	}
	return election->votes >= election->quorum->needed;
}

/* Count the key at *@next and the names below it, and step past them. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than a name has labels */
static int count_tree(struct collector *agreed, struct election *election,
		      const struct ballot **next)
{
	const struct ballot *first = *next, *end = first;
	const struct ballot *last = election->ballots + election->count;
	const bool has_trees = election->quorum->voters->list.key_type == DAISY_KEY_DOMAIN;
	bool is_listed = false;
	unsigned int parts;
	struct entry entry;
	int err;

	for (; end < last && (end == first || !by_tree(first, end)); end++)
		is_listed |= !end->is_hole;
	parts = cast(election, first, end, PART_ITSELF, 1) ? PART_ITSELF : 0;
	cast(election, first, end, PART_ITSELF, -1);
	parts |= cast(election, first, end, PART_BELOW, 1) ? PART_BELOW : 0;

	entry_clear(&entry);
	entry.key = daisy_key_bytes(first->bytes, first->len);
	entry.key.scope = parts_scope(parts);
	err = is_listed && parts ? collector_add(agreed, &entry) : 0;
	for (*next = end; !err && has_trees && *next < last && is_below(*next, first);)
		err = count_tree(agreed, election, next);
	cast(election, first, end, PART_BELOW, -1);
	return err;
}

static int collect_keys(struct collector *agreed, const struct quorum *quorum)
{
	struct election election = { quorum };
	const struct ballot *next;
	size_t count = 0;
	int err = 0;

	for (size_t i = 0; i < quorum->count; i++)
		count += quorum->voters[i].list.count + quorum->voters[i].holes.count;
	election.ballots = xcalloc(count, sizeof(*election.ballots));
	election.covers = xcalloc(quorum->count, sizeof(*election.covers));
	for (size_t i = 0; i < quorum->count; i++) {
		add_ballots(&election, i, &quorum->voters[i].list, false);
		add_ballots(&election, i, &quorum->voters[i].holes, true);
	}
	qsort(election.ballots, count, sizeof(*election.ballots), by_tree);
	for (next = election.ballots; !err && next < election.ballots + count;)
		err = count_tree(agreed, &election, &next);
	free(election.covers);
	free(election.ballots);
	return err;
}

int quorum_collect(struct collector *agreed, const struct quorum *quorum)
{
	if (quorum->voters->list.key_type != DAISY_KEY_IP)
		return collect_keys(agreed, quorum);
	return collect_addresses(agreed, quorum, DAISY_FORM_IP4) ?:
		       collect_addresses(agreed, quorum, DAISY_FORM_IP6);
}

void voter_free(struct voter *voter)
{
	list_free(&voter->list);
	list_free(&voter->holes);
}
