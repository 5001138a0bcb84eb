// SPDX-License-Identifier: GPL-2.0-only
#include "base/bins.h"

static size_t full_chunks(const struct bin *bin)
{
	return bin->offsets.size / sizeof(u64);
}

void bins_make_room(struct bins *bins, u8 number, size_t size)
{
	const u64 offset = spill_size(&bins->chunks);
	struct bin *bin = &bins->bin[number];

	if (bin->rest.room < BIN_CHUNK) {
		bin->rest.room = 2 * bin->rest.room ?: size;
		bin->rest.data = xreallocarray(bin->rest.data, bin->rest.room, 1);
		return;
	}
	spill_append(&bins->chunks, bin->rest.data, BIN_CHUNK);
	buffer_append(&bin->offsets, &offset, sizeof(offset));
	bin->rest.size = 0;
}

u64 bins_size(const struct bins *bins, u8 number)
{
	return (u64)full_chunks(&bins->bin[number]) * BIN_CHUNK + bins->bin[number].rest.size;
}

size_t bins_read(const struct bins *bins, u8 number, size_t i, void *chunk)
{
	const struct bin *bin = &bins->bin[number];

	if (i < full_chunks(bin)) {
		spill_read(&bins->chunks, ((const u64 *)bin->offsets.data)[i], chunk, BIN_CHUNK);
		return BIN_CHUNK;
	}
	if (i > full_chunks(bin) || !bin->rest.size)
		return 0;
	memcpy(chunk, bin->rest.data, bin->rest.size);
	return bin->rest.size;
}

void bins_truncate(struct bins *bins, u8 number, u64 size)
{
	struct bin *bin = &bins->bin[number];
	const size_t chunks = size / BIN_CHUNK;

	if (size == bins_size(bins, number))
		return;
	if (chunks < full_chunks(bin))
		bins_read(bins, number, chunks, bin->rest.data);
	bin->offsets.size = chunks * sizeof(u64);
	bin->rest.size = size % BIN_CHUNK;
}

void bins_free(struct bins *bins)
{
	spill_free(&bins->chunks);
	for (struct bin *bin = bins->bin; bin < bins->bin + BINS; bin++) {
		buffer_free(&bin->offsets);
		buffer_free(&bin->rest);
	}
}
