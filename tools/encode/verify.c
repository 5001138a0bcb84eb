// SPDX-License-Identifier: GPL-2.0-only
#include "base/parallel.h"
#include "base/report.h"
#include "encode/verify.h"
#include "query/lookup.h"

#define KEYS_PER_TASK 16384
#define KEYS_PER_BATCH 256

struct exam {
	const struct daisy_image *image;
	const struct list *list;
	bool excepted; /* nothing in @list may match */
};

static bool is_right(const struct exam *exam, const struct daisy_key *key, u32 answer, u32 value)
{
	if (exam->excepted)
		return answer == DAISY_MISS;
	return answer == value || (answer == DAISY_MISS && daisy_is_excepted(exam->image, key));
}

/* A name that lists only what is below it is tried through a child that no list holds. */
static bool child_is_right(const struct exam *exam, const struct daisy_key *name)
{
	u8 text[2 + DAISY_DOMAIN_MAX] = "*.";
	struct daisy_key child = daisy_key_bytes(text, 2 + name->len);

	memcpy(text + 2, name->bytes, name->len);
	child.score = name->score;
	return is_right(exam, &child, !!daisy_lookup(exam->image, &child), DAISY_MATCH);
}

static int verify_batch(const struct exam *exam, size_t first, u32 count)
{
	struct daisy_key keys[KEYS_PER_BATCH];
	u16 answers[KEYS_PER_BATCH];
	const u8 *scopes = exam->list->scopes;

	if (!count)
		return 0;
	for (u32 i = 0; i < count; i++) {
		keys[i] = list_key(exam->list, first + i);
		keys[i].scope = 0;
	}
	daisy_lookup_batch(exam->image, keys, count, answers);

	for (u32 i = 0; i < count; i++) {
		bool below = scopes && scopes[first + i] == DAISY_SCOPE_BELOW;

		if (below ? !child_is_right(exam, &keys[i]) :
			    !is_right(exam, &keys[i], answers[i],
				      list_value(exam->list, first + i)))
			return -1;
	}
	return 0;
}

static int verify_keys(void *context, size_t task)
{
	const struct exam *exam = context;
	size_t end = min((task + 1) * KEYS_PER_TASK, exam->list->count);

	for (size_t first = task * KEYS_PER_TASK; first < end; first += KEYS_PER_BATCH)
		if (verify_batch(exam, first, min_t(size_t, end - first, KEYS_PER_BATCH)))
			return -1;
	return 0;
}

static bool ends_are_right(const struct exam *exam, struct daisy_key first, struct daisy_key last,
			   u32 value)
{
	return is_right(exam, &first, daisy_lookup(exam->image, &first), value) &&
	       is_right(exam, &last, daisy_lookup(exam->image, &last), value);
}

static bool passes(struct exam *exam)
{
	const struct list *list = exam->list;

	for (size_t i = 0; i < list->range4_count; i++) {
		const struct range4 *range = &list->ranges4[i];

		if (!ends_are_right(exam, daisy_key_ip4(range->first), daisy_key_ip4(range->last),
				    range->value))
			return false;
	}
	for (size_t i = 0; i < list->range6_count; i++) {
		const struct range6 *range = &list->ranges6[i];
		/* Not daisy_key_ip6(): an end may fall among the mapped addresses. */
		struct daisy_key first = { .form = DAISY_FORM_IP6, .ip6 = range->first };
		struct daisy_key last = { .form = DAISY_FORM_IP6, .ip6 = range->last };

		if (!ends_are_right(exam, first, last, range->value))
			return false;
	}
	return !parallel_for(DIV_ROUND_UP(list->count, KEYS_PER_TASK), verify_keys, exam);
}

bool *mark_unprotected(const struct daisy_image *image, const struct contents *contents)
{
	const struct list *protected = contents->protected;
	bool *marks = xcalloc(protected->count, sizeof(*marks));

	for (size_t i = 0; i < protected->count; i++) {
		struct daisy_key key = list_key(protected, i);

		key.scope = 0;
		marks[i] = daisy_lookup(image, &key);
	}
	list_unmark_covered(contents->list, protected, marks);
	return marks;
}

static bool all_are_protected(const struct daisy_image *image, const struct contents *contents)
{
	bool *marks = mark_unprotected(image, contents);
	const bool are_protected = !memchr(marks, true, contents->protected->count);

	free(marks);
	return are_protected;
}

/* Any other listed key passes if it is excepted. */
static bool none_is_excepted(const struct daisy_image *image, const struct list *relisted)
{
	for (size_t i = 0; relisted && i < relisted->count; i++) {
		struct daisy_key key = list_key(relisted, i);

		if (key.scope != DAISY_SCOPE_BELOW && daisy_is_excepted(image, &key))
			return false;
	}
	return true;
}

int verify_image(const struct daisy_image *image, const struct contents *contents)
{
	struct exam listed = { .image = image, .list = contents->list };
	struct exam allowed = { .image = image, .list = contents->exceptions, .excepted = true };

	if (!passes(&listed) || !none_is_excepted(image, contents->relisted))
		return fail(
			"a listed key got the wrong answer, so nothing was written; this is a bug in Daisy");
	if (!passes(&allowed))
		return fail(
			"an allowed key matched, so nothing was written; this is a bug in Daisy");
	if (contents->protected && !all_are_protected(image, contents))
		return fail(
			"a protected key matched, so nothing was written; this is a bug in Daisy");
	return 0;
}
