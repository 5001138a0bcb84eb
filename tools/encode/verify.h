/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_ENCODE_VERIFY_H
#define DAISY_ENCODE_VERIFY_H

#include "plan/blueprint.h"
#include "query/image.h"

/* Ask @image for all of @contents, and fail at a wrong answer. */
int verify_image(const struct daisy_image *image, const struct contents *contents);

/* For each of the protected keys, which there must be: is it a false positive? To free(). */
bool *mark_unprotected(const struct daisy_image *image, const struct contents *contents);

#endif
