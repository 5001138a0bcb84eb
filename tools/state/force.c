// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "state/force.h"

const char *const guard_names[GUARDS] = { "feed", "lockout", "rate", "config" };

const char *option_force(const char *text, void *field)
{
	char word[16];

	do {
		int len = (int)strcspn(text, ",");
		unsigned int index;

		snprintf(word, sizeof(word), "%.*s", len, text);
		if (option_choice(word, guard_names, GUARDS, &index))
			return "the guards to override, out of feed, lockout, rate and config";
		*(unsigned int *)field |= BIT(index);
		text += len;
	} while (*text++);
	return NULL;
}
