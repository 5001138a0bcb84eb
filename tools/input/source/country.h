/* SPDX-License-Identifier: GPL-2.0-only */
/* Codes of countries. */
#ifndef DAISY_INPUT_COUNTRY_H
#define DAISY_INPUT_COUNTRY_H

#include "input/source/slice.h"

/* Whether @code is one of ISO 3166, or one that registries and databases add to those. */
bool country_exists(struct slice code);

/* The end of a sentence, if @code is a common mistake for a country's; else "". */
const char *country_hint(struct slice code);

#endif
