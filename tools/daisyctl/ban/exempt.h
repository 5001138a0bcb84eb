/* SPDX-License-Identifier: GPL-2.0-only */
/* What outranks a ban, so that making it would block nothing. */
#ifndef DAISY_DAISYCTL_BAN_EXEMPT_H
#define DAISY_DAISYCTL_BAN_EXEMPT_H

#include "inspect/contents/inventory.h"
#include "state/entry_file.h"

struct exemptions {
	const struct daisy_status *filter;
	struct entry_file allowances; /* those that are known so far */
	bool has_prefix[129]; /* the lengths among them */
	bool knows_all;
	struct daisy_image *never; /* the list of [never block], or NULL */
	struct inventory never_contents; /* read once a range needs it */
};

/* For about @count questions. Close it whatever this returns. */
int exemptions_open(struct exemptions *exemptions, const struct daisy_status *filter, size_t count);
void exemptions_close(struct exemptions *exemptions);

/*
 * @bans make up one key. If all that they cover is exempt, *@why says so, with
 * the remedy, and is to free(); else it is NULL.
 */
int exemptions_check(struct exemptions *exemptions, const struct daisy_entry *bans, size_t count,
		     char **why);

#endif
