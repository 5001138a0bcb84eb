/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling, as text or JSON, what apply or restore does to each filter. */
#ifndef DAISY_RECONCILE_CHANGES_H
#define DAISY_RECONCILE_CHANGES_H

#include "base/json.h"
#include "inspect/contents/compare.h"

struct changes {
	bool dry_run;
	struct json json; /* unused if its stream is NULL */
};

void changes_begin(struct changes *changes, bool json, bool dry_run);
/* @change is one word. @detail may be NULL. */
void changes_add(struct changes *changes, const char *filter, const char *change,
		 const char *detail);
/* The same, and how the list changes unless @turnover is NULL. */
void changes_add_counted(struct changes *changes, const char *filter, const char *change,
			 const char *detail, const struct turnover *turnover);
void changes_end(struct changes *changes);

#endif
