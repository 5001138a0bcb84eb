/* SPDX-License-Identifier: GPL-2.0-only */
/* A condition of --where: COLUMN=A,B, COLUMN!=A,B, or COLUMN and >=, <=, > or < and a number. */
#ifndef DAISY_INPUT_READER_WHERE_H
#define DAISY_INPUT_READER_WHERE_H

#include "input/source/slice.h"

/* It borrows from @text. */
struct condition {
	const char *text;
	struct slice column;
	struct slice values; /* with commas between them; none for a bound */
	double bound;
	bool takes_less;
	bool takes_equal;
	bool takes_greater;
	bool *met; /* NULL, or for each value or the bound: some row has had it */

	struct wanted_value *index; /* of @values */
	size_t count;

	/* For the format's use. */
	size_t place;
	bool is_placed;
	bool is_found; /* some record had the column */
	bool is_missed; /* and some had not */
};

/* Returns NULL, or what was expected. */
const char *condition_parse(struct condition *condition, const char *text);

/* Call this before the first test, and free() @condition->index after the last. */
void condition_index(struct condition *condition);

/* 1 if @value meets @condition, 0 if not or if there is no number, -1 if it is not a number. */
int condition_test(const struct condition *condition, struct slice value);

/* How well @title answers to the column of @condition: 0 if not at all, and more is better. */
int condition_rate_title(const struct condition *condition, struct slice title);

#endif
