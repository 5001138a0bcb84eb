// SPDX-License-Identifier: GPL-2.0-only
/* Traffic samples: captures, access logs and weights. */
#include "lists.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const struct family family = { .is_traffic = true };

	return fuzz_readers(&family, data, size);
}
