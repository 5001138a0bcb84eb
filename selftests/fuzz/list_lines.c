// SPDX-License-Identifier: GPL-2.0-only
/* Lists with a key on each line, and the gzip and UTF-16 that any list may come in. */
#include "lists.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const struct family family = { .formats = { NULL, "plain", "dshield", "p2p",
							   "ipfilter", "verbatim" } };

	return fuzz_readers(&family, data, size);
}
