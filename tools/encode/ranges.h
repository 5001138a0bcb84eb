/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_ENCODE_RANGES_H
#define DAISY_ENCODE_RANGES_H

#include "plan/ranges.h"

/* @section is ranges_bytes() zeros. */
void ranges_encode(struct daisy_span section, const struct list *list, bool with_keys);

#endif
