// SPDX-License-Identifier: GPL-2.0-only
#include "base/terminal.h"
#include "reconcile/changes.h"

void changes_begin(struct changes *changes, bool json, bool dry_run)
{
	*changes = (struct changes){ dry_run, { .out = json ? stdout : NULL } };
	if (!json)
		return;
	json_object(&changes->json, NULL);
	json_bool(&changes->json, "dry_run", dry_run);
	json_array(&changes->json, "changes");
}

static void describe_turnover(struct json *json, const struct turnover *turnover)
{
	if (turnover->is_known) {
		json_uint(json, "added", turnover->added);
		json_uint(json, "removed", turnover->removed);
	} else {
		json_null(json, "added");
		json_null(json, "removed");
	}
}

static void print_change(const char *filter, const char *change, const char *detail,
			 const struct turnover *turnover)
{
	char counts[64] = "";

	if (turnover && turnover->is_known)
		snprintf(counts, sizeof(counts), "; %llu added, %llu removed", turnover->added,
			 turnover->removed);
	else if (turnover)
		snprintf(counts, sizeof(counts), "; the old list is not known");
	print_line(0, "%s: %s%s%s%s", filter, change, detail ? " " : "", detail ?: "", counts);
}

void changes_add_counted(struct changes *changes, const char *filter, const char *change,
			 const char *detail, const struct turnover *turnover)
{
	if (changes->json.out) {
		json_object(&changes->json, NULL);
		json_string(&changes->json, "filter", filter);
		json_string(&changes->json, "change", change);
		json_string(&changes->json, "detail", detail);
		if (turnover)
			describe_turnover(&changes->json, turnover);
		json_end(&changes->json);
		return;
	}
	print_change(filter, change, detail, turnover);
	/* Keeps its place among the warnings in a log. */
	fflush(stdout);
}

void changes_add(struct changes *changes, const char *filter, const char *change,
		 const char *detail)
{
	changes_add_counted(changes, filter, change, detail, NULL);
}

void changes_end(struct changes *changes)
{
	if (!changes->json.out)
		return;
	json_end(&changes->json);
	json_end(&changes->json);
}
