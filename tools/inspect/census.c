// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "inspect/census.h"

/* A match that only the sources can explain is unknown so far. */
static enum standing standing_of(const struct explainer *subject,
				 const struct daisy_explanation *answer)
{
	if (answer->live.verdict)
		return filter_matches(answer) ? STANDING_BANNED : STANDING_ALLOWED;
	if (!image_matches(answer))
		return answer->stage == DAISY_STAGE_EXCEPTION ? STANDING_ALLOWED : STANDING_MISS;
	return match_is_exact(subject, answer) ? STANDING_LISTED : STANDING_UNKNOWN;
}

/* Like a match under drop, it counts while the filter is paused or waits for its device. */
static bool is_refused(const struct explainer *subject, const struct daisy_key *key,
		       const struct daisy_explanation *answer)
{
	const struct daisy_status *status = &subject->status;

	for (size_t i = 0; i < status->attachment_count; i++)
		if (outcome_of(subject, &status->attachments[i], key, answer) >= DAISY_DROP)
			return true;
	return false;
}

static int ask_each(struct census *census, const struct explainer *subject, const struct list *keys)
{
	bool admits_only = filter_admits_only(&subject->status);
	struct buffer matches = {}, refused = {};
	int err = 0;

	for (size_t i = 0; i < keys->count; i++) {
		const struct daisy_key key = list_key(keys, i);
		struct census_match match = { .key = i };
		struct daisy_explanation answer;

		err = explainer_ask(subject, &key, &answer);
		if (err)
			break;
		match.standing = standing_of(subject, &answer);
		if (admits_only && is_refused(subject, &key, &answer))
			buffer_append(&refused, &match, sizeof(match));
		match.is_spared = match_is_spared(subject, &answer);
		if (filter_matches(&answer))
			buffer_append(&matches, &match, sizeof(match));
		else
			census->counts[match.standing]++;
	}
	census->matches = (struct census_match *)matches.data;
	census->match_count = matches.size / sizeof(*census->matches);
	census->refused = (struct census_match *)refused.data;
	census->refused_count = refused.size / sizeof(*census->refused);
	return err;
}

/* Why a match that no source lists may still be right; to free(), or NULL. */
static char *find_doubt(const struct daisy_image_header *header, const struct listings *listings)
{
	for (size_t i = 0; i < listings->count; i++)
		if (listings->items[i].doubt)
			return xasprintf("%s %s", listings->items[i].name,
					 listings->items[i].doubt);
	if (!listings->count)
		return xstrdup("the image does not name its sources");
	if (header->layout == DAISY_LAYOUT_NEAR)
		return xstrdup("a hash may be near to a listed one");
	return header->inserted ? xstrdup("keys were inserted since the build") : NULL;
}

static const char *first_to_list(const struct listings *listings, const struct daisy_key *key)
{
	for (size_t i = 0; i < listings->count; i++)
		if (listing_holds(&listings->items[i], key))
			return listings->items[i].name;
	return NULL;
}

static void settle(struct census *census, struct census_match *match, struct daisy_key key)
{
	key.scope = 0;
	if (match->standing != STANDING_BANNED && listings_hold(&census->listings, &key)) {
		match->standing = STANDING_LISTED;
		match->source = first_to_list(&census->listings, &key);
	} else if (match->standing == STANDING_UNKNOWN && !census->doubt) {
		match->standing = STANDING_BY_CHANCE;
	}
	census->counts[match->standing]++;
}

int census_take(struct census *census, struct explainer *subject, const struct list *keys)
{
	const struct daisy_image_header *header = &subject->status.image.header;

	*census = (struct census){};
	if (explainer_prefetch(subject) || ask_each(census, subject, keys))
		return -1;
	if (!census->match_count)
		return 0;
	listings_read(&census->listings, header, &subject->meta);
	census->doubt = find_doubt(header, &census->listings);
	for (size_t i = 0; i < census->match_count; i++)
		settle(census, &census->matches[i], list_key(keys, census->matches[i].key));
	return 0;
}

void census_free(struct census *census)
{
	listings_free(&census->listings);
	free(census->matches);
	free(census->refused);
	free(census->doubt);
}

double census_rate(const struct census *census)
{
	size_t mistakes = census->counts[STANDING_BY_CHANCE];
	size_t trials = mistakes + census->counts[STANDING_MISS];

	return trials && !census->counts[STANDING_UNKNOWN] ? (double)mistakes / (double)trials :
							     NAN;
}
