/* SPDX-License-Identifier: GPL-2.0-only */
/* The keys that a configuration spells out, judged while their lines are known. */
#ifndef DAISY_STATE_ENTRY_CHECK_H
#define DAISY_STATE_ENTRY_CHECK_H

#include "input/reader/options.h"

/* An error unless a build with @options would take "entry = @text". */
int entry_check(const char *text, struct input_options options);

/* Of an entry of [never block]: a domain if it looks like one, and else an address. */
enum daisy_key_type entry_guess_type(const char *text);

/* An error unless "resolve = @text" names one host. */
int host_check(const char *text);

#endif
