/* SPDX-License-Identifier: GPL-2.0-only */
/* Which of many keys a filter matches, and whether rightly. This prints nothing but errors. */
#ifndef DAISY_INSPECT_CENSUS_H
#define DAISY_INSPECT_CENSUS_H

#include "inspect/effect.h"
#include "inspect/listings.h"

enum standing {
	STANDING_MISS,
	STANDING_ALLOWED, /* by an exception or a live entry */
	STANDING_LISTED, /* from here on, it matches */
	STANDING_BANNED,
	STANDING_UNKNOWN, /* listed or by chance: see @doubt */
	STANDING_BY_CHANCE,
	STANDINGS
};

struct census_match {
	size_t key; /* its number in the list */
	enum standing standing;
	bool is_spared; /* as private */
	const char *source; /* the first that lists it, or NULL */
};

struct census {
	size_t counts[STANDINGS];
	struct census_match *matches;
	size_t match_count;
	/* Only under allow-only: those that an attachment drops, matches or not. */
	struct census_match *refused;
	size_t refused_count;
	char *doubt; /* why a match that no source lists is unknown, or NULL */
	struct listings listings; /* read only if something matches */
};

/* @census borrows from @subject. End with census_free(), after a failure too. */
int census_take(struct census *census, struct explainer *subject, const struct list *keys);
void census_free(struct census *census);

/* The share of false positives among the keys that could be one; NaN if it cannot be told. */
double census_rate(const struct census *census);

#endif
