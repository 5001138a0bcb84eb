/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Domain names in Unicode, which the kernel knows only in punycode. */
#ifndef DAISY_BASE_PUNYCODE_H
#define DAISY_BASE_PUNYCODE_H

#include <stddef.h>

#include "uapi/daisy_image.h"

#define PUNYCODE_ROOM (DAISY_DOMAIN_MAX + 1) /* with a final dot */

/* Write @name in ASCII, without a NUL. Returns its length or a negative errno. */
int daisy_punycode(const char *name, size_t length, char ascii[PUNYCODE_ROOM]);

#endif
