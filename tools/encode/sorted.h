/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_ENCODE_SORTED_H
#define DAISY_ENCODE_SORTED_H

#include "plan/sorted.h"

/* Write @all over the sorted_bytes() zeros at the front of @span, and cut those off. */
void sorted_encode(struct daisy_span *span, const struct addresses *all);

#endif
