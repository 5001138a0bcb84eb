// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "hash.h"

u64 daisy_hash_ip6(const struct daisy_seed *seed, struct daisy_ip6 address)
{
	struct daisy_sip sip = daisy_sip_start(seed->word[0], seed->word[1]);

	daisy_sip_absorb(&sip, address.high);
	daisy_sip_absorb(&sip, address.low);
	return daisy_sip_finish(&sip, 0, sizeof(address));
}

u64 daisy_hash_bytes(const struct daisy_seed *seed, const struct daisy_key *key)
{
	struct daisy_sip sip = daisy_sip_start(seed->word[0], seed->word[1] ^ key->scope);
	u32 whole = key->len & ~7U;

	for (u32 i = 0; i < whole; i += 8)
		daisy_sip_absorb(&sip, get_unaligned_le64(key->bytes + i));
	return daisy_sip_finish(&sip, daisy_key_word(key, whole), key->len);
}
