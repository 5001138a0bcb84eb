// SPDX-License-Identifier: GPL-2.0-only
/* First all that can fail is done where no packet sees it, and then the switch is made. */
#include "commit.h"
#include "switch.h"
#include "undo.h"

struct plan {
	struct daisy_transaction *transaction;
	struct daisy_filter *filter;
	struct daisy_edition *edition; /* that the filter is to have */
	struct daisy_sample *sample; /* a new one, if it needs that */
	u32 sample_capacity; /* the most that an attachment wants */
	struct daisy_log *log; /* a new one, if it needs that */
	bool changes_attachments;
};

/* The first of @list that differs from @like in its flags at most. */
static struct daisy_attached *find_twin(struct list_head *list, const struct daisy_attached *like)
{
	struct daisy_attached *attachment;

	list_for_each_entry(attachment, list, in_filter)
		if (!daisy_policy_differences(&attachment->policy, &like->policy))
			return attachment;
	return NULL;
}

static int check_fit(const struct plan *plan, const struct daisy_policy *policy)
{
	const struct daisy_image_facts image = daisy_facts_of(&plan->edition->image);
	enum daisy_misfit misfit = daisy_misfit(policy, &image);

	if (!misfit || (misfit == DAISY_MISFIT_RATE && plan->transaction->force & DAISY_FORCE_RATE))
		return 0;
	return daisy_refuse(plan->transaction->extack,
			    misfit == DAISY_MISFIT_RATE ? -ERANGE : -EPROTOTYPE,
			    daisy_misfit_reasons[misfit]);
}

/* Set *@place to a binding with @flags, which is @present if that will do. */
static int bind(const struct plan *plan, const struct daisy_attached *attachment, u32 flags,
		struct daisy_binding *present, struct daisy_binding **place)
{
	struct daisy_binding *binding;

	if (present && present->edition == plan->edition && present->policy.flags == flags)
		binding = daisy_binding_get(present);
	else
		binding = daisy_binding_create(&attachment->policy, flags, plan->edition,
					       plan->transaction->extack);
	if (!IS_ERR(binding))
		*place = binding;
	return PTR_ERR_OR_ZERO(binding);
}

/* Whether an earlier commit waits, and what this one changes must outlast its undoing. */
static bool amends_fallback(const struct plan *plan)
{
	return daisy_undo_waits(plan->filter) && !plan->transaction->confirm_ms &&
	       !daisy_undo_restores(plan->filter);
}

static int prepare_log(struct plan *plan, const struct daisy_binding *binding)
{
	struct daisy_log *log;

	if (!daisy_keeps_log(&binding->policy) || plan->log || plan->filter->log)
		return 0;
	log = daisy_log_create(plan->transaction->extack);
	if (!IS_ERR(log))
		plan->log = log;
	return PTR_ERR_OR_ZERO(log);
}

static int prepare_attachment(struct plan *plan, struct daisy_attached *attachment, u32 flags)
{
	struct daisy_binding *now = daisy_attachment_binding(attachment);
	bool changes = !now || now->policy.flags != flags;
	int err = now && now->edition == plan->edition ? 0 : check_fit(plan, &attachment->policy);

	plan->changes_attachments |= changes;
	plan->sample_capacity = max(plan->sample_capacity, daisy_sample_capacity(flags));
	err = err ?: bind(plan, attachment, flags, now, &attachment->next);
	err = err ?: prepare_log(plan, attachment->next);
	/* One that the waiting commit added goes with it, whatever its flags become. */
	if (err || !amends_fallback(plan) || (now && !attachment->fallback))
		return err;
	return bind(plan, attachment, changes ? flags : attachment->fallback->policy.flags,
		    attachment->next, &attachment->next_fallback);
}

static int prepare_present(struct plan *plan, struct daisy_attached *attachment)
{
	const struct daisy_binding *now = daisy_attachment_binding(attachment);
	const struct daisy_attached *twin = find_twin(&plan->transaction->wanted, attachment);

	if (twin)
		return prepare_attachment(plan, attachment, twin->policy.flags);
	if (now && !plan->transaction->sets_attachments)
		return prepare_attachment(plan, attachment, now->policy.flags);
	plan->changes_attachments |= !!now;
	return 0;
}

static int prepare_wanted(struct plan *plan, struct daisy_attached *wanted)
{
	if (find_twin(&plan->transaction->wanted, wanted) != wanted)
		return daisy_refuse(plan->transaction->extack, -EINVAL,
				    "two attachments are the same, or differ only in their flags");
	if (find_twin(&plan->filter->attachments, wanted))
		return 0;
	return prepare_attachment(plan, wanted, wanted->policy.flags);
}

static int prepare_sample(struct plan *plan)
{
	const struct daisy_sample *present = daisy_filter_sample(plan->filter);
	enum daisy_key_type key_type = plan->edition->image.traits.key_type;
	struct daisy_sample *sample;

	if (!plan->sample_capacity || (present && present->key_type == key_type &&
				       present->capacity == plan->sample_capacity))
		return 0;
	sample = daisy_sample_create(key_type, plan->sample_capacity, plan->transaction->extack);
	if (!IS_ERR(sample))
		plan->sample = sample;
	return PTR_ERR_OR_ZERO(sample);
}

/*
 * Undoing would pair what it brings back with what came since, which nobody has
 * seen together: an allow-only attachment with a blocklist, say.
 */
static int check_undoing(const struct plan *plan)
{
	const struct daisy_transaction *transaction = plan->transaction;

	if (transaction->confirm_ms || !daisy_undo_restores(plan->filter) ||
	    (!transaction->edition && !plan->changes_attachments))
		return 0;
	return daisy_refuse(transaction->extack, -EBUSY,
			    "a change of the filter waits to be confirmed; confirm it, or let it be undone");
}

static int prepare(struct plan *plan)
{
	struct daisy_transaction *transaction = plan->transaction;
	struct daisy_attached *attachment;
	int err = 0;

	if (transaction->edition)
		err = check_undoing(plan) ?:
					    daisy_filter_check_edition(plan->filter, plan->edition,
								       transaction->extack);
	list_for_each_entry(attachment, &plan->filter->attachments, in_filter)
		err = err ?: prepare_present(plan, attachment);
	list_for_each_entry(attachment, &transaction->wanted, in_filter)
		err = err ?: prepare_wanted(plan, attachment);
	err = err ?: check_undoing(plan) ?: prepare_sample(plan);

	/* Last, as it cannot be done twice. */
	list_for_each_entry(attachment, &transaction->wanted, in_filter)
		if (!err && attachment->next)
			err = daisy_attachment_hook(attachment, plan->filter, transaction->extack);
	return err;
}

static void forget_bindings(struct list_head *list)
{
	struct daisy_attached *attachment;

	list_for_each_entry(attachment, list, in_filter) {
		daisy_binding_put(attachment->next);
		daisy_binding_put(attachment->next_fallback);
		attachment->next = NULL;
		attachment->next_fallback = NULL;
	}
}

static void abandon(struct plan *plan)
{
	struct daisy_transaction *transaction = plan->transaction;
	struct daisy_attached *attachment, *following;

	forget_bindings(&plan->filter->attachments);
	forget_bindings(&transaction->wanted);
	list_for_each_entry_safe(attachment, following, &transaction->wanted, in_filter)
		if (attachment->filter)
			daisy_attachment_unhook(attachment, &transaction->removed);
	if (plan->sample)
		daisy_sample_retire(plan->sample);
	daisy_log_free(plan->log);
}

static void adopt_wanted(struct plan *plan)
{
	struct daisy_attached *wanted, *following;

	list_for_each_entry_safe(wanted, following, &plan->transaction->wanted, in_filter) {
		struct daisy_attached *twin = find_twin(&plan->filter->attachments, wanted);

		if (!twin)
			list_move_tail(&wanted->in_filter, &plan->filter->attachments);
		else if (!twin->holds_logger)
			swap(twin->holds_logger, wanted->holds_logger);
	}
}

static void amend_fallback(struct daisy_filter *filter)
{
	struct daisy_attached *attachment;

	list_for_each_entry(attachment, &filter->attachments, in_filter) {
		daisy_binding_put(attachment->fallback);
		attachment->fallback = attachment->next_fallback;
		attachment->next_fallback = NULL;
	}
}

static void carry_out(struct plan *plan)
{
	struct daisy_transaction *transaction = plan->transaction;
	struct daisy_filter *filter = plan->filter;
	struct daisy_edition *old = daisy_filter_edition(filter);
	bool keeps_old = !transaction->edition;

	if (transaction->edition)
		daisy_edition_stamp(transaction->edition, daisy_next_generation(transaction->net));
	if (plan->log)
		/* Pairs with daisy_log_packet(). */
		smp_store_release(&filter->log, plan->log);
	adopt_wanted(plan);
	if (amends_fallback(plan))
		amend_fallback(filter);
	if (transaction->confirm_ms)
		keeps_old |= daisy_undo_begin(filter, plan->edition, transaction->confirm_ms);

	daisy_switch(filter, plan->edition, &transaction->removed);
	if (old && !keeps_old)
		daisy_edition_retire(old);
	if (plan->sample)
		daisy_filter_set_sample(filter, plan->sample);
	if (plan->changes_attachments) {
		filter->revision++;
		daisy_filter_start_summary(filter);
	}
	daisy_undo_settle(filter, &transaction->removed);
}

int daisy_commit(struct daisy_transaction *transaction)
{
	struct daisy_filter *present = daisy_filter_find(transaction->net, transaction->name);
	struct plan plan = {
		.transaction = transaction,
		.filter = present ?:
				    daisy_filter_create(transaction->net, transaction->name,
							transaction->extack),
	};
	int err;

	if (IS_ERR(plan.filter))
		return PTR_ERR(plan.filter);
	plan.edition = transaction->edition ?: daisy_filter_edition(plan.filter);
	err = prepare(&plan);
	if (err)
		abandon(&plan);
	else
		carry_out(&plan);

	if (!present && err)
		daisy_filter_retire(plan.filter);
	else if (!present)
		daisy_filter_list(plan.filter, transaction->net);
	return err;
}
