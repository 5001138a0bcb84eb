// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "host/kernel.h"
#include "inspect/summary.h"
#include "libdaisy/summary.h"
#include "list/list.h"

/*
 * A key's error is a sum over the CPUs: of what it inherited where it holds a slot,
 * and of the most that any slot inherited elsewhere.
 */
struct sighting {
	struct tally tally;
	u32 cpu;
};

struct gathering {
	struct summary *summary;
	bool of_names;
	struct buffer sightings;
	struct buffer cpu_errors; /* a u64 for each */
	double squares; /* of what the witnesses stand for */
};

static void add_sighting(struct gathering *gathering, const struct daisy_entry *wire,
			 struct sighting sighting)
{
	struct daisy_key *key = &sighting.tally.key;

	if (gathering->of_names || !daisy_address_read(key, wire->key, wire->length))
		*key = daisy_key_bytes(memcpy(xcalloc(wire->length + 1, 1), wire->key,
					      wire->length),
				       wire->length);
	buffer_append(&gathering->sightings, &sighting, sizeof(sighting));
}

static u64 *error_of_cpu(struct gathering *gathering, size_t cpu)
{
	struct buffer *errors = &gathering->cpu_errors;

	if (errors->size <= cpu * sizeof(u64))
		buffer_extend(errors, (cpu + 1) * sizeof(u64) - errors->size);
	return (u64 *)errors->data + cpu;
}

static void take_slot(const struct daisy_slot *slot, void *context)
{
	struct gathering *gathering = context;
	u64 *error = error_of_cpu(gathering, slot->cpu), inherited = slot->inherited;

	add_sighting(gathering, &slot->holder,
		     (struct sighting){ { .packets = slot->packets, .error = inherited },
					slot->cpu });
	gathering->summary->packets += slot->packets + inherited;
	if (!inherited)
		return;
	add_sighting(gathering, &slot->witness,
		     (struct sighting){ { .witnessed = inherited }, slot->cpu });
	gathering->squares += (double)inherited * (double)inherited;
	*error = max(*error, inherited);
}

static int by_key(const void *a, const void *b)
{
	const struct sighting *one = a, *other = b;

	return key_compare(&one->tally.key, &other->tally.key) ?: (int)(one->cpu - other->cpu);
}

static int by_packets(const void *a, const void *b)
{
	const struct tally *one = a, *other = b;

	if (one->packets != other->packets)
		return one->packets > other->packets ? -1 : 1;
	return key_compare(&one->key, &other->key);
}

static void key_free(const struct daisy_key *key)
{
	if (key->form == DAISY_FORM_BYTES)
		free((void *)key->bytes);
}

static void add_up(struct gathering *gathering)
{
	struct sighting *first = (struct sighting *)gathering->sightings.data;
	size_t count = gathering->sightings.size / sizeof(*first);
	struct summary *summary = gathering->summary;
	struct tally *tally = NULL;
	u32 counted_cpu = U32_MAX;

	qsort(first, count, sizeof(*first), by_key);
	summary->tallies = xcalloc(count, sizeof(*summary->tallies));
	for (const struct sighting *seen = first; seen < first + count; seen++) {
		if (tally && !key_compare(&tally->key, &seen->tally.key)) {
			key_free(&seen->tally.key);
		} else {
			tally = &summary->tallies[summary->count++];
			*tally = (struct tally){ seen->tally.key, .error = summary->error };
			counted_cpu = U32_MAX;
		}
		tally->witnessed += seen->tally.witnessed;
		tally->packets += seen->tally.packets;
		/* A key that moved while the slots were read is seen twice on one CPU. */
		if (!seen->tally.packets || seen->cpu == counted_cpu)
			continue;
		tally->error -= *error_of_cpu(gathering, seen->cpu) - seen->tally.error;
		counted_cpu = seen->cpu;
	}
	qsort(summary->tallies, summary->count, sizeof(*summary->tallies), by_packets);
}

int summary_read(struct summary *summary, const struct daisy_status *status, bool reset)
{
	struct gathering gathering = { summary, status->image.header.key_type != DAISY_KEY_IP };
	struct daisy_summary_reading reading = { reset, take_slot, &gathering };
	int err = 0;

	*summary = (struct summary){};
	if (status->summary.exists || reset)
		err = kernel_check(
			daisy_client_summary(kernel(), DAISY_NAMED(status->name), &reading));
	summary->facts = reading.facts;
	summary->error = reading.facts.missed;
	for (size_t cpu = 0; cpu < gathering.cpu_errors.size / sizeof(u64); cpu++)
		summary->error += *error_of_cpu(&gathering, cpu);
	if (gathering.sightings.size)
		add_up(&gathering);

	/* Two standard deviations, if each witness were as likely as not to be in the set. */
	if (summary->packets + reading.facts.missed)
		summary->share_margin = (sqrt(gathering.squares) + (double)reading.facts.missed) /
					(double)(summary->packets + reading.facts.missed);
	buffer_free(&gathering.sightings);
	buffer_free(&gathering.cpu_errors);
	return err;
}

void summary_free(struct summary *summary)
{
	for (size_t i = 0; i < summary->count; i++)
		key_free(&summary->tallies[i].key);
	free(summary->tallies);
	*summary = (struct summary){};
}
