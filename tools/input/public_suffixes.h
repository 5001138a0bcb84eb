/* SPDX-License-Identifier: GPL-2.0-only */
/* One line such as "com" or "*.co.uk" blocks a whole registry, so a download needs leave for it. */
#ifndef DAISY_INPUT_PUBLIC_SUFFIXES_H
#define DAISY_INPUT_PUBLIC_SUFFIXES_H

#include "input/collector.h"
#include "input/source/source.h"

struct suffix_screen;

/* NULL if these @options leave nothing to screen. It borrows their @known_suffixes. */
struct suffix_screen *suffix_screen_new(const struct input_options *options);
void suffix_screen_free(struct suffix_screen *screen);

/* Whether @source may list @name. Takes note of a suffix either way. */
bool suffix_screen_admits(struct suffix_screen *screen, const struct source *source,
			  const struct daisy_key *name);

/* As collector_mark() and collector_rewind(), for those notes. */
void suffix_screen_mark(struct suffix_screen *screen);
void suffix_screen_rewind(struct suffix_screen *screen);

/* Warn of the suffixes, and add the downloads' to two lists that own their texts. */
int suffix_screen_finish(struct suffix_screen *screen, struct text_list *taken,
			 struct text_list *withheld);

#endif
