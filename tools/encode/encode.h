/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_ENCODE_ENCODE_H
#define DAISY_ENCODE_ENCODE_H

#include "plan/blueprint.h"

/*
 * Build the image into the empty buffer @image. Before it returns 0, the
 * kernel's code has opened the image and answered rightly for every listed key,
 * every exception and both ends of every range.
 */
int encode_image(const struct blueprint *blueprint, const struct contents *contents,
		 struct buffer *image);

#endif
