// SPDX-License-Identifier: GPL-2.0-only
/* The formats of DNS blocklists. */
#include "lists.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const struct family family = { .formats = { NULL, "hosts", "adblock", "dnsmasq",
							   "unbound", "bind", "rpz" } };

	return fuzz_readers(&family, data, size);
}
