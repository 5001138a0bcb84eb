// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/kernel.h"
#include "reconcile/apply_filter.h"
#include "reconcile/converge.h"
#include "reconcile/run.h"
#include "state/record.h"

int check_only(const struct run *run, const char *path)
{
	for (size_t i = 0; i < run->only.count; i++)
		if (!config_find(&run->config, run->only.items[i]))
			return fail("%s has no section [%s]; to remove a filter, apply without --only",
				    path, run->only.items[i]);
	return 0;
}

static bool is_chosen(const struct run *run, const struct filter_config *filter)
{
	for (size_t i = 0; i < run->only.count; i++)
		if (!strcmp(run->only.items[i], filter->name))
			return true;
	return !run->only.count;
}

static int erase_unless_configured(const char *name, void *context)
{
	const struct run *run = context;

	return config_find(&run->config, name) ? 0 :
						 record_erase(state_folder(&run->state, name).text);
}

static int remove_filter(struct run *run, const struct daisy_status *filter)
{
	if (run->unready) {
		report_warning("not destroyed, as [%s] may be its successor and is not fully in "
			       "force; mend or remove that section, and apply again",
			       run->unready);
		changes_add(&run->changes, filter->name, "kept", NULL);
		return 0;
	}
	if (detach_all(filter, &run->changes) ||
	    (!run->changes.dry_run &&
	     kernel_check(daisy_client_destroy(kernel(), filter_target(filter))))) {
		changes_add(&run->changes, filter->name, "failed", NULL);
		return -1;
	}
	changes_add(&run->changes, filter->name, "destroy", NULL);
	return 0;
}

static int remove_unconfigured(struct run *run, const struct daisy_status *filters, size_t count)
{
	int err = 0;

	if (!run->changes.dry_run && !run->unready)
		err = state_visit(&run->state, erase_unless_configured, run);
	for (size_t i = 0; i < count; i++) {
		report_about(filters[i].name);
		if (owner_of(&filters[i].image).state == run->state.id &&
		    !config_find(&run->config, filters[i].name))
			err |= remove_filter(run, &filters[i]);
	}
	report_about(NULL);
	return err;
}

static bool is_wanted_download(const char *file, const void *downloads)
{
	return downloads_own(downloads, file);
}

/* Whether a filter that failed is at work all the same, with every source and attachment. */
static bool is_in_force(const struct run *run, const struct filter_config *filter)
{
	struct record record = {};
	struct daisy_status now;
	bool is_whole;

	assert(filter);
	report_mute(true);
	is_whole = !filter_status_or_none(filter->name, &now) && now.image.generation &&
		   now.attachment_count >= filter->attachment_count &&
		   !record_read(&record, state_folder(&run->state, filter->name).text) &&
		   record.fingerprint && !record.is_partial;
	report_mute(false);
	record_free(&record);
	return is_whole;
}

/* A dry run downloads too, but into @scratch. */
static int apply_each(struct run *run, const char *scratch)
{
	struct downloads downloads = { run->state.downloads.text, scratch };
	const struct config *config = &run->config;
	int err = 0;

	for (size_t i = 0; i < config->count; i++) {
		const struct filter_config *filter = &config->filters[i];

		for (size_t j = 0; is_chosen(run, filter) && j < filter->sources.count; j++)
			downloads_want(&downloads, &filter->sources.items[j], true);
	}
	/* Each filter deals with the failures that concern it. */
	downloads_run(&downloads);

	for (size_t i = 0; i < config->count; i++) {
		const struct filter_config *filter = &config->filters[i];

		if (!is_chosen(run, filter))
			continue;
		report_about(filter->name);
		if (!apply_filter(filter, &run->state, &downloads, run->force, &run->changes))
			continue;
		err = -1;
		if (!run->unready && !is_in_force(run, filter))
			run->unready = filter->name;
	}
	report_about(NULL);
	if (!scratch && !run->only.count)
		err |= state_sweep(downloads.cache, is_wanted_download, &downloads);
	downloads_free(&downloads);
	return err;
}

static int rehearse_each(struct run *run)
{
	struct path scratch = path_join(getenv("TMPDIR") ?: "/tmp", "daisy.XXXXXX");
	int err;

	if (!mkdtemp(scratch.text))
		return fail("cannot make %s: %m", scratch.text);
	err = apply_each(run, scratch.text);
	return state_sweep(scratch.text, NULL, NULL) ?: err;
}

/* Removals come last, so that renaming a filter leaves no gap. */
int apply_all(struct run *run)
{
	int err = run->changes.dry_run ? rehearse_each(run) : apply_each(run, NULL);
	struct daisy_status *filters;
	size_t count;

	if (run->only.count)
		return err;
	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	err |= remove_unconfigured(run, filters, count);
	free(filters);
	return err;
}
