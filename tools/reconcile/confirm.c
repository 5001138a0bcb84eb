// SPDX-License-Identifier: GPL-2.0-only
/*
 * A change with --confirm-within is a trial: the kernel undoes it by itself, and
 * what a boot or the timer goes by is still the old record. Confirming it ends
 * the wait, and makes the trial's record the present one.
 */
#include "base/report.h"
#include "host/kernel.h"
#include "reconcile/removal.h"

static int end_wait(const char *name)
{
	size_t count;

	if (kernel_check(daisy_client_confirm(kernel(), name, &count)))
		return -1;
	return count ? 0 :
		       fail("nothing of '%s' waits to be confirmed; if its time ran out, make the change again",
			    name);
}

static int accept_trial(struct job *job, const struct record *trial)
{
	const char *folder = job->folder.text;
	struct predecessor own_past = {};
	struct record_draft draft;
	int err;

	if (trial->is_removed)
		return end_wait(job->now.name) ?: retire_filter(job, NULL);
	/* If the disk will not have it, the kernel had better undo it. */
	err = record_begin(&draft, trial, folder, RECORD_PRESENT) ?: end_wait(job->now.name);
	if (!err)
		record_keep_previous(&job->record, trial, folder);
	err = err ?: record_commit(&draft);
	record_discard(&draft);
	if (err)
		return -1;
	record_delete(folder, RECORD_TRIAL);
	if (!predecessor_find(&own_past, job, NULL))
		predecessor_forget(&own_past);
	predecessor_free(&own_past);
	return record_sweep(folder);
}

static int confirm_filter(const struct daisy_status *filter)
{
	struct record trial = {};
	struct run run = {};
	struct job job;
	int err;

	if (!state_of_filter(&run.state, filter))
		return end_wait(filter->name);
	err = job_open_locked(&job, &run, filter->name);
	if (!err)
		err = is_on_trial(&run.state, &job.now, &trial) ? accept_trial(&job, &trial) :
								  end_wait(filter->name);
	record_free(&trial);
	job_close(&job);
	return err;
}

/* To confirm that the old filter goes, after its successor was undone, would open the host. */
static int check_none_lapsed(const struct daisy_status *waiting)
{
	struct text_list names = {};
	struct daisy_status other;
	struct state state;
	int err;

	if (!state_of_filter(&state, waiting) || !is_on_trial(&state, waiting, NULL))
		return 0;
	err = state_list(&state.filters, &names);
	for (size_t i = 0; !err && i < names.count; i++) {
		if (!record_exists(state_folder(&state, names.items[i]).text, RECORD_TRIAL))
			continue;
		err = filter_status_or_none(names.items[i], &other);
		if (!err && !other.confirm_ms)
			err = fail("the change of '%s' was undone already; apply again, or confirm the others by name",
				   other.name);
	}
	text_list_free_kept(&names);
	return err;
}

int run_confirm(const char *name)
{
	struct daisy_status *filters, named;
	size_t count, waiting = 0;
	int err = 0;

	if (name)
		return filter_status(name, &named) ?: confirm_filter(&named);
	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	for (size_t i = 0; i < count; i++)
		if (filters[i].confirm_ms)
			filters[waiting++] = filters[i];
	if (!waiting)
		err = fail(
			"nothing waits to be confirmed; if its time ran out, make the change again");
	for (size_t i = 0; !err && i < waiting; i++)
		err = check_none_lapsed(&filters[i]);
	/* Those that are being removed come last, once their successors are sure. */
	for (size_t i = 0; !err && i < waiting; i++)
		err = filters[i].attachment_count ? confirm_filter(&filters[i]) : 0;
	for (size_t i = 0; !err && i < waiting; i++)
		err = filters[i].attachment_count ? 0 : confirm_filter(&filters[i]);
	free(filters);
	return err;
}
