// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "host/images.h"
#include "host/sample.h"
#include "pipeline/notes.h"
#include "reconcile/status/checks.h"

static bool learns(const struct filter_view *view)
{
	return view->accepted.count && view->accepted.filters->recipe.options.learn;
}

static char *remedy_for_drift(const struct overview *overview, const struct filter_view *view)
{
	if (learns(view))
		return xasprintf("run '%s', which learns from the new traffic",
				 overview->apply_command);
	if (view->is_managed)
		return xasprintf("set 'learn = yes' for it, and run '%s'", overview->apply_command);
	return xstrdup("load it again with --learn");
}

/* The bytes that learning took off the image. NaN if it learnt within a budget, and so saved none. */
static double saved_by_learning(const struct daisy_status *filter)
{
	struct daisy_status status;
	struct image_meta meta;
	double saved = 0;

	if (meta_of_filter(filter->name, &status, &meta))
		return NAN;
	if (meta_note(&meta, LEARNED_NOTE, NULL))
		saved = meta_number(&meta, UNLEARNED_NOTE) - (double)status.image.size;
	meta_free(&meta);
	return saved;
}

static char *remedy_for_cost(const struct overview *overview, const struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;
	const char *unless = "unless it is still gathering, or is to protect its keys";

	if (!any_samples(filter->attachments, filter->attachment_count))
		return xasprintf("run 'daisyctl traffic %s --reset'", filter->name);
	if (view->is_managed)
		return xasprintf("%s, take 'learn' and --sample out and run '%s'", unless,
				 overview->apply_command);
	return xasprintf("%s, attach without --sample and run 'daisyctl traffic %s --reset'",
			 unless, filter->name);
}

static void check_cost(struct overview *overview, const struct filter_view *view, double saved)
{
	const struct daisy_status *filter = &view->kernel;
	const double loss = (double)filter->sample_memory - saved;

	if (loss > 0)
		problems_add(&overview->problems, PROBLEM_NOTE, filter->name,
			     xasprintf("its sample costs more than it saves: the filter takes %s in all, against %s without learning",
				       format_size(filter->memory).text,
				       format_size(filter->memory - (u64)loss).text),
			     remedy_for_cost(overview, view));
}

void check_rate(struct overview *overview, struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;
	struct drift *drift = &view->drift;
	struct messages unwanted = {};
	double saved;

	/* A load meanwhile makes this fail, and the next look will measure the new image. */
	messages_collect(&unwanted);
	if (overview->spares_sources)
		drift->rate = NAN;
	else
		drift_measure(drift, filter);
	saved = filter_has_sample(filter) ? saved_by_learning(filter) : NAN;
	messages_discard(&unwanted);

	check_cost(overview, view, saved);
	if (drift->is_clear)
		problems_add(&overview->problems, PROBLEM_DRIFT, filter->name,
			     xasprintf("its rate of false positives has drifted to %.2g among %zu new keys, from a promise of %.2g",
				       drift->rate, drift->senders,
				       real_from_image(filter->image.header.fpr)),
			     remedy_for_drift(overview, view));
	else if (drift->doubt)
		problems_add(&overview->problems, PROBLEM_NOTE, filter->name,
			     xasprintf("its rate of false positives cannot be measured, as %s",
				       drift->doubt),
			     xstrdup("load it from files that stay as they are, or let apply keep copies"));
	if (learns(view) && !any_samples(view->record.attachments, view->record.attachment_count))
		problems_add(&overview->problems, PROBLEM_NOTE, filter->name,
			     xstrdup("it has 'learn = yes', but no attachment gathers a sample"),
			     xstrdup("add --sample to one of its 'attach' lines"));
}
