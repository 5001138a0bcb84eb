// SPDX-License-Identifier: GPL-2.0-only
/* The exact store: the addresses themselves, in a sorted sequence for each family. */
#include "sorted.h"
#include "store.h"

struct exact {
	struct daisy_sorted family[2];
};

static const struct daisy_sorted *family_of(const struct daisy_store *store,
					    const struct daisy_key *key)
{
	return &daisy_store_state(store, const struct exact)->family[key->form != DAISY_FORM_IP4];
}

static const char *exact_open(struct daisy_store *store, struct daisy_span section,
			      const struct daisy_traits *traits)
{
	struct exact *exact = daisy_store_state(store, struct exact);

	if (traits->key_type != DAISY_KEY_IP)
		return "an exact store holds only addresses";
	for (int form = DAISY_FORM_IP4; form <= DAISY_FORM_IP6; form++) {
		const char *fault = daisy_sorted_open(&exact->family[form], &section, form);

		if (fault)
			return fault;
	}
	return section.size ? "an exact store has bytes left over" : NULL;
}

static u32 exact_lookup(const struct daisy_store *store, const struct daisy_probe *probe)
{
	return daisy_sorted_has(family_of(store, probe->key), probe->key) ? DAISY_MATCH :
									    DAISY_MISS;
}

static void exact_prefetch(const struct daisy_store *store, const struct daisy_probe *probe)
{
	daisy_sorted_prefetch(family_of(store, probe->key), probe->key);
}

const struct daisy_store_ops daisy_exact_ops = {
	.open = exact_open,
	.lookup = exact_lookup,
	.prefetch = exact_prefetch,
	.unhashed = true,
};
