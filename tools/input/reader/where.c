// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"
#include "input/reader/titles.h"
#include "input/reader/where.h"

static bool read_number(struct slice text, double *number)
{
	bool is_negative = text.len && *text.at == '-';
	u32 whole;

	if (slice_number(text, &whole)) {
		*number = whole;
		return true;
	}
	text = slice_from(text, is_negative);
	/* 1,000 is one or a thousand. */
	if (slice_find(text, ',') + 4 == text.len || !slice_real(text, number))
		return false;
	*number = is_negative ? -*number : *number;
	return true;
}

const char *condition_parse(struct condition *condition, const char *text)
{
	static const char forms[] = "COLUMN=A,B, COLUMN!=A,B, COLUMN>=N or COLUMN<=N";
	struct slice all = slice_of(text), rest = slice_from(all, slice_find_any(all, "=!<>"));

	*condition = (struct condition){ text, slice_trim(slice_head(all, all.len - rest.len)) };
	if (!condition->column.len || !rest.len)
		return forms;
	if (slice_starts_with_any(rest, "<>")) {
		condition->takes_less = *rest.at == '<';
		condition->takes_greater = *rest.at == '>';
		rest = slice_from(rest, 1);
		condition->takes_equal = slice_take(&rest, "=");
		return read_number(slice_trim(rest), &condition->bound) ?
			       NULL :
			       "a number to compare with";
	}
	condition->takes_equal = !slice_take(&rest, "!");
	if (!slice_take(&rest, "=") || slice_starts_with_any(rest, "<>"))
		return forms;
	slice_take(&rest, "=");
	condition->values = slice_trim(rest);
	return NULL;
}

/* Some write the number of a network as 64496, and some as AS64496. */
static struct slice without_as(struct slice text)
{
	if (text.len > 2 && is_digit(text.at[2]) && (*text.at | 0x20) == 'a')
		slice_take(&text, "AS");
	return text;
}

struct wanted_value {
	struct slice text;
	size_t place; /* among the values, as they were given */
};

static int by_text(const void *left, const void *right)
{
	const struct slice *a = left, *b = right;

	if (a->len != b->len)
		return a->len < b->len ? -1 : 1;
	return a->len ? strncasecmp(a->at, b->at, a->len) : 0;
}

void condition_index(struct condition *condition)
{
	struct slice values = condition->values;

	if (!values.at)
		return;
	condition->index = xcalloc(slice_count(values, ',') + 1, sizeof(*condition->index));
	do {
		condition->index[condition->count] = (struct wanted_value){
			without_as(slice_trim(slice_split(&values, ','))),
			condition->count,
		};
		condition->count++;
	} while (values.len);
	qsort(condition->index, condition->count, sizeof(*condition->index), by_text);
}

static bool is_among(struct slice value, const struct condition *condition)
{
	const struct wanted_value *start = condition->index, *end = start + condition->count, *at;
	const struct slice whole = without_as(condition->values), text = without_as(value);
	/* For a value that holds a comma. */
	const bool is_whole = !by_text(&text, &whole);

	at = is_whole ? start : bsearch(&text, start, condition->count, sizeof(*at), by_text);
	if (!at || !condition->met)
		return at;
	/* A value may be given twice. */
	while (at > start && !by_text(&text, at - 1))
		at--;
	for (; at < end && (is_whole || !by_text(&text, at)); at++)
		condition->met[at->place] = true;
	return true;
}

int condition_test(const struct condition *condition, struct slice value)
{
	double number;
	bool meets;

	if (condition->values.at)
		return is_among(value, condition) == condition->takes_equal;
	if (!value.len)
		return 0;
	if (!read_number(without_as(value), &number))
		return -1;
	if (number == condition->bound)
		meets = condition->takes_equal;
	else
		meets = number < condition->bound ? condition->takes_less :
						    condition->takes_greater;
	if (meets && condition->met)
		*condition->met = true;
	return meets;
}

int condition_rate_title(const struct condition *condition, struct slice title)
{
	/* A table may have both "country" and "country_code", and NZ is a code. */
	bool wants_code = condition->values.len && slice_find(condition->values, ',') == 2;

	if (title_equals(title, condition->column))
		return 2;
	if (!title_stands_for(title, condition->column))
		return 0;
	return wants_code ? 3 : 1;
}
