// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/names.h"
#include "base/report.h"
#include "host/sample.h"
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

void check_rate(struct overview *overview, struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;
	struct drift *drift = &view->drift;
	struct messages unwanted = {};

	/* A load meanwhile makes this fail, and the next look will measure the new image. */
	messages_collect(&unwanted);
	if (overview->spares_sources)
		drift->rate = NAN;
	else
		drift_measure(drift, filter);
	messages_discard(&unwanted);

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
