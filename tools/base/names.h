/* SPDX-License-Identifier: GPL-2.0-only */
/* An image header's fields as people read them. */
#ifndef DAISY_BASE_NAMES_H
#define DAISY_BASE_NAMES_H

#include "query/key.h"

extern const char *const key_type_names[DAISY_KEY_TYPES];
extern const char *const layout_names[DAISY_LAYOUTS];
extern const char *const model_names[DAISY_MODELS];

static inline double real_from_image(__le64 field)
{
	u64 bits = le64_to_cpu(field);
	double real;

	memcpy(&real, &bits, sizeof(real));
	return real;
}

static inline __le64 real_to_image(double real)
{
	u64 bits;

	memcpy(&bits, &real, sizeof(bits));
	return cpu_to_le64(bits);
}

#endif
