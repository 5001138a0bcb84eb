// SPDX-License-Identifier: GPL-2.0-only
#include "base/text.h"
#include "daisyctl/apply/changes.h"

void changes_begin(struct changes *changes, bool json, bool dry_run)
{
	*changes = (struct changes){ dry_run, { .out = json ? stdout : NULL } };
	if (!json)
		return;
	json_object(&changes->json, NULL);
	json_bool(&changes->json, "dry_run", dry_run);
	json_array(&changes->json, "changes");
}

void changes_add(struct changes *changes, const char *filter, const char *change,
		 const char *detail)
{
	if (changes->json.out) {
		json_object(&changes->json, NULL);
		json_string(&changes->json, "filter", filter);
		json_string(&changes->json, "change", change);
		json_string(&changes->json, "detail", detail);
		json_end(&changes->json);
		return;
	}
	printf("%s: %s", filter, change);
	if (detail) {
		putchar(' ');
		text_print(stdout, detail, strlen(detail));
	}
	putchar('\n');
	/* Keeps its place among the warnings in a log. */
	fflush(stdout);
}

void changes_end(struct changes *changes)
{
	if (!changes->json.out)
		return;
	json_end(&changes->json);
	json_end(&changes->json);
}
