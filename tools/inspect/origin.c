// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/origin.h"
#include "inspect/reread.h"
#include "pipeline/notes.h"

#define PLACES_MAX 20

struct origin_search {
	struct origin *origin;
	const struct daisy_image_header *header;
	const struct daisy_key *key;
	struct suffix_screen *screen; /* may be NULL */
	const struct source *file;
	size_t first; /* of the places in this file */
	bool lists_key;
	bool excepts_key;
};

static void keep_first(struct origin *origin, size_t count)
{
	while (origin->count > count)
		free(origin->places[--origin->count].entry);
}

static void add_place(const struct origin_search *search, const struct entry *entry,
		      unsigned int distance)
{
	struct origin *origin = search->origin;

	if (origin->count >= PLACES_MAX && origin->count > search->first)
		return;
	origin->places = xreallocarray(origin->places, origin->count + 1, sizeof(*origin->places));
	origin->places[origin->count++] = (struct place){
		.source = search->file->name,
		.line = entry->line,
		.entry = entry_format(search->header->key_type, entry),
		.is_exception = entry->is_exception,
		.distance = distance,
	};
}

static int keep_covering(const struct entry *entry, void *context)
{
	struct origin_search *search = context;

	if (entry->is_traffic || !entry_covers(entry, search->header->key_type, search->key))
		return 0;
	if (!entry->is_exception && search->screen &&
	    !suffix_screen_admits(search->screen, search->file, &entry->key))
		return 0;
	search->lists_key |= !entry->is_exception;
	search->excepts_key |= entry->is_exception;
	add_place(search, entry, 0);
	return 0;
}

/* One place for each source. */
static int keep_nearest(const struct entry *entry, void *context)
{
	const struct origin_search *search = context;
	struct origin *origin = search->origin;
	unsigned int distance = 0;

	if (entry->key.len != search->key->len)
		return 0;
	if (entry->is_exception && source_is_download(search->file))
		return 0;
	for (u32 i = 0; i < entry->key.len; i++)
		distance += hweight32(entry->key.bytes[i] ^ search->key->bytes[i]);
	if (origin->count == search->first || distance < origin->places[search->first].distance) {
		keep_first(origin, search->first);
		add_place(search, entry, distance);
	}
	return 0;
}

static void add_doubt(struct origin *origin, const char *source, const char *reason)
{
	origin->doubts =
		xreallocarray(origin->doubts, origin->doubt_count + 1, sizeof(*origin->doubts));
	origin->doubts[origin->doubt_count++] = (struct doubt){ source, reason };
}

/* One source as it was given. */
static void search_files(struct origin_search *search, const struct rereading *sources,
			 size_t first, size_t count)
{
	bool is_near = search->header->layout == DAISY_LAYOUT_NEAR;
	struct origin *origin = search->origin;

	search->lists_key = false;
	search->excepts_key = false;
	for (size_t i = first; i < first + count; i++) {
		const char *doubt;

		search->file = &sources->files[i];
		search->first = origin->count;
		doubt = reread_visit(sources, i, is_near ? keep_nearest : keep_covering, search);
		if (doubt) {
			keep_first(origin, search->first);
			add_doubt(origin, search->file->name, doubt);
		}
	}
}

void origin_find(struct origin *origin, const struct daisy_image_header *header,
		 const struct image_meta *meta, const struct daisy_key *key, bool is_excepted)
{
	struct origin_search search = { origin, header, key };
	struct rereading sources;
	u64 votes = 0;

	*origin = (struct origin){};
	if (meta_note(meta, ADOPTED_NOTE, NULL))
		origin->built_from = meta_note(meta, BUILT_FROM_NOTE, NULL);
	reread_open(&sources, header, meta);
	search.screen = suffix_screen_new(&sources.options);
	if (!sources.count)
		add_doubt(origin, "the image", "does not name its sources");
	for (size_t i = 0, files; i < sources.count; i += files) {
		const struct source *source = &sources.files[i];
		size_t before = origin->count;
		bool takes_back;

		files = given_files(source, sources.count - i);
		search_files(&search, &sources, i, files);
		takes_back = search.excepts_key && source_is_download(source);
		/* A download that takes its own line back has no say in a match. */
		if (takes_back && !(search.lists_key && is_excepted))
			keep_first(origin, before);
		else if (search.lists_key)
			votes += source->text ? sources.options.min_sources : 1;
	}
	/* A key that too few sources name is not in the list. */
	if (votes < sources.options.min_sources && !origin->doubt_count && !is_excepted &&
	    header->layout != DAISY_LAYOUT_NEAR)
		keep_first(origin, 0);
	suffix_screen_free(search.screen);
	reread_close(&sources);
}

void origin_free(struct origin *origin)
{
	keep_first(origin, 0);
	free(origin->places);
	free(origin->doubts);
}
