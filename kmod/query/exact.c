// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "exact.h"

static const char *open_sequences(struct daisy_exact *exact, struct daisy_span section,
				  const struct daisy_traits *traits)
{
	struct daisy_sorted sorted4;
	const char *fault;

	if (traits->key_type != DAISY_KEY_IP)
		return "an exact store holds only addresses";
	fault = daisy_sorted_open(&sorted4, &section, DAISY_FORM_IP4);
	fault = fault ?: daisy_sorted_open(&exact->sorted6, &section, DAISY_FORM_IP6);
	if (fault)
		return fault;
	if (!exact->has_cuckoo)
		exact->sorted4 = sorted4;
	else if (sorted4.count)
		return "an exact store holds IPv4 addresses in two forms";
	return section.size ? "an exact store has bytes left over" : NULL;
}

static const char *compact_open(struct daisy_store *store, struct daisy_span section,
				const struct daisy_traits *traits)
{
	return open_sequences(daisy_store_state(store, struct daisy_exact), section, traits);
}

static const char *open_networks(struct daisy_exact *exact, u32 prefix, struct daisy_span *section)
{
	if (!prefix)
		return NULL;
	if (prefix < DAISY_NETWORK_PREFIX_MIN || prefix > DAISY_NETWORK_PREFIX_MAX)
		return "a hashed store's networks have a wrong prefix";
	exact->network_shift = 32 - prefix;
	exact->networks = daisy_take(section, daisy_exact_networks_bytes(prefix));
	return exact->networks ? NULL : "a hashed store's networks are cut short";
}

static const char *hashed_open(struct daisy_store *store, struct daisy_span section,
			       const struct daisy_traits *traits)
{
	const struct daisy_hashed_header *header = daisy_take(&section, sizeof(*header));
	struct daisy_exact *exact = daisy_store_state(store, struct daisy_exact);
	const char *fault;

	if (!header)
		return "a hashed store lacks its header";
	exact->has_cuckoo = header->buckets;
	if (header->reserved || header->reserved2 ||
	    (!exact->has_cuckoo &&
	     !daisy_all_zero((const u8 *)header, offsetof(typeof(*header), screen_words))))
		return "a hashed store's header has a wrong field";
	fault = exact->has_cuckoo ? daisy_cuckoo_open(&exact->cuckoo, header, &section) : NULL;
	fault = fault ?: open_networks(exact, header->network_prefix, &section);
	if (fault)
		return fault;

	exact->screen_words = le32_to_cpu(header->screen_words);
	exact->screen = daisy_take(&section, (u64)exact->screen_words * sizeof(*exact->screen));
	if (!exact->screen)
		return "a hashed store's screen is cut short";
	return open_sequences(exact, section, traits);
}

static const char *hashed6_open(struct daisy_store *store, struct daisy_span section,
				const struct daisy_traits *traits)
{
	struct daisy_exact *exact = daisy_store_state(store, struct daisy_exact);
	struct daisy_cuckoo6 cuckoo6;
	const char *fault = daisy_cuckoo6_open(&cuckoo6, &section);

	fault = fault ?: hashed_open(store, section, traits);
	if (fault)
		return fault;
	if (exact->screen_words || exact->sorted6.count)
		return "an exact store holds IPv6 addresses in two forms";
	exact->cuckoo6 = cuckoo6;
	exact->has_cuckoo6 = true;
	return NULL;
}

static u64 hashed6_hash(const struct daisy_seed *seed, const struct daisy_key *key)
{
	return daisy_body_hash(seed, key->ip6);
}

static u32 exact_lookup(const struct daisy_store *store, const struct daisy_probe *probe)
{
	if (probe->key->form == DAISY_FORM_IP4)
		return daisy_exact_has4(store, probe->key->ip4);
	return daisy_exact_has6(store, probe->key->ip6, probe->hash);
}

static void exact_prefetch(const struct daisy_store *store, const struct daisy_probe *probe)
{
	const struct daisy_exact *exact = daisy_exact_of(store);
	const struct daisy_key *key = probe->key;

	if (key->form == DAISY_FORM_IP4 && exact->has_cuckoo)
		daisy_cuckoo_prefetch(&exact->cuckoo, key->ip4);
	else if (key->form == DAISY_FORM_IP4)
		daisy_sorted_prefetch(&exact->sorted4, key);
	else if (exact->has_cuckoo6)
		daisy_cuckoo_prefetch(&exact->cuckoo6.tails, daisy_tail(key->ip6, probe->hash));
	else if (exact->screen_words)
		__builtin_prefetch(daisy_exact_screen_word(exact, probe->hash));
	else
		daisy_sorted_prefetch(&exact->sorted6, key);
}

const struct daisy_store_ops daisy_exact_ops = {
	.open = compact_open,
	.lookup = exact_lookup,
	.prefetch = exact_prefetch,
	.unhashed = BIT(DAISY_FORM_IP4) | BIT(DAISY_FORM_IP6),
};

const struct daisy_store_ops daisy_hashed_ops = {
	.open = hashed_open,
	.lookup = exact_lookup,
	.prefetch = exact_prefetch,
	.unhashed = BIT(DAISY_FORM_IP4),
};

const struct daisy_store_ops daisy_hashed6_ops = {
	.open = hashed6_open,
	.hash = hashed6_hash,
	.lookup = exact_lookup,
	.prefetch = exact_prefetch,
	.unhashed = BIT(DAISY_FORM_IP4),
};
