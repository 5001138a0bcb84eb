// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "state/force.h"

const char *option_force(const char *text, void *field)
{
	static const char *const names[] = { "feed", "lockout", "rate", "config" };
	char word[16];

	do {
		int len = (int)strcspn(text, ",");
		unsigned int index;

		snprintf(word, sizeof(word), "%.*s", len, text);
		if (option_choice(word, names, ARRAY_SIZE(names), &index))
			return "the guards to override, out of feed, lockout, rate and config";
		*(unsigned int *)field |= BIT(index);
		text += len;
	} while (*text++);
	return NULL;
}
