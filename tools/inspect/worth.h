/* SPDX-License-Identifier: GPL-2.0-only */
/* What each source of a filter contributes, and how it is doing. */
#ifndef DAISY_INSPECT_WORTH_H
#define DAISY_INSPECT_WORTH_H

#include "libdaisy/client.h"
#include "state/record.h"

/* A number that is not known is NaN. */
struct source_worth {
	char *name;
	double entries;
	double unique; /* entries that the other sources do not wholly cover */
	double share; /* of the matching packets, those whose key it lists */
	double sole_share; /* and those whose key no other source lists */
	double age; /* seconds since it was known to be current */
	const char *error; /* of its last update, or NULL; borrowed */
	const char *doubt; /* NULL, or the rest of a sentence on why it could not be read again */
};

struct worth {
	struct source_worth *sources; /* in the order given */
	size_t count;
	bool has_summary;
	bool admits_only; /* so its summary is of who is turned away */
	u64 packets; /* that the shares are of */
	u64 period; /* in which they came, in seconds */
	double share_margin;
};

/* @health is what apply knows of the filter, or all zeros. Without @may_read, that is all. */
int worth_assess(struct worth *worth, const struct daisy_status *status,
		 const struct health *health, bool may_read);
void worth_free(struct worth *worth);

#endif
