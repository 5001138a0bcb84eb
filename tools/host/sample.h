/* SPDX-License-Identifier: GPL-2.0-only */
/* The sample of traffic that the kernel keeps for a filter, as a list. */
#ifndef DAISY_HOST_SAMPLE_H
#define DAISY_HOST_SAMPLE_H

#include "libdaisy/client.h"
#include "list/list.h"

static inline bool filter_has_sample(const struct daisy_status *filter)
{
	return filter->sample_memory;
}

bool any_samples(const struct daisy_attachment *attachments, size_t count);

/* An error that says how to get a sample, unless @filter has one. */
int filter_require_sample(const struct daisy_status *filter);

enum sample_part {
	SAMPLE_ALL,
	SAMPLE_NEW, /* the keys that first came after the image was loaded */
};

/* Both fill the empty @keys, which its owner frees even after an error. */
int sample_read(const struct daisy_status *filter, enum sample_part part, struct list *keys);
/* For a build of @key_type. If there is nothing to learn from, this says why, and is no error. */
int sample_for_build(const struct daisy_status *filter, enum daisy_key_type key_type,
		     struct list *keys);

/*
 * Fill the empty @keys with what a sample of the default size would keep of
 * @traffic, and *@memory with about the bytes that the kernel would spend on it.
 */
int sample_foresee(const struct list *traffic, u64 random, struct list *keys, u64 *memory);

/* Makes a list of keys in the kernel's form. */
struct sample_gatherer {
	struct collector *collector;
	enum daisy_key_type key_type;
	enum sample_part part;
	int err;
};

void gatherer_start(struct sample_gatherer *gatherer, enum daisy_key_type key_type,
		    enum sample_part part);
void gatherer_add(const struct daisy_entry *entry, void *gatherer);
int gatherer_finish(struct sample_gatherer *gatherer, struct list *keys);

#endif
