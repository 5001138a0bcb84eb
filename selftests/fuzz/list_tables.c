// SPDX-License-Identifier: GPL-2.0-only
/* CSV and TSV with their values and scores, and score histograms. */
#include "input/histogram.h"
#include "lists.h"

static void fuzz_histogram(struct slice text)
{
	static FILE *nowhere;
	struct histogram histogram;
	struct memory_file file;

	nowhere = nowhere ?: fopen("/dev/null", "we");
	report_to(nowhere);
	memory_file_open(&file, text);
	if (!histogram_read(file.path, &histogram)) {
		require(histogram.count && histogram.count <= HISTOGRAM_SEGMENTS_MAX);
		for (size_t i = 0; i < histogram.count; i++)
			require(histogram.segments[i].keys >= 0 &&
				histogram.segments[i].others >= 0);
		free(histogram.segments);
	}
	close(file.fd);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const struct family family = { .formats = { NULL, "csv", "tsv", "plain" } };

	fuzz_histogram(file_of(data, size));
	return fuzz_readers(&family, data, size);
}
