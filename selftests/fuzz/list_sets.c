// SPDX-License-Identifier: GPL-2.0-only
/* The sets of ipset and nftables. */
#include "lists.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const struct family family = { .formats = { NULL, "ipset", "nft" } };

	return fuzz_readers(&family, data, size);
}
