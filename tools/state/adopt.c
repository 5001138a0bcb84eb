// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "base/fingerprint.h"
#include "base/report.h"
#include "host/attachment.h"
#include "host/images.h"
#include "state/adopt.h"

/* What that time called @source. Its image knows, unless it was left out. */
static const char *former_name(const struct source *source, const struct image_meta *meta,
			       const char *noted)
{
	const char *name = noted ? meta_source_note(meta, noted, "name") : NULL;

	return name ?: source->feed ?: source_location(source);
}

/* The first form recorded no local file. An image notes those of its list, and no others. */
static void find_digest(const struct source *source, const struct image_meta *meta,
			const char *noted, char digest[SOURCE_DIGEST_SIZE])
{
	if (noted)
		snprintf(digest, SOURCE_DIGEST_SIZE, "%s",
			 meta_source_note(meta, noted, "digest") ?: "");
	else if (!source_is_remote(source))
		file_digest(source_location(source), digest);
}

/* Fills @inputs with a row for each source of @filter. */
static u64 former_fingerprint(const struct filter_config *filter, const struct stored_list *list,
			      const struct image_meta *meta, struct source_copy *inputs)
{
	const struct sources *sources = &filter->sources;
	u64 fingerprint = filter->options_hash;
	const char *last = NULL;

	for (size_t i = 0; i < sources->count; i++) {
		const struct source *source = &sources->items[i];
		const struct source_copy *copy = list_find_input(list, record_input_id(source));
		const char *noted = NULL;

		if (source->role == SOURCE_LIST && (copy || list->omits_files))
			noted = last = meta_note(meta, "source", last);
		inputs[i] = copy ? *copy :
				   (struct source_copy){ record_input_id(source),
							 .confirmed = list->built };
		if (!copy && list->omits_files)
			find_digest(source, meta, noted, inputs[i].digest);
		if (source->role == SOURCE_LIST)
			fingerprint =
				fingerprint_add(fingerprint, former_name(source, meta, noted));
		if (source->feed)
			fingerprint = fingerprint_add_reading(fingerprint, &source->reading);
	}
	for (size_t i = 0; i < sources->count; i++)
		fingerprint = fingerprint_add(fingerprint, inputs[i].digest);
	return sources->count ? fingerprint : fingerprint_add(fingerprint, "empty");
}

static bool is_built_by(const struct filter_config *filter, const struct stored_list *list,
			const char *folder, struct source_copy *inputs)
{
	struct daisy_image *image =
		image_from_file(record_image_path(folder, list->fingerprint).text);
	struct image_meta meta = {};
	char checksum[16];
	u64 fingerprint;

	/* The notes as they are stored, with nothing hidden. */
	if (image)
		buffer_append(&meta.notes, image->notes.data, image->notes.size);
	fingerprint = former_fingerprint(filter, list, &meta, inputs);
	if (image && filter->recipe.options.learn) {
		snprintf(checksum, sizeof(checksum), "%x", le32_to_cpu(image->header->checksum));
		fingerprint = fingerprint_add(fingerprint, checksum);
	}
	meta_free(&meta);
	image_free(image);
	return fingerprint == list->fingerprint;
}

static void take_section(struct record *record, const struct text_list *lines)
{
	for (size_t i = 0; i < lines->count; i++) {
		if (strncasecmp(lines->items[i], "attach=", strlen("attach=")) != 0)
			text_list_keep(&record->section, xstrdup(lines->items[i]));
		/* After the name and the folder. */
		for (size_t n = 0; i == 1 && n < record->attachment_count; n++)
			text_list_keep(&record->section,
				       xasprintf("attach=%s",
						 attachment_format(&record->attachments[n]).text));
	}
}

bool record_adopt(struct record *record, const char *folder, const struct filter_config *filter)
{
	struct source_copy *inputs = xcalloc(filter->sources.count, sizeof(*inputs));
	struct stored_list *list = &record->list;
	struct messages unwanted = {};
	bool is_same;

	messages_collect(&unwanted);
	is_same = is_built_by(filter, list, folder, inputs);
	messages_discard(&unwanted);
	if (is_same) {
		take_section(record, &filter->lines);
		list->recipe = filter->recipe_hash;
		list->omits_files = false;
		list->input_count = 0;
		for (size_t i = 0; i < filter->sources.count; i++)
			if (*inputs[i].digest)
				*list_add_input(list, 0) = inputs[i];
	}
	free(inputs);
	return is_same;
}
