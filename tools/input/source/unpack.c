// SPDX-License-Identifier: GPL-2.0-only
/* gzip comes off first, as a server may wrap anything in it, even gzip. Then an archive may. */
#include <zlib.h>

#include "base/progress.h"
#include "base/report.h"
#include "input/source/archive.h"
#include "input/source/bounds.h"
#include "input/source/unpack.h"

#define GZIP_WINDOW_BITS (MAX_WBITS + 16)

/* zlib's gzread() would do, but for the bytes already taken from a pipe, and the digest. */
struct gzip {
	struct source *source;
	struct gzip *outer; /* the layer that it reads from, or NULL for the source itself */
	u64 given; /* by @outer */
	bool is_packed;
	bool in_member; /* a gzip file is any number of members in a row */
	z_stream zlib; /* its next_in and avail_in also serve plain files */
	u8 packed[64 << 10];
};

static ssize_t read_packed(struct gzip *gzip, u8 *data, size_t size);
static int check_limits(const struct source *source, u64 unpacked);

/* NOLINTBEGIN(misc-no-recursion): there are two layers at most */
static ssize_t read_outside(struct gzip *gzip, u8 *data, size_t size)
{
	ssize_t got;

	if (!gzip->outer)
		return source_read(gzip->source, data, size);
	got = read_packed(gzip->outer, data, size);
	if (got < 0)
		return -1;
	gzip->given += got;
	return check_limits(gzip->source, gzip->given) ?: got;
}

static int refill(struct gzip *gzip)
{
	ssize_t got = read_outside(gzip, gzip->packed, sizeof(gzip->packed));

	gzip->zlib.next_in = gzip->packed;
	gzip->zlib.avail_in = max(got, 0);
	return got < 0 ? -1 : 0;
}

static int gzip_start(struct gzip *gzip)
{
	if (refill(gzip))
		return -1;
	if (gzip->zlib.avail_in < 2 || memcmp(gzip->packed, "\x1f\x8b", 2) != 0)
		return 0;
	if (inflateInit2(&gzip->zlib, GZIP_WINDOW_BITS) != Z_OK)
		return fail("out of memory for unpacking %s", source_title(gzip->source));
	gzip->is_packed = true;
	return 0;
}

static ssize_t read_plain(struct gzip *gzip, u8 *data, size_t size)
{
	z_stream *zlib = &gzip->zlib;
	size_t kept = min_t(size_t, size, zlib->avail_in);
	ssize_t got;

	memcpy(data, zlib->next_in, kept);
	zlib->next_in += kept;
	zlib->avail_in -= kept;
	got = read_outside(gzip, data + kept, size - kept);
	return got < 0 ? -1 : (ssize_t)kept + got;
}

static int inflate_some(struct gzip *gzip)
{
	z_stream *zlib = &gzip->zlib;
	int status;

	/* Some writers pad the last block with zeros. */
	if (!gzip->in_member && !*zlib->next_in) {
		zlib->next_in++;
		zlib->avail_in--;
		return 0;
	}
	status = inflate(zlib, Z_NO_FLUSH);
	gzip->in_member = status != Z_STREAM_END;
	if (status == Z_STREAM_END)
		status = inflateReset(zlib);
	if (status != Z_OK)
		return fail("%s: the gzip data is damaged (%s); fetch it again",
			    source_title(gzip->source), zlib->msg ?: zError(status));
	return 0;
}

static ssize_t read_packed(struct gzip *gzip, u8 *data, size_t size)
{
	z_stream *zlib = &gzip->zlib;

	zlib->next_out = data;
	zlib->avail_out = size;
	while (zlib->avail_out) {
		if (!zlib->avail_in && refill(gzip))
			return -1;
		if (!zlib->avail_in && gzip->in_member)
			return fail("%s: the gzip data is truncated; fetch it again",
				    source_title(gzip->source));
		if (!zlib->avail_in)
			break;
		if (inflate_some(gzip))
			return -1;
	}
	return (ssize_t)(size - zlib->avail_out);
}

/* NOLINTEND(misc-no-recursion) */

struct unpacker {
	struct gzip coding; /* what a server may have put around a download */
	struct gzip gzip;
	struct archive_reader *archive; /* or NULL */
	u64 inflated;
	u64 extracted;
	struct slice ahead; /* the part of @block that nobody has taken */
	char block[64 << 10];
};

static int check_limits(const struct source *source, u64 unpacked)
{
	const u64 most = source_is_download(source) ? INPUT_DOWNLOAD_UNPACKED_MAX : INPUT_SIZE_MAX;

	if (unpacked > most)
		return fail("%s is over the limit of %llu GiB unpacked; split it",
			    source_title(source), most >> 30);
	if (unpacked > INPUT_RATIO_FROM && unpacked / INPUT_RATIO_MAX > source->size)
		return fail("%s unpacks to over the limit of %d times its size; if it really is a list, unpack it first",
			    source_title(source), INPUT_RATIO_MAX);
	return 0;
}

static ssize_t inflate_next(struct unpacker *unpacker, void *data, size_t size)
{
	struct gzip *gzip = &unpacker->gzip;
	ssize_t got = (gzip->is_packed ? read_packed : read_plain)(gzip, data, size);

	if (got < 0)
		return -1;
	unpacker->inflated += got;
	progress_add(got);
	return check_limits(unpacker->gzip.source, unpacker->inflated) ?: got;
}

static ssize_t next_block(void *context, const void **block)
{
	struct unpacker *unpacker = context;
	ssize_t len = (ssize_t)unpacker->ahead.len;

	unpacker->ahead.len = 0;
	*block = unpacker->block;
	return len ?: inflate_next(unpacker, unpacker->block, sizeof(unpacker->block));
}

static int count_extracted(void *context, size_t size)
{
	struct unpacker *unpacker = context;

	unpacker->extracted += size;
	return check_limits(unpacker->gzip.source, unpacker->extracted);
}

static int start(struct unpacker *unpacker)
{
	ssize_t got = inflate_next(unpacker, unpacker->block, sizeof(unpacker->block));
	struct archive_input input = {
		.title = source_title(unpacker->gzip.source),
		.member = unpacker->gzip.source->reading.member,
		.next_block = next_block,
		.count_unpacked = count_extracted,
		.context = unpacker,
	};

	if (got < 0)
		return -1;
	unpacker->ahead = (struct slice){ unpacker->block, got };
	input.kind = archive_kind(unpacker->ahead);
	if (!input.kind)
		return 0;
	unpacker->archive = archive_reader_open(&input);
	return unpacker->archive ? 0 : -1;
}

static int start_layers(struct unpacker *unpacker, struct source *source)
{
	struct gzip *coding = &unpacker->coding, *gzip = &unpacker->gzip;

	coding->source = source;
	gzip->source = source;
	if (!source_is_download(source))
		return gzip_start(gzip);
	if (gzip_start(coding))
		return -1;
	if (coding->is_packed) {
		gzip->outer = coding;
		return gzip_start(gzip);
	}
	gzip->zlib.next_in = coding->zlib.next_in;
	gzip->zlib.avail_in = coding->zlib.avail_in;
	return 0;
}

struct unpacker *unpack_open(struct source *source)
{
	struct unpacker *unpacker = xcalloc(1, sizeof(*unpacker));

	if (!start_layers(unpacker, source) && !start(unpacker))
		return unpacker;
	unpack_close(unpacker);
	return NULL;
}

static ssize_t read_archive(struct unpacker *unpacker, void *data, size_t size)
{
	ssize_t got = archive_reader_read(unpacker->archive, data, size), rest;
	const void *block;

	if (got < 0 || (size_t)got == size)
		return got;
	/* The digest is of the whole file, with an archive's index and padding. */
	do
		rest = next_block(unpacker, &block);
	while (rest > 0);
	return rest ?: got;
}

ssize_t unpack_read(struct unpacker *unpacker, void *data, size_t size)
{
	struct slice kept = slice_head(unpacker->ahead, size);
	ssize_t got;

	if (unpacker->archive)
		return read_archive(unpacker, data, size);
	memcpy(data, kept.at, kept.len);
	unpacker->ahead = slice_from(unpacker->ahead, kept.len);
	got = inflate_next(unpacker, (char *)data + kept.len, size - kept.len);
	return got < 0 ? -1 : (ssize_t)kept.len + got;
}

void unpack_close(struct unpacker *unpacker)
{
	if (unpacker->archive)
		archive_reader_close(unpacker->archive);
	if (unpacker->gzip.is_packed)
		inflateEnd(&unpacker->gzip.zlib);
	if (unpacker->coding.is_packed)
		inflateEnd(&unpacker->coding.zlib);
	source_close(unpacker->gzip.source);
	free(unpacker);
}
