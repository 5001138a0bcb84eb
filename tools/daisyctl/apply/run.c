// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/apply/apply_filter.h"
#include "daisyctl/apply/converge.h"
#include "daisyctl/apply/record.h"
#include "daisyctl/apply/run.h"
#include "daisyctl/filter/kernel.h"

static int erase_unless_configured(const char *name, void *context)
{
	const struct run *run = context;

	return config_find(&run->config, name) ? 0 :
						 record_erase(state_folder(&run->state, name).text);
}

static int remove_filter(struct run *run, const struct daisy_status *filter)
{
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

	if (!run->changes.dry_run)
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

/* Removals come last, so that renaming a filter leaves no gap. */
int apply_all(struct run *run)
{
	struct daisy_status *filters;
	size_t count;
	int err = 0;

	for (size_t i = 0; i < run->config.count; i++) {
		report_about(run->config.filters[i].name);
		err |= apply_filter(&run->config.filters[i], &run->state, run->force,
				    &run->changes);
	}
	report_about(NULL);
	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	err |= remove_unconfigured(run, filters, count);
	free(filters);
	return err;
}
