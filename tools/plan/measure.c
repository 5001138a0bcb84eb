// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "plan/confidence.h"
#include "plan/learned.h"
#include "plan/measure.h"
#include "plan/study.h"
#include "query/lookup.h"

void measure_held_out(struct plan_job *job, const struct daisy_image *image,
		      struct measurement *result)
{
	const struct part *part = &study_of(job)->sample.parts[PART_HELD_OUT];
	double matched = 0;

	*result = (struct measurement){};
	if (part->size <= 0)
		return;
	for (size_t i = 0; i < part->count; i++) {
		struct daisy_key key = part->senders[i].key;

		key.scope = 0;
		if (daisy_lookup(image, &key) != DAISY_MISS) {
			matched += part->senders[i].weight;
			result->matches++;
		}
	}
	result->senders = part->count;
	result->rate = fmin(matched / part->size, 1);
	rate_interval(result->rate, part->size, &result->low, &result->high);
}

/* log2 of the number of ways to choose @count of 2^@bits, by Stirling's first terms. */
static double choice_bits(size_t count, int bits)
{
	double share = ldexp((double)count, -bits);

	if (!count)
		return 0;
	return -ldexp(share * log2(share) + (1 - share) * log1p(-share) * M_LOG2E, bits);
}

static double label_bits(const struct list *list)
{
	size_t *counts = xcalloc(list->label_count + 2, sizeof(*counts));
	double bits = 0;

	for (size_t i = 0; i < list->count; i++)
		counts[list_value(list, i)]++;
	for (size_t label = 1; label <= list->label_count; label++)
		if (counts[label])
			bits -= (double)counts[label] *
				log2((double)counts[label] / (double)list->count);
	free(counts);
	return bits;
}

/* These are bounds for the worst list of its length. A clustered one may need less. */
double measure_floor(struct plan_job *job, const struct blueprint *plan)
{
	const struct list *list = job->keys;
	double bits = INFINITY;

	if (layouts[plan->layout]->flags & LAYOUT_RADIUS)
		return NAN;
	if (!list->count)
		return 0;
	if (plan->fpr > 0 && plan->model_type != DAISY_MODEL_NONE)
		bits = learned_floor(job, plan->fpr);
	else if (plan->fpr > 0)
		bits = -(double)list->count * log2(plan->fpr);
	if (list->key_type == DAISY_KEY_IP)
		bits = fmin(bits, choice_bits(list->count4, 32) +
					  choice_bits(list->count - list->count4, 128));
	return isinf(bits) ? 0 : bits + label_bits(list);
}

double measure_reads(const struct plan_job *job, const struct blueprint *plan)
{
	const struct layout *layout = layouts[plan->layout];

	if (!layout->reads)
		return NAN;
	return layout->reads(job, plan) * plan_tries(job) +
	       (plan->model_type == DAISY_MODEL_PREFIX);
}
