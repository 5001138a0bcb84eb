/* SPDX-License-Identifier: GPL-2.0-only */
/* What needs the operator's attention, and what to do about it. */
#ifndef DAISY_RECONCILE_STATUS_PROBLEMS_H
#define DAISY_RECONCILE_STATUS_PROBLEMS_H

#include "libdaisy/client.h"
#include "query/port.h"

/* In the order shown: first what lets packets through now. */
enum problem_kind {
	PROBLEM_NO_MODULE,
	PROBLEM_NOT_LOADED,
	PROBLEM_NOT_ATTACHED,
	PROBLEM_NOT_ENFORCED,
	PROBLEM_PAUSED,
	PROBLEM_BANS_MISSING,
	PROBLEM_UNCONFIRMED,
	PROBLEM_BAD_CONFIG,
	PROBLEM_NOT_APPLIED,
	PROBLEM_NOT_CONFIGURED,
	PROBLEM_UNFINISHED,
	PROBLEM_UPDATE_FAILED,
	PROBLEM_SOURCE_FAILING,
	PROBLEM_WITHHELD,
	PROBLEM_STALE,
	PROBLEM_HELD,
	PROBLEM_REPLACED,
	PROBLEM_DRIFT,
	PROBLEM_NO_ROOM,
	PROBLEM_NEXT_BOOT,
	PROBLEM_BANS_UNSAVED,
	PROBLEM_BAD_STATE,
	PROBLEM_CLOCK,
	PROBLEM_OLD_MODULE,
	PROBLEM_NOTE, /* worth knowing, but no fault */
	PROBLEM_KINDS
};

/* For JSON and metrics. */
extern const char *const problem_kind_names[PROBLEM_KINDS];

struct problem {
	enum problem_kind kind;
	char filter[DAISY_NAME_SIZE]; /* empty if it is the host's */
	char *text;
	char *remedy;
};

/* All zeros is none. They are sorted by kind and filter, so the notes come last. */
struct problems {
	struct problem *items;
	size_t count;
	size_t faults; /* all but the notes */
};

/* Takes over @text and @remedy. @filter may be NULL. */
void problems_add(struct problems *problems, enum problem_kind kind, const char *filter, char *text,
		  char *remedy);
void problems_free(struct problems *problems);

#endif
