// SPDX-License-Identifier: GPL-2.0-only
#include "base/random.h"
#include "plan/models/sample.h"
#include "query/domain.h"

/* The check gets the rest. */
#define FIT_PERCENT 45
#define GUIDE_PERCENT 20
#define HELD_OUT_ONE_IN 3
#define DROPPED PARTS

/* A listed sender is no false positive, and an allowed one cannot be. */
static bool *mark_at_risk(const struct plan_job *job)
{
	const struct list *traffic = job->traffic;
	bool *marks = xcalloc(traffic->count, sizeof(*marks));

	for (size_t i = 0; i < traffic->count; i++)
		marks[i] = !traffic->weights || traffic->weights[i] > 0;
	list_unmark_covered(job->keys, traffic, marks);
	list_unmark_covered(job->contents->exceptions, traffic, marks);
	return marks;
}

/* Draw from an urn without putting back, so that each part has exactly its size. */
static void deal(u8 *parts, size_t count, size_t senders, const struct plan_job *job)
{
	u64 random = plan_random(job, "split");
	size_t held = job->hold_out ? senders / HELD_OUT_ONE_IN : 0;
	size_t left[PARTS] = { [PART_HELD_OUT] = held };

	left[PART_FIT] = (u64)(senders - held) * FIT_PERCENT / 100;
	left[PART_GUIDE] = (u64)(senders - held) * GUIDE_PERCENT / 100;
	left[PART_CHECK] = senders - held - left[PART_FIT] - left[PART_GUIDE];

	for (size_t i = 0; i < count; i++) {
		size_t draw;

		if (parts[i] == DROPPED)
			continue;
		draw = random_below(&random, senders--);
		for (parts[i] = 0; draw >= left[parts[i]]; parts[i]++)
			draw -= left[parts[i]];
		left[parts[i]]--;
	}
}

static void add_tries(struct buffer *senders, struct sender sender, const struct blueprint *blank)
{
	struct daisy_tries tries;

	daisy_tries_start(&tries, &sender.key, blank->scopes, blank->depth);
	while (daisy_tries_next(&tries) && tries.labels > 1) {
		sender.key = tries.key;
		buffer_append(senders, &sender, sizeof(sender));
	}
}

/* Weights of any magnitude, brought to at most 1 so that their squares stay finite. */
struct scales {
	double unit;
	double sum;
	double squares;
	size_t count;
};

static double weigh(struct scales *scales, const struct list *traffic, size_t i)
{
	double weight = traffic->weights ? traffic->weights[i] / scales->unit : 1;

	scales->sum += weight;
	scales->squares += weight * weight;
	scales->count++;
	return weight;
}

/* Kish's effective size, per sender: a few heavy senders tell no more than a few senders. */
static double worth(const struct scales *scales)
{
	if (scales->squares <= 0)
		return 0;
	return scales->sum * scales->sum / scales->squares / (double)scales->count;
}

static void gather(struct part *part, const u8 *parts, enum part_id id, const struct plan_job *job,
		   const struct scales *whole)
{
	const struct list *traffic = job->traffic;
	struct scales scales = { .unit = whole->unit };
	struct buffer senders = {};

	for (size_t i = 0; i < traffic->count; i++) {
		struct sender sender;

		if (parts[i] != id)
			continue;
		sender = (struct sender){ list_key(traffic, i), weigh(&scales, traffic, i) };
		if (traffic->key_type == DAISY_KEY_DOMAIN && id != PART_HELD_OUT)
			add_tries(&senders, sender, &job->blank);
		else
			buffer_append(&senders, &sender, sizeof(sender));
	}

	part->senders = (struct sender *)senders.data;
	part->count = senders.size / sizeof(struct sender);
	/* A part that happened to get no heavy sender must not conclude that there are none. */
	part->size = (double)min(scales.count, part->count) * min(worth(&scales), worth(whole));
	for (size_t i = 0; i < part->count; i++)
		part->weight += part->senders[i].weight;
	for (size_t i = 0; i < part->count; i++)
		part->senders[i].weight *= part->size ? part->size / part->weight : 0;
}

void sample_split(struct sample *sample, const struct plan_job *job)
{
	const struct list *traffic = job->traffic;
	struct scales whole = {};
	bool *is_at_risk;
	u8 *parts;

	*sample = (struct sample){};
	if (!traffic || !traffic->count)
		return;

	parts = xcalloc(traffic->count, sizeof(*parts));
	is_at_risk = mark_at_risk(job);
	for (size_t i = 0; i < traffic->count; i++) {
		if (!is_at_risk[i])
			parts[i] = DROPPED;
		else if (traffic->weights)
			whole.unit = max(whole.unit, traffic->weights[i]);
	}
	free(is_at_risk);
	for (size_t i = 0; i < traffic->count; i++)
		if (parts[i] != DROPPED)
			weigh(&whole, traffic, i);
	sample->count = whole.count;
	sample->size = (double)whole.count * worth(&whole);

	deal(parts, traffic->count, sample->count, job);
	for (enum part_id id = 0; id < PARTS; id++)
		gather(&sample->parts[id], parts, id, job, &whole);
	free(parts);
}

void sample_free(struct sample *sample)
{
	for (enum part_id id = 0; id < PARTS; id++)
		free(sample->parts[id].senders);
}
