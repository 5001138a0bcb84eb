// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"
#include "base/report.h"
#include "input/reader/choices.h"
#include "input/source/country.h"

static struct choice *find(const struct choices *choices, const struct condition *condition)
{
	for (size_t i = 0; i < choices->count; i++)
		if (choices->items[i].condition.text == condition->text)
			return &choices->items[i];
	return NULL;
}

void choices_follow(struct choices *choices, struct condition *condition, const char *feed)
{
	struct choice *choice = find(choices, condition);

	if (!choice) {
		choices->items = xreallocarray(choices->items, choices->count + 1, sizeof(*choice));
		choice = &choices->items[choices->count++];
		*choice = (struct choice){ *condition, feed };
		choice->condition.met =
			xcalloc(slice_count(condition->values, ',') + 1, sizeof(*condition->met));
	}
	condition->met = choice->condition.met;
}

void choices_tried(struct choices *choices, const struct condition *condition)
{
	find(choices, condition)->has_rows = true;
}

static int judge(const struct choice *choice, struct slice value, bool forgives,
		 struct text_list *unmet)
{
	const struct condition *condition = &choice->condition;
	const char *owner = choice->feed ?: "the list";
	char *sentence;

	if (condition->values.at)
		sentence = xasprintf("no row of %s has %s=%s", owner,
				     slice_excerpt(condition->column).text,
				     slice_excerpt(value).text);
	else
		sentence = xasprintf("no row of %s has %s", owner, condition->text);
	text_list_keep(unmet, sentence);
	if (!forgives && !country_exists(value))
		return fail("%s, so --where chooses no key by it; correct it, or give --force=feed%s",
			    sentence, country_hint(value));
	report_warning("%s", sentence);
	return 0;
}

int choices_check(const struct choices *choices, bool forgives, struct text_list *unmet)
{
	for (size_t i = 0; i < choices->count; i++) {
		const struct choice *choice = &choices->items[i];
		struct slice values = choice->condition.values;
		const bool *met = choice->condition.met;

		/* It is no fault if there is nothing for != to leave out. */
		if (!choice->has_rows || (values.at && !choice->condition.takes_equal))
			continue;
		do {
			struct slice value = values.len ? slice_trim(slice_split(&values, ',')) :
							  values;

			if (!*met++ && judge(choice, value, forgives, unmet))
				return -1;
		} while (values.len);
	}
	return 0;
}

void choices_free(struct choices *choices)
{
	for (size_t i = 0; i < choices->count; i++)
		free(choices->items[i].condition.met);
	free(choices->items);
}
