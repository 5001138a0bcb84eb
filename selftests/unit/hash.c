// SPDX-License-Identifier: GPL-2.0-only
/* Stored images depend on these values. They are OpenSSL's SipHash with 1 and 3 rounds. */
#include "base/random.h"
#include "selftests/tap.h"

static const struct daisy_seed seed = { { 0x0706050403020100, 0x0f0e0d0c0b0a0908 } };

static u64 hash(struct daisy_key key)
{
	return daisy_hash(&seed, &key);
}

static void bytes_hash_as_siphash_1_3(void)
{
	expect(hash(daisy_key_bytes("", 0)) == 0xabac0158050fc4dc);
	expect(hash(daisy_key_bytes("example", 7)) == 0x61ac7ebb6a10e34b);
	expect(hash(daisy_key_bytes("examples", 8)) == 0x29e39112b91fc859);
	expect(hash(daisy_key_bytes("www.blocked.example", 19)) == 0x473c1be44ef9fb36);
}

static void addresses_hash_as_little_endian_numbers(void)
{
	struct daisy_ip6 six = { 0x20010db800000000, 7 };

	expect(hash(daisy_key_ip4(0xc0000207)) == 0x4ae0de4a7b1bcca4);
	expect(hash(daisy_key_ip6(six)) == 0x373fa0f8b8e7e3ec);
}

static void scope_changes_the_seed(void)
{
	struct daisy_key name = daisy_key_bytes("example", 7);

	name.scope = DAISY_SCOPE_SELF;
	expect(hash(name) == 0x6ac48fe01c802f86);
}

static void scale_takes_the_high_half_of_the_product(void)
{
	expect(daisy_scale(0, U64_MAX) == 0);
	expect(daisy_scale(U64_MAX, 1000) == 999);
	expect(daisy_scale(U64_MAX, U64_MAX) == U64_MAX - 1);
	expect(daisy_scale(BIT_ULL(63), BIT_ULL(33) + 3) == BIT_ULL(32) + 1);
}

TAP_MAIN(TEST(bytes_hash_as_siphash_1_3), TEST(addresses_hash_as_little_endian_numbers),
	 TEST(scope_changes_the_seed), TEST(scale_takes_the_high_half_of_the_product))
