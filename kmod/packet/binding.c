// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "binding.h"

static void choose_labels(struct daisy_binding *binding)
{
	const struct daisy_image *image = &binding->edition->image;
	const char *label = (const char *)image->labels.data;

	for (u32 answer = 1; answer <= image->traits.answers; answer++) {
		size_t length = strlen(label);

		if (daisy_labels_hold(binding->policy.labels, label, length))
			__set_bit(answer, binding->chosen);
		label += length + 1;
		cond_resched();
	}
}

struct daisy_binding *daisy_binding_create(const struct daisy_policy *policy, u32 flags,
					   const struct daisy_edition *edition,
					   struct netlink_ext_ack *extack)
{
	size_t words = policy->labels ? BITS_TO_LONGS(edition->image.traits.answers + 1) : 0;
	struct daisy_binding *binding;
	size_t memory = kmalloc_size_roundup(struct_size(binding, chosen, words));
	int err = daisy_charge(memory, extack);

	if (err)
		return ERR_PTR(err);
	binding = kzalloc(memory, GFP_KERNEL_ACCOUNT);
	if (!binding) {
		daisy_uncharge(memory);
		return ERR_PTR(-ENOMEM);
	}
	binding->edition = edition;
	binding->policy = *policy;
	binding->policy.flags = flags;
	binding->memory = memory;
	refcount_set(&binding->ref, 1);
	if (policy->labels)
		choose_labels(binding);
	return binding;
}

struct daisy_binding *daisy_binding_get(struct daisy_binding *binding)
{
	if (binding)
		refcount_inc(&binding->ref);
	return binding;
}

void daisy_binding_put(struct daisy_binding *binding)
{
	if (!binding || !refcount_dec_and_test(&binding->ref))
		return;
	daisy_uncharge(binding->memory);
	kfree_rcu(binding, rcu);
}

static bool singles_out_below(const struct daisy_filter *filter,
			      const struct daisy_edition *edition, const struct daisy_key *name,
			      const struct daisy_key *child)
{
	const struct daisy_index *index = rcu_dereference(filter->live.index);

	return (index && daisy_index_may_allow_below(index, name)) ||
	       (edition && daisy_singles_out_below(&edition->image, child));
}

enum daisy_denial daisy_binding_denial(const struct daisy_binding *binding,
				       struct daisy_filter *filter, const struct daisy_key *name)
{
	const struct daisy_filter *never = daisy_never_list(filter, DAISY_KEY_DOMAIN);
	/* No list has this label, so it stands for each child without an entry of its own. */
	u8 bytes[DAISY_DOMAIN_MAX] = "?.";
	const struct daisy_key child = daisy_key_bytes(bytes, 2 + name->len);
	struct daisy_finding found = { &child };

	if (!name->len)
		return DAISY_DENY_RECORDS;
	if (child.len > sizeof(bytes))
		return DAISY_DENY_NAME;
	memcpy(bytes + 2, name->bytes, name->len);
	daisy_binding_ask(binding, filter, &found);
	if (daisy_decide(&binding->policy, &found) < DAISY_DROP ||
	    singles_out_below(filter, binding->edition, name, &child) ||
	    (never && singles_out_below(never, rcu_dereference(never->edition), name, &child)))
		return DAISY_DENY_RECORDS;
	/* An image that is not exact cannot tell where its exceptions lie. */
	return daisy_blocks_matches(&binding->policy) &&
			       binding->edition->image.excepted_keys.count ?
		       DAISY_DENY_RECORDS :
		       DAISY_DENY_NAME;
}
