// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <time.h>

#include "base/terminal.h"
#include "host/kernel.h"
#include "inspect/describe.h"
#include "inspect/effect.h"
#include "inspect/listings.h"
#include "inspect/summary.h"
#include "inspect/worth.h"
#include "state/owner.h"

static void share_out(struct source_worth *sources, const struct listings *listings,
		      const struct summary *summary)
{
	for (size_t i = 0; i < summary->count; i++) {
		const struct tally *tally = &summary->tallies[i];
		double packets = (double)(tally->packets + tally->witnessed);
		size_t listers = 0, last = 0;

		for (size_t n = 0; n < listings->count; n++) {
			if (!listing_holds(&listings->items[n], &tally->key))
				continue;
			sources[n].share += packets;
			listers++;
			last = n;
		}
		if (listers == 1)
			sources[last].sole_share += packets;
	}
	for (size_t n = 0; summary->packets && n < listings->count; n++) {
		bool is_known = !listings->items[n].doubt;

		sources[n].share = is_known ? sources[n].share / (double)summary->packets : NAN;
		sources[n].sole_share =
			listings->doubts ? NAN : sources[n].sole_share / (double)summary->packets;
	}
}

/* A filter that never saw a packet has no summary either, and then its shares are zero. */
static bool knows_matches(const struct daisy_status *status, const struct summary *summary)
{
	return !filter_admits_only(status) &&
	       (summary->facts.exists || (!status->attachment_count && !status->rules));
}

/* A row for each source of the image. */
static struct source_worth *assess_listings(const struct daisy_status *status,
					    const struct listings *listings,
					    const struct summary *summary)
{
	struct source_worth *sources = xcalloc(listings->count + 1, sizeof(*sources));
	u64 *unique = xcalloc(listings->count + 1, sizeof(*unique));
	bool has_unique = listings_count_unique(listings, unique);
	double no_share = knows_matches(status, summary) ? 0 : NAN;

	for (size_t i = 0; i < listings->count; i++)
		sources[i] = (struct source_worth){
			.name = xstrdup(listings->items[i].name),
			.entries = listings->items[i].entries,
			.unique = has_unique ? (double)unique[i] : NAN,
			.share = no_share,
			.sole_share = no_share,
			.age = (double)filter_age(status),
			.doubt = listings->items[i].doubt,
		};
	if (knows_matches(status, summary))
		share_out(sources, listings, summary);
	free(unique);
	return sources;
}

/* Health has names in their escaped form; an image, the real path of a file that was not copied. */
static struct source_worth *find_row(struct source_worth *rows, size_t count, const char *name)
{
	char *real = realpath(name, NULL);
	struct source_worth *found = NULL;

	for (size_t i = 0; i < count && !found; i++) {
		char *escaped = rows[i].name ? text_escaped(rows[i].name) : NULL;

		if (escaped && (!strcmp(escaped, name) || !strcmp(rows[i].name, real ?: name)))
			found = &rows[i];
		free(escaped);
	}
	free(real);
	return found;
}

/* The configured sources come first. One that is not in the image contributes nothing. */
static void join(struct worth *worth, struct source_worth *rows, size_t count,
		 const struct health *health)
{
	u64 now = time(NULL);

	worth->sources = xcalloc(count + health->count + 1, sizeof(*worth->sources));
	for (size_t i = 0; i < health->count; i++) {
		const struct source_health *known = &health->sources[i];
		struct source_worth *row = find_row(rows, count, known->name);
		struct source_worth *source = &worth->sources[worth->count++];

		if (row) {
			swap(*source, *row);
			free(source->name);
		} else if (known->entries) {
			*source = (struct source_worth){
				NULL, (double)known->entries,
				NAN,  NAN,
				NAN,  .doubt = "is not among the sources of what is loaded"
			};
		}
		source->name = xstrdup(known->name);
		source->age = known->confirmed ? (double)(now - min(now, known->confirmed)) : NAN;
		source->error = known->error;
	}
	for (size_t i = 0; i < count; i++)
		if (rows[i].name)
			worth->sources[worth->count++] = rows[i];
}

static int assess_image(struct worth *worth, const char *name, const struct health *health)
{
	struct summary summary = {};
	struct daisy_status status;
	struct source_worth *rows;
	struct listings listings;
	struct image_meta meta;
	int err = meta_of_filter(name, &status, &meta) ?: summary_read(&summary, &status, false);

	if (!err) {
		listings_read(&listings, &status.image.header, &meta);
		rows = assess_listings(&status, &listings, &summary);
		join(worth, rows, listings.count, health);
		worth->has_summary = knows_matches(&status, &summary);
		worth->admits_only = filter_admits_only(&status);
		worth->packets = summary.packets + summary.facts.missed;
		worth->period = summary.facts.age;
		worth->share_margin = summary.share_margin;
		free(rows);
		listings_free(&listings);
	}
	summary_free(&summary);
	meta_free(&meta);
	return err;
}

int worth_assess(struct worth *worth, const struct daisy_status *status,
		 const struct health *health, bool may_read)
{
	static const struct health none;

	*worth = (struct worth){ .has_summary = true };
	/* What was loaded by hand since has other sources. */
	if (status->image.generation && !owner_of(&status->image).state)
		health = &none;
	if (status->image.generation && may_read)
		return assess_image(worth, status->name, health);
	join(worth, NULL, 0, health);
	return 0;
}

void worth_free(struct worth *worth)
{
	for (size_t i = 0; i < worth->count; i++)
		free(worth->sources[i].name);
	free(worth->sources);
	*worth = (struct worth){};
}
