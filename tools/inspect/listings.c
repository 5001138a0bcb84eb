// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/units.h"
#include "input/source/sources.h"
#include "inspect/listings.h"
#include "list/covers.h"

/* Entries that the other sources do not wholly cover. */
struct counting {
	const struct list *shared;
	u64 count;
	u32 line; /* of the last, as a range may come in pieces */
};

static bool is_listed(const struct entry *entry)
{
	return !entry->is_exception && !entry->is_traffic;
}

static int collect(const struct entry *entry, void *collector)
{
	return is_listed(entry) ? collector_add(collector, entry) : 0;
}

static void forget_collected(void *collector)
{
	collector_rewind(collector);
}

static double noted_entries(const struct rereading *rereading, const struct listing *listing)
{
	double sum = 0;

	for (size_t i = 0; i < listing->file_count; i++) {
		const char *path = rereading->paths[listing->first_file + i];
		double entries = NAN;

		parse_real(meta_source_note(rereading->meta, path, "listed") ?: "", &entries);
		sum += entries;
	}
	return sum;
}

static void read_listing(const struct listings *listings, struct listing *listing)
{
	const struct rereading *rereading = &listings->rereading;
	struct collector *collector = collector_new(rereading->options.key_type, 0, CONFLICT_FIRST);
	struct given given = { rereading->files + listing->first_file, listing->file_count,
			       .visit = collect, .forget = forget_collected, .context = collector };

	listing->doubt = reread_given(rereading, &given);
	listing->voter = (struct voter){ .holes = given.holes, .is_decisive = given.files->text };
	if (!listing->doubt && collector_finish(collector, &listing->voter.list))
		listing->doubt = "cannot be read again";
	collector_free(collector);
	for (size_t i = 0; i < given.count; i++)
		listing->entries += (double)given.files[i].listed.entries;
	if (!listing->doubt)
		return;
	voter_free(&listing->voter);
	listing->voter.list.key_type = rereading->options.key_type;
	listing->entries = noted_entries(rereading, listing);
}

/* One of a feed's files is called "feed:NAME (FILE)". */
static char *name_of_source(const struct source *file)
{
	size_t len = is_feed_name(file->name) ? strcspn(file->name, " ") : strlen(file->name);

	return xasprintf("%.*s", (int)len, file->name);
}

void listings_open(struct listings *listings, const struct daisy_image_header *header,
		   const struct image_meta *meta)
{
	const struct rereading *rereading = &listings->rereading;

	*listings = (struct listings){};
	reread_open(&listings->rereading, header, meta);
	listings->items = xcalloc(rereading->count + 1, sizeof(*listings->items));
	for (size_t i = 0; i < rereading->count; i++) {
		if (!rereading->files[i].continues)
			listings->items[listings->count++] = (struct listing){
				.name = name_of_source(&rereading->files[i]),
				.first_file = i,
			};
		listings->items[listings->count - 1].file_count++;
	}
}

void listings_fill(struct listings *listings)
{
	for (size_t i = 0; i < listings->count; i++) {
		read_listing(listings, &listings->items[i]);
		listings->doubts += !!listings->items[i].doubt;
	}
}

void listings_free(struct listings *listings)
{
	for (size_t i = 0; i < listings->count; i++) {
		free(listings->items[i].name);
		voter_free(&listings->items[i].voter);
	}
	free(listings->items);
	reread_close(&listings->rereading);
	*listings = (struct listings){};
}

bool listings_hold(const struct listings *listings, const struct daisy_key *key)
{
	u64 needed = listings->rereading.options.min_sources ?: 1, votes = 0;

	for (size_t i = 0; i < listings->count; i++)
		if (listing_holds(&listings->items[i], key))
			votes += listings->items[i].voter.is_decisive ? needed : 1;
	return votes >= needed;
}

/* What two or more sources list. */
static int find_shared(const struct listings *listings, struct list *shared)
{
	struct collector *collector =
		collector_new(listings->rereading.options.key_type, 0, CONFLICT_FIRST);
	struct voter *voters = xcalloc(listings->count, sizeof(*voters));
	int err;

	for (size_t i = 0; i < listings->count; i++) {
		voters[i] = listings->items[i].voter;
		voters[i].is_decisive = false;
	}
	err = quorum_collect(collector, &(struct quorum){ voters, listings->count, 2 });
	err = err ?: collector_finish(collector, shared);
	collector_free(collector);
	free(voters);
	return err;
}

static int count_unshared(const struct entry *entry, void *context)
{
	struct counting *counting = context;

	if (!is_listed(entry) || (entry->cut_from && entry->line == counting->line))
		return 0;
	if (entry->is_range ? list_covers_range(counting->shared, &entry->key, &entry->last) :
			      list_covers_key(counting->shared, &entry->key))
		return 0;
	counting->count++;
	counting->line = entry->line;
	return 0;
}

static void forget_counted(void *context)
{
	struct counting *counting = context;

	*counting = (struct counting){ counting->shared };
}

/* Merging has joined some entries, so the files are read once more. */
bool listings_count_unique(const struct listings *listings, u64 *unique)
{
	struct list shared = {};
	bool known;

	if (listings->count == 1 && !isnan(listings->items->entries)) {
		*unique = (u64)listings->items->entries;
		return true;
	}
	known = listings->count && !listings->doubts && !find_shared(listings, &shared);
	for (size_t i = 0; known && i < listings->count; i++) {
		struct counting counting = { .shared = &shared };
		struct given given = { listings->rereading.files + listings->items[i].first_file,
				       listings->items[i].file_count, .visit = count_unshared,
				       .forget = forget_counted, .context = &counting };

		known = !reread_given(&listings->rereading, &given);
		list_free(&given.holes);
		unique[i] = counting.count;
	}
	list_free(&shared);
	return known;
}
