// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "plan/models/confidence.h"
#include "plan/models/model.h"

/* A segment with fewer senders than this pools with its neighbours. */
#define SMOOTHING_SENDERS 8
/* Seeing no sender does not mean that none comes (Jeffreys' prior). */
#define UNSEEN_SENDERS 0.5

struct tally {
	u64 keys;
	double universe;
	double senders[PART_HELD_OUT];
	double guide;
};

static void tally_senders(struct tally *by_score, const struct model *model,
			  const struct sample *sample)
{
	const struct model_kind *kind = model->kind;

	for (enum part_id id = 0; id < PART_HELD_OUT; id++) {
		const struct part *part = &sample->parts[id];
		bool guides = id == PART_GUIDE || (id == PART_FIT && kind->is_given);

		for (size_t i = 0; i < part->count; i++) {
			struct tally *tally = &by_score[kind->score(model, &part->senders[i].key)];

			tally->senders[id] += part->senders[i].weight;
			tally->guide += guides ? part->senders[i].weight : 0;
		}
	}
}

static void tally_keys(struct tally *by_score, const struct model *model, const struct list *keys)
{
	struct census *census = xcalloc(SCORES, sizeof(*census));

	if (model->kind->take_census) {
		model->kind->take_census(model, keys, census);
	} else {
		for (size_t i = 0; i < keys->count; i++) {
			struct daisy_key key = list_key(keys, i);

			census[model->kind->score(model, &key)].keys++;
		}
	}
	for (u32 score = 0; score < SCORES; score++) {
		/* Most scores never occur, and pages that are not written take no memory. */
		if (!census[score].keys && !census[score].universe)
			continue;
		by_score[score].keys = census[score].keys;
		by_score[score].universe = census[score].universe;
	}
	free(census);
}

static void tally_add(struct tally *sum, const struct tally *more)
{
	sum->keys += more->keys;
	sum->universe += more->universe;
	sum->guide += more->guide;
	for (enum part_id id = 0; id < PART_HELD_OUT; id++)
		sum->senders[id] += more->senders[id];
}

static double share(double part, double whole)
{
	return whole > 0 ? part / whole : 0;
}

/*
 * Give each segment about as much, counting keys and traffic alike. The scores
 * below all keys and above them get segments of their own, which need no store.
 */
static void cut_segments(struct profile *profile, struct tally *segments,
			 const struct tally *by_score, const struct tally *total)
{
	double filled = 0;
	u64 keys_before = 0;

	for (u32 score = 0; score < SCORES; score++) {
		const struct tally *tally = &by_score[score];
		double mass = (share((double)tally->keys, (double)total->keys) +
			       share(tally->guide, total->guide)) *
			      SEGMENTS_WANTED / 2;
		bool first_key = tally->keys && !keys_before;
		bool past_keys = score && keys_before == total->keys && tally[-1].keys;

		if (!score || first_key || past_keys ||
		    (mass > 0 && filled > 0 && filled + mass / 2 > 1)) {
			profile->runs[profile->count++].first = score;
			filled = 0;
		}
		tally_add(&segments[profile->count - 1], tally);
		filled += mass;
		keys_before += tally->keys;
	}
}

/* Traffic per key around segment @at, from as many neighbours as it takes to tell. */
static double smooth_demand(const struct tally *segments, u32 count, u32 at)
{
	struct tally pool = segments[at];

	if (!pool.keys)
		return INFINITY;
	for (u32 reach = 1; pool.guide < SMOOTHING_SENDERS && reach < count; reach++) {
		if (reach <= at && segments[at - reach].keys)
			tally_add(&pool, &segments[at - reach]);
		if (at + reach < count && segments[at + reach].keys)
			tally_add(&pool, &segments[at + reach]);
	}
	return (pool.guide + UNSEEN_SENDERS) / (double)pool.keys;
}

static u32 rank_of(const double *demand, u32 count, u32 at)
{
	u32 rank = 0;

	for (u32 i = 0; i < count; i++)
		rank += demand[i] > demand[at] || (demand[i] == demand[at] && i < at);
	return rank;
}

static double seen_share(const struct tally *segment, const struct sample *sample)
{
	double seen = 0, all = 0;

	for (enum part_id id = 0; id < PART_HELD_OUT; id++) {
		const struct part *part = &sample->parts[id];

		seen += share(segment->senders[id], part->size) * part->weight;
		all += part->weight;
	}
	return share(seen, all);
}

void profile_make(struct profile *profile, const struct model *model, const struct list *keys,
		  const struct sample *sample)
{
	struct tally *by_score = xcalloc(SCORES, sizeof(*by_score));
	struct tally segments[SEGMENTS_MAX] = {}, total = {};
	double demand[SEGMENTS_MAX];

	*profile = (struct profile){ .check_size = sample->parts[PART_CHECK].size };
	tally_keys(by_score, model, keys);
	tally_senders(by_score, model, sample);
	for (u32 score = 0; score < SCORES; score++)
		tally_add(&total, &by_score[score]);
	cut_segments(profile, segments, by_score, &total);
	free(by_score);

	for (u32 i = 0; i < profile->count; i++)
		demand[i] = smooth_demand(segments, profile->count, i);
	for (u32 i = 0; i < profile->count; i++) {
		const struct tally *segment = &segments[i];
		double senders = segment->keys ? demand[i] * (double)segment->keys : segment->guide;
		u32 rank = rank_of(demand, profile->count, i);

		profile->runs[i].segment = rank;
		profile->keys[rank] = segment->keys;
		profile->universe[rank] = segment->universe ?: INFINITY;
		profile->guide[rank] = share(senders, total.guide);
		profile->check[rank] = share(segment->senders[PART_CHECK], profile->check_size);
		profile->seen[rank] = seen_share(segment, sample);
	}
}

/* The second term matters with weights: a heavy sender may have fallen in any part. */
double profile_rate(const struct profile *profile, const struct classing *classes)
{
	struct outcome outcomes[REGIONS_MAX];
	double seen = 0;

	for (u32 i = 0; i < classes->count; i++)
		outcomes[i] = (struct outcome){ .value = classes->rate[i] };
	for (u32 i = 0; i < profile->count; i++) {
		outcomes[classes->of[i]].share += profile->check[i];
		seen += profile->seen[i] * classes->rate[classes->of[i]];
	}
	return fmax(mean_upper_bound(outcomes, classes->count, profile->check_size,
				     SURPRISE_OF_PROMISE),
		    fmin(seen, classing_worst(classes)));
}

double classing_worst(const struct classing *classes)
{
	double worst = 0;

	for (u32 i = 0; i < classes->count; i++)
		worst = fmax(worst, classes->rate[i]);
	return worst;
}

static void classes_of_regions(struct classing *classes, const struct regions *regions)
{
	u32 segment = 0;

	classes->count = regions->count;
	for (u32 i = 0; i < regions->count; i++) {
		const struct region *region = &regions->region[i];

		classes->keys[i] = region->keys;
		classes->width[i] = region->width;
		classes->rate[i] = exp2(-region->width);
		while (segment < region->end)
			classes->of[segment++] = i;
	}
}

struct promise {
	const struct profile *profile;
	double rate;
};

static bool promise_holds(const struct regions *regions, void *context)
{
	const struct promise *promise = context;
	struct classing classes;

	classes_of_regions(&classes, regions);
	return profile_rate(promise->profile, &classes) <= promise->rate;
}

/*
 * The guide decides which segments get more bits than others. The check only
 * picks one number, the price, so there is next to nothing in it to overfit.
 */
bool profile_classify(const struct profile *profile, const struct store_prices *prices, double rate,
		      double ceiling, u32 most, struct classing *classes)
{
	struct promise promise = { profile, rate };
	const struct region_problem problem = {
		.keys = profile->keys,
		.traffic = profile->guide,
		.segments = profile->count,
		.most_regions = most,
		.prices = prices,
		.ceiling = ceiling,
		.holds = promise_holds,
		.context = &promise,
	};
	struct regions regions;

	if (!regions_solve(&problem, &regions))
		return false;
	classes_of_regions(classes, &regions);
	return true;
}
