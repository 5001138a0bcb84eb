// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "base/memory.h"
#include "reconcile/status/problems.h"

const char *const problem_kind_names[PROBLEM_KINDS] = {
	[PROBLEM_NO_MODULE] = "no-module",
	[PROBLEM_NOT_LOADED] = "not-loaded",
	[PROBLEM_NOT_ATTACHED] = "not-attached",
	[PROBLEM_NOT_ENFORCED] = "not-enforced",
	[PROBLEM_PAUSED] = "paused",
	[PROBLEM_BANS_MISSING] = "bans-missing",
	[PROBLEM_UNCONFIRMED] = "unconfirmed",
	[PROBLEM_BAD_CONFIG] = "bad-config",
	[PROBLEM_NOT_APPLIED] = "not-applied",
	[PROBLEM_NOT_CONFIGURED] = "not-configured",
	[PROBLEM_UNFINISHED] = "unfinished",
	[PROBLEM_UPDATE_FAILED] = "update-failed",
	[PROBLEM_SOURCE_FAILING] = "source-failing",
	[PROBLEM_WITHHELD] = "withheld",
	[PROBLEM_STALE] = "stale",
	[PROBLEM_HELD] = "held",
	[PROBLEM_REPLACED] = "replaced",
	[PROBLEM_DRIFT] = "drift",
	[PROBLEM_NO_ROOM] = "no-room",
	[PROBLEM_NEXT_BOOT] = "next-boot",
	[PROBLEM_BANS_UNSAVED] = "bans-unsaved",
	[PROBLEM_BAD_STATE] = "bad-state",
	[PROBLEM_CLOCK] = "clock",
	[PROBLEM_OLD_MODULE] = "old-module",
	[PROBLEM_NOTE] = "note",
};

static bool comes_before(const struct problem *a, const struct problem *b)
{
	return a->kind != b->kind ? a->kind < b->kind : strcmp(a->filter, b->filter) < 0;
}

void problems_add(struct problems *problems, enum problem_kind kind, const char *filter, char *text,
		  char *remedy)
{
	struct problem added = { .kind = kind, .text = text, .remedy = remedy }, *place;

	snprintf(added.filter, sizeof(added.filter), "%s", filter ?: "");
	problems->items = xreallocarray(problems->items, problems->count + 1, sizeof(*place));
	place = &problems->items[problems->count++];
	for (; place > problems->items && comes_before(&added, place - 1); place--)
		*place = place[-1];
	*place = added;
	problems->faults += kind != PROBLEM_NOTE;
}

void problems_free(struct problems *problems)
{
	for (size_t i = 0; i < problems->count; i++) {
		free(problems->items[i].text);
		free(problems->items[i].remedy);
	}
	free(problems->items);
	*problems = (struct problems){};
}
