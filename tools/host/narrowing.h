/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lists of --port and --label. They are kept in one order and without
 * repeats, so that two spellings of a policy are one attachment.
 */
#ifndef DAISY_HOST_NARROWING_H
#define DAISY_HOST_NARROWING_H

#include "libdaisy/client.h"

/* These add to what @attachment has. They return NULL, or what was expected. */
const char *ports_add(struct daisy_attachment *attachment, const char *text);
const char *labels_add(struct daisy_attachment *attachment, const char *text);

struct ports_text {
	char text[DAISY_PORT_RANGES_MAX * sizeof("65534-65535")];
};

/* "80,443,8000-8100"; empty for any. */
struct ports_text ports_format(const struct daisy_attachment *attachment);

/* The labels as one word of a shell command, to free(). */
char *labels_word(const struct daisy_attachment *attachment);

#endif
