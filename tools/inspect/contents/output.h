/* SPDX-License-Identifier: GPL-2.0-only */
/* Where the lines of dump and diff go. */
#ifndef DAISY_INSPECT_CONTENTS_OUTPUT_H
#define DAISY_INSPECT_CONTENTS_OUTPUT_H

#include "base/json.h"
#include "list/walk.h"

/* A line is not NUL-terminated, and not escaped. */
struct line_sink {
	void (*take)(const char *line, size_t len, void *context); /* NULL only counts them */
	void *context;
	u64 lines;
};

/* An address or a prefix in each line. Frees @walk. */
void sink_addresses(struct line_sink *sink, struct walk *walk, enum daisy_key_form form);

/* Lines on stdout, each after @sign. */
struct line_sink sink_to_text(const char *sign);
/* Strings in the open array of @json. */
struct line_sink sink_to_json(struct json *json);

#endif
