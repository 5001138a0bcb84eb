// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/units.h"
#include "input/quorum.h"
#include "input/source/sources.h"
#include "inspect/listings.h"
#include "list/covers.h"

struct counting {
	struct collector *collector;
	const struct list *shared;
	u64 count;
};

static bool is_listed(const struct entry *entry)
{
	return !entry->is_exception && !entry->is_traffic;
}

static const char *visit_files(const struct listings *listings, const struct listing *listing,
			       entry_visitor *visit, void *context)
{
	const char *doubt = NULL;

	for (size_t i = 0; i < listing->file_count && !doubt; i++)
		doubt = reread_visit(&listings->rereading, listing->first_file + i, visit, context);
	return doubt;
}

static int collect(const struct entry *entry, void *context)
{
	struct counting *counting = context;

	if (!is_listed(entry))
		return 0;
	counting->count++;
	return collector_add(counting->collector, entry);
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
	struct counting counting = { collector_new(rereading->options.key_type, 0,
						   CONFLICT_FIRST) };

	collector_next_source(counting.collector, listing->name);
	listing->doubt = visit_files(listings, listing, collect, &counting);
	if (!listing->doubt && collector_finish(counting.collector, &listing->list))
		listing->doubt = "cannot be read again";
	collector_free(counting.collector);
	listing->entries = (double)counting.count;
	if (!listing->doubt)
		return;
	list_free(&listing->list);
	listing->list.key_type = rereading->options.key_type;
	listing->entries = noted_entries(rereading, listing);
}

/* One of a feed's files is called "feed:NAME (FILE)". */
static char *name_of_source(const struct source *file)
{
	size_t len = is_feed_name(file->name) ? strcspn(file->name, " ") : strlen(file->name);

	return xasprintf("%.*s", (int)len, file->name);
}

void listings_read(struct listings *listings, const struct daisy_image_header *header,
		   const struct image_meta *meta, bool may_download)
{
	const struct rereading *rereading = &listings->rereading;

	*listings = (struct listings){};
	reread_open(&listings->rereading, header, meta, may_download);
	listings->items = xcalloc(rereading->count + 1, sizeof(*listings->items));
	for (size_t i = 0; i < rereading->count; i++) {
		if (!rereading->files[i].continues)
			listings->items[listings->count++] = (struct listing){
				.name = name_of_source(&rereading->files[i]),
				.first_file = i,
			};
		listings->items[listings->count - 1].file_count++;
	}
	for (size_t i = 0; i < listings->count; i++) {
		read_listing(listings, &listings->items[i]);
		listings->doubts += !!listings->items[i].doubt;
	}
}

void listings_free(struct listings *listings)
{
	for (size_t i = 0; i < listings->count; i++) {
		free(listings->items[i].name);
		list_free(&listings->items[i].list);
	}
	free(listings->items);
	reread_close(&listings->rereading);
	*listings = (struct listings){};
}

bool listings_hold(const struct listings *listings, const struct daisy_key *key)
{
	u64 votes = 0;

	for (size_t i = 0; i < listings->count; i++)
		votes += !!list_answer(&listings->items[i].list, key);
	return votes && votes >= listings->rereading.options.min_sources;
}

/* What two or more sources list. */
static int find_shared(const struct listings *listings, struct list *shared)
{
	struct collector *collector =
		collector_new(listings->rereading.options.key_type, 0, CONFLICT_FIRST);
	struct list *lists = xcalloc(listings->count, sizeof(*lists));
	int err;

	for (size_t i = 0; i < listings->count; i++)
		lists[i] = listings->items[i].list;
	collector_next_source(collector, "the sources");
	err = quorum_collect(collector, lists, listings->count, 2);
	err = err ?: collector_finish(collector, shared);
	collector_free(collector);
	free(lists);
	return err;
}

static int count_unshared(const struct entry *entry, void *context)
{
	struct counting *counting = context;

	if (is_listed(entry) && entry->is_range)
		counting->count += !list_covers_range(counting->shared, &entry->key, &entry->last);
	else if (is_listed(entry))
		counting->count += !list_covers_key(counting->shared, &entry->key);
	return 0;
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

		known = !visit_files(listings, &listings->items[i], count_unshared, &counting);
		unique[i] = counting.count;
	}
	list_free(&shared);
	return known;
}
