// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "input/source/archive.h"

const char *archive_kind(struct slice start)
{
	static const struct {
		const char *kind;
		size_t offset;
		size_t len;
		const char *magic;
	} signatures[] = {
		{ "zip", 0, 4, "PK\3\4" },
		{ "xz", 0, 5, "\3757zXZ" },
		{ "zstd", 0, 4, "\x28\xb5\x2f\xfd" },
		{ "zstd", 0, 4, "\x50\x2a\x4d\x18" },
		{ "bzip2", 4, 6, "1AY&SY" },
		{ "bzip2", 4, 6, "\x17rE8P\x90" },
		{ "tar", 257, 6, "ustar\0" },
		{ "tar", 257, 8, "ustar  \0" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(signatures); i++) {
		struct slice at = slice_from(start, signatures[i].offset);

		if (at.len >= signatures[i].len &&
		    !memcmp(at.at, signatures[i].magic, signatures[i].len))
			return signatures[i].kind;
	}
	return NULL;
}

#ifdef HAVE_ARCHIVE

#include <archive.h>
#include <archive_entry.h>
#include <fnmatch.h>

#include "base/memory.h"
#include "input/source/lazy.h"

#define MEMBERS_MAX 10000

/* clang-format off */
#define FUNCTIONS(each) \
	each(archive_, read_new) \
	each(archive_, read_support_filter_xz) \
	each(archive_, read_support_filter_zstd) \
	each(archive_, read_support_filter_bzip2) \
	each(archive_, read_support_format_zip_streamable) \
	each(archive_, read_support_format_tar) \
	each(archive_, read_support_format_raw) \
	each(archive_, read_support_format_empty) \
	each(archive_, read_open) \
	each(archive_, read_next_header) \
	each(archive_, read_data) \
	each(archive_, read_free) \
	each(archive_, filter_count) \
	each(archive_, filter_bytes) \
	each(archive_, format) \
	each(archive_, error_string) \
	each(archive_, entry_pathname) \
	each(archive_, entry_filetype) \
	each(archive_, entry_is_encrypted)
/* clang-format on */
LAZY_TABLE(library, FUNCTIONS);

static int open_library(void)
{
	static const char *const files[] = { "libarchive.so.13", NULL };

	return lazy_open(files, library_names, &library, "unpacking a list");
}

struct archive_reader {
	struct archive_input input;
	struct archive *archive;
	char *chosen; /* the member's name */
	size_t members;
	u64 extracted; /* from members */
	u64 counted; /* against the limits */
	bool ended;
	bool input_failed; /* and said why */
};

/* A tar's headers are unpacked too, and only the filter below it has seen how long they are. */
static int count_unpacked(struct archive_reader *reader)
{
	const la_int64_t filtered = library.filter_bytes(reader->archive, 0);
	const u64 before = reader->counted;

	reader->counted = max_t(u64, max(before, reader->extracted), max(filtered, 0));
	return reader->input.count_unpacked(reader->input.context, reader->counted - before);
}

static la_ssize_t give_block(struct archive *archive, void *context, const void **block)
{
	struct archive_reader *reader = context;
	ssize_t got = reader->input_failed || count_unpacked(reader) ?
			      -1 :
			      reader->input.next_block(reader->input.context, block);

	reader->input_failed = got < 0;
	return got;
}

static int refuse_damage(const struct archive_reader *reader)
{
	if (reader->input_failed)
		return -1;
	return fail("%s: the %s data is damaged or truncated (%s); fetch it again",
		    reader->input.title, reader->input.kind,
		    library.error_string(reader->archive) ?: "it ends early");
}

static ssize_t read_member(struct archive_reader *reader, char *data, size_t size)
{
	size_t done = 0;
	la_ssize_t got;

	do {
		got = library.read_data(reader->archive, data + done, size - done);
		if (got < 0)
			return refuse_damage(reader);
		done += got;
	} while (got && done < size);
	reader->extracted += done;
	return count_unpacked(reader) ?: (ssize_t)done;
}

/* By reading, so that a bomb beside the list meets the limits too. */
static int skip_member(struct archive_reader *reader)
{
	char block[16 << 10];
	ssize_t got;

	do
		got = read_member(reader, block, sizeof(block));
	while (got > 0);
	return (int)got;
}

static bool is_wanted(const struct archive_reader *reader, const char *path)
{
	static const char *const papers[] = { ".", "readme", "licen", "copyright", "copying" };
	const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;

	if (library.format(reader->archive) == ARCHIVE_FORMAT_RAW)
		return true;
	if (reader->input.member)
		return !fnmatch(reader->input.member, path, 0) ||
		       !fnmatch(reader->input.member, name, 0);
	for (size_t i = 0; i < ARRAY_SIZE(papers); i++)
		if (slice_starts(slice_of(name), papers[i]))
			return false;
	return true;
}

static int check_member(struct archive_reader *reader, struct archive_entry *entry,
			const char *path)
{
	static const char *const office[] = { "[Content_Types].xml", "mimetype", "_rels/.rels",
					      NULL };
	const char *title = reader->input.title;

	if (slice_is_any(slice_of(path), office) || slice_starts(slice_of(path), "docProps/") ||
	    slice_starts(slice_of(path), "xl/"))
		return fail("%s: this is a spreadsheet or a document; save it as CSV", title);
	if (library.entry_is_encrypted(entry))
		return fail("%s: the archive is encrypted; unpack it first", title);
	if (++reader->members > MEMBERS_MAX)
		return fail("%s holds over %d files; unpack it first", title, MEMBERS_MAX);
	return 0;
}

/* Returns 1 with the name of the next wanted member in @path, 0 at the end, or -1. */
static int find_member(struct archive_reader *reader, const char **path)
{
	for (;;) {
		struct archive_entry *entry;
		int status = library.read_next_header(reader->archive, &entry);

		if (status == ARCHIVE_EOF)
			return 0;
		/* A name that the locale cannot spell gives a warning. */
		if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
			return refuse_damage(reader);
		*path = library.entry_pathname(entry) ?: "a file";
		if (check_member(reader, entry, *path))
			return -1;
		if (library.entry_filetype(entry) == AE_IFREG && is_wanted(reader, *path))
			return 1;
		if (skip_member(reader))
			return -1;
	}
}

static int start(struct archive_reader *reader)
{
	const struct archive_input *input = &reader->input;
	struct archive *archive = reader->archive;
	const char *path;
	int found;

	library.read_support_filter_xz(archive);
	library.read_support_filter_zstd(archive);
	library.read_support_filter_bzip2(archive);
	library.read_support_format_zip_streamable(archive);
	library.read_support_format_tar(archive);
	library.read_support_format_raw(archive);
	library.read_support_format_empty(archive);
	if (library.read_open(archive, reader, NULL, give_block, NULL) != ARCHIVE_OK)
		return refuse_damage(reader);
	/* The limits could not see what passes between two of them. */
	if (library.filter_count(archive) > 2)
		return fail("%s: this is packed twice; unpack it first", input->title);

	found = find_member(reader, &path);
	if (found > 0)
		reader->chosen = xstrdup(path);
	reader->ended = !found;
	if (!found && reader->members)
		return fail("%s holds no %s; check the archive", input->title,
			    input->member ?: "list");
	return min(found, 0);
}

struct archive_reader *archive_reader_open(const struct archive_input *input)
{
	struct archive_reader *reader;

	if (open_library())
		return NULL;
	reader = xcalloc(1, sizeof(*reader));
	reader->input = *input;
	reader->archive = library.read_new();
	if (!(reader->archive ? start(reader) : fail("out of memory for %s", input->title)))
		return reader;
	archive_reader_close(reader);
	return NULL;
}

ssize_t archive_reader_read(struct archive_reader *reader, void *data, size_t size)
{
	ssize_t got = reader->ended ? 0 : read_member(reader, data, size);
	const char *other;
	int found;

	if (got < 0 || (size_t)got == size || reader->ended)
		return got;
	reader->ended = true;
	found = find_member(reader, &other);
	if (found > 0)
		return fail("%s holds several files, such as %s and %s; unpack the one you want, or name it with 'member =' in a [feed] section",
			    reader->input.title, reader->chosen, other);
	return found ?: got;
}

void archive_reader_close(struct archive_reader *reader)
{
	library.read_free(reader->archive);
	free(reader->chosen);
	free(reader);
}

#else

struct archive_reader *archive_reader_open(const struct archive_input *input)
{
	report_error("%s: this build lacks libarchive, which reads %s; unpack it first",
		     input->title, input->kind);
	return NULL;
}

ssize_t archive_reader_read(struct archive_reader *reader, void *data, size_t size)
{
	return -1;
}

void archive_reader_close(struct archive_reader *reader)
{
}

#endif
