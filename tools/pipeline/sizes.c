// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "base/fingerprint.h"
#include "pipeline/sizes.h"

/* A mark that is this close to an older one adds little, so a slow decline leaves few. */
#define NEARLY 0.95

void sizes_take_note(struct sizes *sizes, const char *value)
{
	struct size_mark mark;
	int name = 0;

	if (sscanf(value, "%llx %llu %c %llu %lg %lg %n", &mark.id, &mark.until, &mark.kind,
		   &mark.size.entries, &mark.size.addresses4, &mark.size.addresses6, &name) != 6)
		return;
	mark.name = value + name;
	sizes->marks = xreallocarray(sizes->marks, sizes->count + 1, sizeof(mark));
	sizes->marks[sizes->count++] = mark;
}

static void add_mark(struct buffer *notes, const struct size_mark *mark)
{
	char *note = xasprintf(SIZE_NOTE "=%llx %llu %c %llu %.6g %.6g %s", mark->id, mark->until,
			       mark->kind, mark->size.entries, mark->size.addresses4,
			       mark->size.addresses6, mark->name);

	buffer_append(notes, note, strlen(note) + 1);
	free(note);
}

/* By its name, which holds no secret. After an edit of the options it is another list. */
static u64 id_of(const struct source *source, const struct input_options *options)
{
	const struct source_reading shared = { NULL, options->format, options->column,
					       options->value_column, options->where };
	u64 id = fingerprint_add(options->key_type << 4 | source->role, source->name);

	id = fingerprint_add_reading(id, &source->reading);
	return source->role == SOURCE_LIST ? fingerprint_add_reading(id, &shared) : id;
}

static enum size_kind kind_of_source(const struct source *source)
{
	if (!source_is_download(source))
		return source->has_writer ? SIZE_OF_UNFINISHED : SIZE_OF_OWN;
	return source->role == SOURCE_LIST ? SIZE_OF_LIST : SIZE_OF_EXCEPTIONS;
}

void notes_of_size(struct buffer *notes, const struct source *source,
		   const struct input_options *options, const struct sizes *former)
{
	const enum size_kind kind = kind_of_source(source);
	const struct size_mark own = { id_of(source, options), 0, kind, source->listed,
				       kind == SIZE_OF_OWN ? "" : source->name };
	const u64 now = time(NULL);
	u64 last = U64_MAX;

	for (size_t i = 0; source_is_download(source) && i < former->count; i++) {
		struct size_mark mark = former->marks[i];

		if (mark.id != own.id || !size_is_recent(&mark, now) ||
		    mark.size.entries <= own.size.entries ||
		    (double)mark.size.entries > NEARLY * (double)last)
			continue;
		mark.until = mark.until ?: now;
		mark.name = "";
		add_mark(notes, &mark);
		last = mark.size.entries;
	}
	add_mark(notes, &own);
}
