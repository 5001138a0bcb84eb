// SPDX-License-Identifier: GPL-2.0-only
#include <sys/time.h>

#include "base/file.h"
#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "encode/writer.h"
#include "input/servers.h"
#include "inspect/contents/inventory.h"
#include "pipeline/notes.h"
#include "query/lookup.h"
#include "reconcile/guard/guards.h"
#include "reconcile/guard/labels.h"
#include "reconcile/published.h"

u64 published_at(const struct image_meta *meta)
{
	u64 time = 0;

	parse_integer(meta_note(meta, PUBLISHED_NOTE, NULL) ?: "", &time);
	return time;
}

/*
 * Give the image that @view has opened other @notes. With @disowns, none of its
 * addresses is the operator's own word any more. The stores stay where they are.
 */
static int rewrite(struct buffer *image, struct daisy_image *view, const struct buffer *notes,
		   bool disowns)
{
	const u32 count = le16_to_cpu(view->header->sections);
	const struct daisy_section *table =
		(const struct daisy_section *)(image->data + image->size) - count;
	struct writer writer = { image, sizeof(*view->header) };

	disowns &= view->header->key_type == DAISY_KEY_IP;
	for (const struct daisy_section *section = table; section < table + count; section++) {
		const u32 offset = le32_to_cpu(section->offset), size = le32_to_cpu(section->size);
		const u16 type = le16_to_cpu(section->type);

		if (type == DAISY_SECTION_NOTES || (disowns && type == DAISY_SECTION_STANDING)) {
			memset(image->data + offset, 0, size);
			continue;
		}
		writer.table[writer.count++] = *section;
		writer.end = offset + size;
	}
	if (writer.count + 2 > DAISY_SECTIONS_MAX)
		return fail("the image has too many sections");
	if (disowns)
		writer_add(&writer, DAISY_SECTION_STANDING, sizeof(struct daisy_standing_header));
	writer_copy(&writer, DAISY_SECTION_NOTES, notes);
	return writer_seal(&writer, view);
}

static char *name_sources(const struct sources *sources)
{
	char *names = xstrdup("");

	for (const struct source *source = sources->items; source < sources->items + sources->count;
	     source++) {
		char *before = names;

		if (source->role != SOURCE_LIST || source->continues)
			continue;
		names = xasprintf("%s%s%s", before, *before ? ", " : "",
				  source->feed ?: source->name);
		free(before);
	}
	return names;
}

static int stamp(const struct filter_config *filter, struct build_result *result,
		 struct daisy_image *view, u64 last)
{
	char *sources = name_sources(&filter->sources), time[32];
	struct buffer notes = {};
	struct timeval now;
	int err;

	/* A clock that was set back must not make every host refuse. */
	gettimeofday(&now, NULL);
	snprintf(time, sizeof(time), "%llu",
		 max_t(u64, now.tv_sec * MICROSECONDS + now.tv_usec, last + 1));
	buffer_append(&notes, view->notes.data, view->notes.size);
	notes_add(&notes, FILTER_NOTE, filter->name);
	notes_add(&notes, PUBLISHED_NOTE, time);
	notes_add(&notes, BUILT_FROM_NOTE, sources);
	for (size_t i = 0; !result->withheld.count && i < result->suffixes.count; i++)
		notes_add(&notes, SUFFIX_NOTE, result->suffixes.items[i]);
	err = rewrite(&result->image, view, &notes, false);
	buffer_free(&notes);
	free(sources);
	return err;
}

static int open_view(struct daisy_image *view, const struct buffer *image, const char *title)
{
	const char *wrong = daisy_image_open(view, image->data, image->size);

	return wrong ? fail("%s: %s", title, wrong) : 0;
}

static void warn_of_left_out(const struct build_result *result)
{
	for (size_t i = 0; i < result->withheld.count; i++)
		report_warning("left out %s, a public suffix that a download newly lists; --force=feed accepts it",
			       result->withheld.items[i]);
	for (size_t i = 0; i < result->unmet.count; i++)
		report_warning("%s", result->unmet.items[i]);
}

int published_build(const struct filter_config *filter, struct build_order *order, const char *path,
		    unsigned int force, struct build_result *result)
{
	static const struct daisy_status none;
	struct daisy_image *previous =
		file_is_regular(path) && image_file_is_sound(path) ? image_from_file(path) : NULL;
	struct daisy_image *view = xcalloc(1, sizeof(*view));
	const struct outlook outlook = { &none, view, .previous = previous };
	struct text_list suffixes = {};
	struct image_meta meta;
	int err = former_labels_find(&outlook, &meta, &order->former);

	for (const char *name = NULL; (name = meta_note(&meta, SUFFIX_NOTE, name));)
		option_texts(name, &suffixes);
	if (published_at(&meta) && !(force & GUARD_FEED))
		order->known_suffixes = &suffixes;
	force |= filter->force;
	order->force_feed = force & GUARD_FEED;
	if (!order->force_feed)
		order->former_sizes = sizes_of_meta(&meta);

	err = err ?: build_image(order, result);
	err = err ?: open_view(view, &result->image, filter->name);
	err = err ?: guard_feed(&outlook, force);
	if (!err && view->header->key_type == DAISY_KEY_IP && !image_is_listable(view))
		report_warning(
			"a host that loses its module cannot enforce this image, as the standby needs an exact one");
	err = err ?: stamp(filter, result, view, published_at(&meta));
	if (!err)
		warn_of_left_out(result);
	free(order->former_sizes.marks);
	free(suffixes.items);
	meta_free(&meta);
	image_free(previous);
	free(view);
	return err;
}

static int check_stamp(const struct filter_config *filter, const struct daisy_image *view,
		       const struct image_meta *meta, u64 not_before)
{
	const enum daisy_key_type wanted = filter->recipe.options.input.key_type;
	const char *title = filter->sources.items->name, *name = meta_note(meta, FILTER_NOTE, NULL);
	const u64 built = published_at(meta);

	if (!name || !built)
		return fail("%s does not say which filter it is for; have it built by 'daisyctl build --section %s'",
			    title, filter->name);
	if (strcmp(name, filter->name) != 0)
		return fail("%s is the image of another filter, [%s]; check the source, or give this section that name",
			    title, name);
	if (built < not_before)
		return fail("%s is older than the image in use, by %s; check its server, or pass --force=feed",
			    title,
			    format_duration(DIV_ROUND_UP(not_before - built, MICROSECONDS)).text);
	if (filter->options_hash && view->header->key_type != wanted)
		return fail("%s has keys of the type %s, and the section says key = %s", title,
			    key_type_names[view->header->key_type], key_type_names[wanted]);
	return 0;
}

/* A list would lose such a name, but an image cannot. It could block its own correction. */
static int check_servers(const struct build_order *order, const struct daisy_image *view)
{
	struct list names = {};
	int err;

	if (view->header->key_type != DAISY_KEY_DOMAIN || order->force_feed)
		return 0;
	err = servers_find(&names, order->sources, order->count, &order->other_urls);
	for (size_t i = 0; !err && i < names.count; i++) {
		const struct daisy_key name = list_key(&names, i);
		const struct daisy_key asked = daisy_key_bytes(name.bytes, name.len);

		if (daisy_lookup(view, &asked))
			err = fail("%s lists %.*s, which a download comes from; have its publisher allow that name, or add it to [never block] and give the section force = feed",
				   order->sources->name, (int)name.len, name.bytes);
	}
	list_free(&names);
	return err;
}

/* The publisher's paths and sizes mean nothing here, where the whole image is one download. */
static void write_notes(struct buffer *notes, const struct build_order *order,
			const struct daisy_image_header *header, const struct image_meta *meta)
{
	static const char *const kept[] = { FILTER_NOTE, PUBLISHED_NOTE, BUILT_FROM_NOTE,
					    PORTS_NOTE,	 ALLOWED_NOTE,	 SPARED_NOTE,
					    "variant",	 "radius",	 "approx" };
	struct source *source = order->sources;

	source->listed = (struct source_size){
		(u64)le32_to_cpu(header->keys) + le32_to_cpu(header->ranges),
		real_from_image(header->covered4),
		real_from_image(header->covered6),
	};
	notes_of_source(notes, source);
	notes_add(notes, ADOPTED_NOTE, "yes");
	for (size_t i = 0; i < ARRAY_SIZE(kept); i++)
		notes_add(notes, kept[i], meta_note(meta, kept[i], NULL));
	notes_of_size(notes, source, &order->options->input, &order->former_sizes);
}

int published_adopt(const struct filter_config *filter, const struct build_order *order,
		    u64 not_before, struct buffer *image)
{
	struct daisy_image *view = xcalloc(1, sizeof(*view));
	struct image_meta meta = {};
	struct buffer notes = {};
	int err = open_view(view, image, order->sources->name);

	if (!err) {
		meta_of_image(view, &meta);
		err = check_stamp(filter, view, &meta, not_before) ?: check_servers(order, view);
	}
	if (!err) {
		write_notes(&notes, order, view->header, &meta);
		err = rewrite(image, view, &notes, true);
	}
	buffer_free(&notes);
	meta_free(&meta);
	free(view);
	return err;
}
