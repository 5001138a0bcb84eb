/* SPDX-License-Identifier: GPL-2.0-only */
/* Which values of --where some row has had. One that none has is likely a mistake. */
#ifndef DAISY_INPUT_READER_CHOICES_H
#define DAISY_INPUT_READER_CHOICES_H

#include "base/options.h"
#include "input/reader/where.h"

/* A condition, over all the files that it applies to. */
struct choice {
	struct condition condition;
	const char *feed; /* that brought it; NULL if it is the filter's */
	bool has_rows;
};

/* All zeros is empty. */
struct choices {
	struct choice *items;
	size_t count;
};

/* Have @condition record what it meets. Conditions are one if they borrow the same text. */
void choices_follow(struct choices *choices, struct condition *condition, const char *feed);

/* Say that @condition was tried on some rows. */
void choices_tried(struct choices *choices, const struct condition *condition);

/*
 * Refuse the first value that no row had. If @forgives, only warn of each; and so
 * of a real country, which may have no addresses. @unmet keeps the warnings.
 */
int choices_check(const struct choices *choices, bool forgives, struct text_list *unmet);

void choices_free(struct choices *choices);

#endif
