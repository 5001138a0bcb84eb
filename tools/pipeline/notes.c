// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>

#include "base/memory.h"
#include "pipeline/notes.h"
#include "query/private.h"

void notes_add(struct buffer *notes, const char *name, const char *value)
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
	notes_add(notes, name, text);
}

static void add_unless_zero(struct buffer *notes, const char *name, double value)
{
	if (value > 0)
		add_number(notes, name, value);
}

static void add_each(struct buffer *notes, const char *name, const struct text_list *values)
{
	for (size_t i = 0; i < values->count; i++)
		notes_add(notes, name, values->items[i]);
}

static void add_place(struct buffer *notes, const struct source *source)
{
	const char *path = source->copy ?: source_location(source);
	char *absolute;

	if (!source->copy && source->text) {
		notes_add(notes, "source", "-");
		notes_add(notes, "name", source->name);
		return;
	}
	if (!source->copy && (source_is_remote(source) || !strcmp(path, "-"))) {
		notes_add(notes, "source", source->name);
		return;
	}
	absolute = realpath(path, NULL);
	notes_add(notes, "source", absolute ?: path);
	notes_add(notes, "name", source->copy || source->feed ? source->name : NULL);
	free(absolute);
}

void notes_of_source(struct buffer *notes, const struct source *source)
{
	const struct source_reading *reading = &source->reading;

	add_place(notes, source);
	notes_add(notes, "digest", source->digest);
	notes_add(notes, DOWNLOAD_NOTE, source_is_download(source) ? "yes" : "no");
	notes_add(notes, "inline", source->text ? "yes" : NULL);
	add_number(notes, "listed", (double)source->listed.entries);
	add_unless_zero(notes, "listed4", source->listed.addresses4);
	add_unless_zero(notes, "listed6", source->listed.addresses6);
	notes_add(notes, "continues", source->continues ? "yes" : NULL);
	notes_add(notes, "own-member", reading->member);
	notes_add(notes, "own-format", reading->format);
	notes_add(notes, "own-column", reading->column);
	notes_add(notes, "own-value-column", reading->value_column);
	add_each(notes, "own-where", &reading->where);
	notes_add(notes, "own-names", reading->is_of_hosts ? "hosts" : NULL);
	notes_add(notes, PORTS_NOTE, source->ports);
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

	notes_add(notes, "format", options->input.format);
	notes_add(notes, "column", options->input.column);
	notes_add(notes, "value-column", options->input.value_column);
	add_each(notes, "where", &options->input.where);
	add_unless_zero(notes, "min-sources", (double)options->input.min_sources);
	notes_add(notes, "variant", options->request.variant);
	if (options->request.has_radius) {
		add_number(notes, "radius", options->request.radius);
		add_number(notes, "approx", options->request.approx);
	}
	add_number(notes, "entries", (double)input->listed);
	add_unless_zero(notes, ENDS_NOTE, (double)input->stats.ends);
	if (options->allow.count)
		add_number(notes, ALLOWED_NOTE, (double)input->allowed);
	add_unless_zero(notes, WITHHELD_NOTE, (double)input->withheld.count);
	if (input->withheld.count)
		add_each(notes, SUFFIX_NOTE, &input->suffixes);
	if (input->sample)
		add_number(notes, LEARNED_NOTE, (double)input->sample->count);
	notes_add(notes, SPARED_NOTE, spared);
	free(spared);
}

void notes_of_learning(struct buffer *notes, u64 unlearned_bytes)
{
	add_unless_zero(notes, UNLEARNED_NOTE, (double)unlearned_bytes);
}
