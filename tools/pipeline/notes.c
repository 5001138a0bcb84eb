// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>

#include "base/memory.h"
#include "pipeline/notes.h"
#include "query/private.h"

static void add_note(struct buffer *notes, const char *name, const char *value)
{
	char *note;

	if (!value)
		return;
	note = xasprintf("%s=%s", name, value);
	buffer_append(notes, note, strlen(note) + 1);
	free(note);
}

static void add_number(struct buffer *notes, const char *name, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.15g", value);
	add_note(notes, name, text);
}

static void add_unless_zero(struct buffer *notes, const char *name, double value)
{
	if (value > 0)
		add_number(notes, name, value);
}

static void add_each(struct buffer *notes, const char *name, const struct text_list *values)
{
	for (size_t i = 0; i < values->count; i++)
		add_note(notes, name, values->items[i]);
}

static void add_place(struct buffer *notes, const struct source *source)
{
	const char *path = source->copy ?: source_location(source);
	char *absolute;

	if (!source->copy && source->text) {
		add_note(notes, "source", "-");
		add_note(notes, "name", source->name);
		return;
	}
	if (!source->copy && (source_is_remote(source) || !strcmp(path, "-"))) {
		add_note(notes, "source", source->name);
		return;
	}
	absolute = realpath(path, NULL);
	add_note(notes, "source", absolute ?: path);
	add_note(notes, "name", source->copy || source->feed ? source->name : NULL);
	free(absolute);
}

void notes_of_source(struct buffer *notes, const struct source *source)
{
	const struct source_reading *reading = &source->reading;

	add_place(notes, source);
	add_note(notes, "digest", source->digest);
	add_note(notes, DOWNLOAD_NOTE, source_is_download(source) ? "yes" : "no");
	add_note(notes, "inline", source->text ? "yes" : NULL);
	add_number(notes, "listed", (double)source->listed.entries);
	add_unless_zero(notes, "listed4", source->listed.addresses4);
	add_unless_zero(notes, "listed6", source->listed.addresses6);
	add_note(notes, "continues", source->continues ? "yes" : NULL);
	add_note(notes, "own-member", reading->member);
	add_note(notes, "own-format", reading->format);
	add_note(notes, "own-column", reading->column);
	add_note(notes, "own-value-column", reading->value_column);
	add_each(notes, "own-where", &reading->where);
}

/* The ranges in which "drop" spares part of @list, as "10.0.0.0/8 fc00::/7"; NULL if none. */
static char *spared_ranges(const struct list *list, const struct own *own)
{
	char *text = NULL;

	if (list->key_type != DAISY_KEY_IP)
		return NULL;
	for (const struct daisy_private_range *range = daisy_private_ranges; range->size; range++) {
		char address[INET6_ADDRSTRLEN], *before = text;

		if (!own_leaves_spared(own, list, range))
			continue;
		inet_ntop(range->size == sizeof(u32) ? AF_INET : AF_INET6, range->address, address,
			  sizeof(address));
		text = xasprintf("%s%s%s/%u", before ?: "", before ? " " : "", address,
				 range->prefix);
		free(before);
	}
	return text;
}

void notes_of_build(struct buffer *notes, const struct build_options *options,
		    const struct input *input)
{
	char *spared = spared_ranges(&input->list, &input->own);

	add_note(notes, "format", options->input.format);
	add_note(notes, "column", options->input.column);
	add_note(notes, "value-column", options->input.value_column);
	add_each(notes, "where", &options->input.where);
	add_unless_zero(notes, "min-sources", (double)options->input.min_sources);
	add_note(notes, "variant", options->request.variant);
	if (options->request.has_radius) {
		add_number(notes, "radius", options->request.radius);
		add_number(notes, "approx", options->request.approx);
	}
	add_number(notes, "entries", (double)input->listed);
	if (options->allow.count)
		add_number(notes, ALLOWED_NOTE, (double)input->allowed);
	add_unless_zero(notes, WITHHELD_NOTE, (double)input->withheld.count);
	if (input->withheld.count)
		add_each(notes, "suffix", &input->suffixes);
	if (input->sample)
		add_number(notes, LEARNED_NOTE, (double)input->sample->count);
	add_note(notes, SPARED_NOTE, spared);
	free(spared);
}

void notes_of_learning(struct buffer *notes, u64 unlearned_bytes)
{
	add_unless_zero(notes, UNLEARNED_NOTE, (double)unlearned_bytes);
}
