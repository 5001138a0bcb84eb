// SPDX-License-Identifier: GPL-2.0-only
/*
 * Few downloads bring exceptions, and those may come last. So entries are shown
 * as they are read, and a download that turns out to have some is read again.
 */
#include "base/file.h"
#include "base/memory.h"
#include "base/report.h"
#include "input/given.h"
#include "input/visit.h"
#include "list/covers.h"
#include "list/spans.h"

struct sifting {
	struct given *given;
	struct collector *found; /* the exceptions; NULL unless they bind this source alone */
	struct list exceptions; /* for the second reading; addresses are all ranges here */
	bool *lists_server; /* for each of the given's servers; NULL unless they matter */
};

size_t given_files(const struct source *sources, size_t count)
{
	size_t files = 1;

	while (files < count && sources[files].continues)
		files++;
	return files;
}

static struct interval interval_of(const struct entry *entry)
{
	return (struct interval){ address_number(&entry->key), address_number(&entry->last) };
}

/* @entries is 0 for a further piece of a range. */
static void count(struct source_size *size, const struct entry *entry, unsigned int entries)
{
	double addresses = entry->is_range ? interval_size(interval_of(entry)) : 1;

	if (entry->key.form == DAISY_FORM_IP4)
		size->addresses4 += addresses;
	else if (entry->key.form == DAISY_FORM_IP6)
		size->addresses6 += addresses;
	size->entries += entries;
}

static int show(struct given *given, const struct entry *entry, unsigned int entries)
{
	if (entry->key.form == DAISY_FORM_BYTES && given->screen &&
	    !suffix_screen_admits(given->screen, given->file, &entry->key))
		return 0;
	count(&given->file->listed, entry, entries);
	return given->visit(entry, given->context);
}

/* As if the download had an exception for that very name. */
static int except_servers(struct sifting *sifting, const struct entry *entry)
{
	const struct given *given = sifting->given;

	for (size_t i = 0; i < given->servers->count; i++) {
		const struct daisy_key name = list_key(given->servers, i);
		const struct daisy_key asked = daisy_key_bytes(name.bytes, name.len);
		const struct entry exception = { .key = name };

		if (sifting->lists_server[i] || !entry_covers(entry, DAISY_KEY_DOMAIN, &asked))
			continue;
		sifting->lists_server[i] = true;
		if (!given->options->quiet)
			report_warning("%s lists %.*s, which a download comes from; that name is left out",
				       given->file->name, (int)name.len, name.bytes);
		if (collector_add(sifting->found, &exception))
			return -1;
	}
	return 0;
}

static int sift_first(const struct entry *entry, void *context)
{
	struct sifting *sifting = context;
	struct given *given = sifting->given;

	if (entry->is_exception && sifting->found) {
		struct entry exception = { .key = entry->key, .last = entry->key };

		exception.is_range = entry->key.form != DAISY_FORM_BYTES;
		if (entry->is_range)
			exception.last = entry->last;
		return collector_add(sifting->found, &exception);
	}
	if (given->file->role == SOURCE_ALLOW && !entry->is_traffic)
		count(&given->file->listed, entry, 1);
	if (entry->is_exception || entry->is_traffic || given->file->role != SOURCE_LIST)
		return given->visit(entry, given->context);
	if (sifting->lists_server && except_servers(sifting, entry))
		return -1;
	return show(given, entry, 1);
}

static int show_piece(struct given *given, const struct entry *range, struct interval piece,
		      unsigned int entries)
{
	struct entry entry = *range;

	entry.key = address_key(range->key.form, piece.first);
	entry.last = address_key(range->key.form, piece.last);
	entry.cut_from = interval_size(interval_of(range));
	return show(given, &entry, entries);
}

static int sift_range(const struct sifting *sifting, const struct entry *range)
{
	struct interval rest = interval_of(range), hole;
	unsigned int pieces = 0;
	bool is_cut = false;

	while (list_range_from(&sifting->exceptions, range->key.form, rest.first, &hole) &&
	       daisy_ip6_compare(hole.first, rest.last) <= 0) {
		const struct interval before = { rest.first, ip6_previous(hole.first) };

		if (daisy_ip6_compare(rest.first, hole.first) < 0 &&
		    show_piece(sifting->given, range, before, !pieces++))
			return -1;
		if (daisy_ip6_compare(hole.last, rest.last) >= 0)
			return 0;
		rest.first = ip6_next(hole.last);
		is_cut = true;
	}
	return is_cut ? show_piece(sifting->given, range, rest, !pieces) :
			show(sifting->given, range, 1);
}

static int sift_again(const struct entry *entry, void *context)
{
	const struct sifting *sifting = context;
	unsigned int parts;
	struct entry rest;

	if (entry->is_exception || entry->is_traffic)
		return 0;
	if (entry->is_range)
		return sift_range(sifting, entry);
	parts = scope_parts(entry->key.scope) & ~list_parts(&sifting->exceptions, &entry->key);
	if (!parts)
		return 0;
	memcpy(&rest, entry, offsetof(struct entry, bytes));
	rest.key.scope = parts_scope(parts);
	return show(sifting->given, &rest, 1);
}

static int read_again(struct sifting *sifting, struct source *file)
{
	struct input_options quiet = *sifting->given->options;
	const struct source before = *file;

	if (!file->copy && !source_is_remote(file) && !file_is_regular(source_location(file)))
		return fail("%s has exceptions, so it must be read twice; keep it in a regular file",
			    file->name);
	quiet.quiet = true;
	file->listed = (struct source_size){};
	if (input_visit(file, &quiet, sift_again, sifting, NULL))
		return -1;
	if (strcmp(before.digest, file->digest) != 0)
		return fail("%s changed while it was read; try again", file->name);
	if (2 * file->listed.entries < before.listed.entries && !sifting->given->options->quiet)
		report_warning("%s cancels %llu of its %llu entries by its own exceptions",
			       file->name, before.listed.entries - file->listed.entries,
			       before.listed.entries);
	return 0;
}

static int apply_exceptions(struct sifting *sifting)
{
	struct given *given = sifting->given;
	int err = collector_finish(sifting->found, &sifting->exceptions);

	if (given->forget)
		given->forget(given->context);
	if (given->screen)
		suffix_screen_rewind(given->screen);
	for (size_t i = 0; !err && i < given->count; i++) {
		given->file = &given->files[i];
		err = read_again(sifting, given->file);
	}
	if (given->options->key_type == DAISY_KEY_DOMAIN)
		swap(given->holes, sifting->exceptions);
	list_free(&sifting->exceptions);
	return err;
}

int given_visit(struct given *given)
{
	struct sifting sifting = { given };
	int err = 0;

	if (given->files->role == SOURCE_LIST && source_is_download(given->files))
		sifting.found = collector_new(given->options->key_type, 0, CONFLICT_FIRST);
	if (sifting.found && given->servers && given->servers->count)
		sifting.lists_server =
			xcalloc(given->servers->count, sizeof(*sifting.lists_server));
	if (given->screen)
		suffix_screen_mark(given->screen);
	for (size_t i = 0; !err && i < given->count; i++) {
		given->file = &given->files[i];
		given->file->listed = (struct source_size){};
		err = input_visit(given->file, given->options, sift_first, &sifting, &given->stats);
	}
	if (!sifting.found)
		return err;
	if (!err && collector_count(sifting.found))
		err = apply_exceptions(&sifting);
	collector_free(sifting.found);
	free(sifting.lists_server);
	return err;
}
