// SPDX-License-Identifier: GPL-2.0-only
/* JSON documents and JSON lines. */
#include "lists.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const struct family family = { .formats = { NULL, "json", "spamhaus" } };

	return fuzz_readers(&family, data, size);
}
