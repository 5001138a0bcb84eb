// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sizes.h>
#include <linux/slab.h>

#include "edition.h"
#include "packet/policy.h"
#include "query/change.h"

#define EDITION_BYTES roundup_pow_of_two(sizeof(struct daisy_edition))

static void edition_free(struct work_struct *work)
{
	struct daisy_edition *edition = container_of(work, struct daisy_edition, free_work);

	percpu_ref_exit(&edition->ref);
	daisy_block_free(&edition->block);
	kfree(edition);
	daisy_uncharge(EDITION_BYTES);
}

/* Often called by RCU, where one must not sleep. */
static void edition_release(struct percpu_ref *ref)
{
	queue_work(daisy_workqueue, &container_of(ref, struct daisy_edition, ref)->free_work);
}

static int edition_open(struct daisy_edition *edition, struct netlink_ext_ack *extack)
{
	struct daisy_image *image = &edition->image;
	const char *why = daisy_image_open(image, edition->block.data, edition->block.size);

	if (why)
		return daisy_refuse(extack, -EBADMSG, why);
	edition->slow = daisy_lookup_is_slow(image);
	edition->suits_rules = !daisy_rule_misfit(image);

	mutex_init(&edition->change_lock);
	INIT_WORK(&edition->free_work, edition_free);
	return percpu_ref_init(&edition->ref, edition_release, 0, GFP_KERNEL_ACCOUNT);
}

struct daisy_edition *daisy_edition_create(struct daisy_block *block,
					   struct netlink_ext_ack *extack)
{
	struct daisy_edition *edition;
	int err;

	err = daisy_charge_patiently(EDITION_BYTES, extack);
	if (err)
		goto err_block;
	edition = kzalloc(sizeof(*edition), GFP_KERNEL_ACCOUNT);
	if (!edition) {
		err = -ENOMEM;
		goto err_uncharge;
	}
	edition->block = *block;
	err = edition_open(edition, extack);
	if (err)
		goto err_edition;
	return edition;

err_edition:
	kfree(edition);
err_uncharge:
	daisy_uncharge(EDITION_BYTES);
err_block:
	daisy_block_free(block);
	return ERR_PTR(err);
}

size_t daisy_edition_memory(const struct daisy_edition *edition)
{
	return edition->block.charged + EDITION_BYTES;
}

int daisy_edition_check_rule(const struct daisy_edition *edition, struct netlink_ext_ack *extack)
{
	enum daisy_misfit misfit = daisy_rule_misfit(&edition->image);

	if (!misfit)
		return 0;
	if (misfit == DAISY_MISFIT_SLOW)
		return daisy_refuse(extack, -EPROTOTYPE, daisy_misfit_reasons[misfit]);
	return daisy_refuse(extack, -EPROTOTYPE,
			    "a firewall rule can only use a filter of addresses, without scores");
}

const char *daisy_edition_read_key(const struct daisy_edition *edition, struct daisy_key *key,
				   u8 *bytes, u32 len)
{
	const char *why = daisy_key_read(key, edition->image.traits.key_type, bytes, len);

	if (why || key->form != DAISY_FORM_BYTES)
		return why;
	return len ? daisy_lookup_refuses(&edition->image, key) : "the key is empty";
}

int daisy_edition_change(struct daisy_edition *edition, const struct daisy_key *key, u32 answer,
			 struct netlink_ext_ack *extack)
{
	const char *why = NULL;
	int err;

	lockdep_assert_held(&edition->change_lock);

	/*
	 * A lookup may spin until the change is over, so none must interrupt it.
	 * With PREEMPT_RT, the first call alone would let an ioctl in.
	 */
	local_bh_disable();
	preempt_disable();
	if (answer == DAISY_MISS)
		err = daisy_remove(&edition->image, key, &why);
	else
		err = daisy_insert(&edition->image, key, answer, &why);
	preempt_enable();
	local_bh_enable();

	/* To our callers, ENOENT means that the filter is missing. */
	if (err)
		return daisy_refuse(extack, err == -ENOENT ? -ENOKEY : err, why);
	atomic64_inc(answer == DAISY_MISS ? &edition->removed : &edition->inserted);
	return 0;
}

int daisy_edition_copy(struct daisy_edition *edition, struct daisy_block *copy, size_t offset,
		       size_t size, struct netlink_ext_ack *extack)
{
	const u8 *from = edition->block.data + offset;
	int err = daisy_block_alloc(copy, size, extack);

	if (err)
		return err;

	mutex_lock(&edition->change_lock);
	for (size_t done = 0; done < size; done += SZ_1M) {
		memcpy(copy->data + done, from + done, min_t(size_t, size - done, SZ_1M));
		cond_resched();
	}
	mutex_unlock(&edition->change_lock);

	if (size == edition->block.size)
		daisy_image_seal(copy->data, size);
	return 0;
}
