// SPDX-License-Identifier: GPL-2.0-only
#include "base/random.h"
#include "base/report.h"
#include "host/kernel.h"
#include "host/sample.h"
#include "input/collector.h"

/* As in kmod/sample.c. All keys but IPv4 have a record too, in blocks that are not full. */
#define TABLE_BYTES (34 << 10)
#define RECORD_BYTES(length) (((length) + 2) * 3 / 2)

bool any_samples(const struct daisy_attachment *attachments, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (attachments[i].flags & DAISY_ATTACH_SAMPLE)
			return true;
	return false;
}

int filter_require_sample(const struct daisy_status *filter)
{
	if (filter_has_sample(filter))
		return 0;
	return fail("%s keeps no sample of its traffic; attach it with --sample", filter->name);
}

void gatherer_start(struct sample_gatherer *gatherer, enum daisy_key_type key_type,
		    enum sample_part part)
{
	*gatherer = (struct sample_gatherer){ collector_new(key_type, 0, CONFLICT_FIRST), key_type,
					      part };
	collector_next_source(gatherer->collector, "the sample");
}

/* No reader of lists sees these keys: a stranger chose them, and a name may hold any byte. */
void gatherer_add(const struct daisy_entry *sampled, void *context)
{
	struct sample_gatherer *gatherer = context;
	struct entry entry = {};

	if (gatherer->err || (gatherer->part == SAMPLE_NEW && !sampled->is_new) ||
	    sampled->length > sizeof(entry.bytes))
		return;
	memcpy(entry.bytes, sampled->key, sampled->length);
	if (!daisy_key_read(&entry.key, gatherer->key_type, entry.bytes, sampled->length))
		gatherer->err = collector_add(gatherer->collector, &entry);
}

int gatherer_finish(struct sample_gatherer *gatherer, struct list *keys)
{
	int err = gatherer->err ?: collector_finish(gatherer->collector, keys);

	collector_free(gatherer->collector);
	return err;
}

int sample_read(const struct daisy_status *filter, enum sample_part part, struct list *keys)
{
	struct sample_gatherer gatherer;
	int err;

	gatherer_start(&gatherer, filter->image.header.key_type, part);
	err = kernel_check(
		daisy_client_sample(kernel(), filter_target(filter), gatherer_add, &gatherer));
	return gatherer_finish(&gatherer, keys) ?: err;
}

int sample_foresee(const struct list *traffic, u64 random, struct list *keys, u64 *memory)
{
	struct sample_gatherer gatherer;
	size_t room = DAISY_SAMPLE_KEYS;

	*memory = TABLE_BYTES;
	gatherer_start(&gatherer, traffic->key_type, SAMPLE_ALL);
	for (size_t i = 0; i < traffic->count && !gatherer.err; i++) {
		const struct entry entry = { .key = list_key(traffic, i) };

		if (random_below(&random, traffic->count - i) >= room)
			continue;
		room--;
		gatherer.err = collector_add(gatherer.collector, &entry);
		if (entry.key.form == DAISY_FORM_IP6)
			*memory += RECORD_BYTES(sizeof(entry.key.ip6));
		else if (entry.key.form == DAISY_FORM_BYTES)
			*memory += RECORD_BYTES(entry.key.len);
	}
	return gatherer_finish(&gatherer, keys);
}

int sample_for_build(const struct daisy_status *filter, enum daisy_key_type key_type,
		     struct list *keys)
{
	if (filter_has_sample(filter) && filter->image.header.key_type == key_type)
		return sample_read(filter, SAMPLE_ALL, keys);
	report_note(
		"there is no sample to learn from yet; an attachment with --sample gathers one");
	return 0;
}
