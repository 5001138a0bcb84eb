/* SPDX-License-Identifier: GPL-2.0-only */
/* The facts about images and filters that several commands report. */
#ifndef DAISY_INSPECT_DESCRIBE_H
#define DAISY_INSPECT_DESCRIBE_H

#include "base/json.h"
#include "host/images.h"

struct counter {
	const char *name;
	size_t offset; /* in struct daisy_counts */
	const char *meaning;
};

/* Ends with a row that has no name. */
extern const struct counter counters[];

static inline u64 counter_value(const struct counter *counter, const struct daisy_counts *counts)
{
	return *(const u64 *)((const char *)counts + counter->offset);
}

/* names[@index], or "unknown" for what a newer module may hold. */
#define name_of(names, index) ((size_t)(index) < ARRAY_SIZE(names) ? (names)[index] : "unknown")

/* 0 for an image without entries. */
double image_bits_per_entry(const struct daisy_image_header *header);

/* Seconds since the list was loaded or, if it is a configured one, since it was built. */
u64 filter_age(const struct daisy_status *status);

/* One line on stdout: "TITLE: exact, 2 keys and 1 range in 504 B, no false positives". */
void print_summary(const char *title, const struct daisy_image_header *header);

/* These add members to an open object. */
void describe_header(struct json *json, const struct daisy_image_header *header);
void describe_meta(struct json *json, const struct image_meta *meta);
void describe_filter(struct json *json, const struct daisy_status *status);

/* An array with an object for each filter. */
void describe_filters(FILE *out, const struct daisy_status *filters, size_t count);

#endif
