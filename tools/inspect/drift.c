// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/names.h"
#include "host/sample.h"
#include "inspect/census.h"
#include "inspect/drift.h"
#include "plan/models/confidence.h"

/*
 * Monitoring asks again and again, so 95% confidence would raise false alarms.
 * This much surprise comes by chance about once in ten thousand looks.
 */
#define SURPRISE_OF_DRIFT 7.0
#define TOLERANCE 1.25

static bool is_clearly_above(double rate, size_t senders, double promise)
{
	const struct outcome passes[] = { { 1, 1 - rate }, { 0, rate } };

	return 1 - mean_upper_bound(passes, ARRAY_SIZE(passes), (double)senders,
				    SURPRISE_OF_DRIFT) >
	       TOLERANCE * promise;
}

static void judge(struct drift *drift, struct census *census, double promise)
{
	const size_t mistakes = census->counts[STANDING_BY_CHANCE];

	drift->senders = mistakes + census->counts[STANDING_MISS];
	drift->rate = census_rate(census);
	/* At a rate of 1e-6, a single mistake is a great surprise, and still only bad luck. */
	drift->is_clear = !isnan(drift->rate) && mistakes > 1 &&
			  is_clearly_above(drift->rate, drift->senders, promise);
	if (isnan(drift->rate))
		swap(drift->doubt, census->doubt);
}

int drift_measure(struct drift *drift, const struct daisy_status *filter)
{
	struct explainer subject = {};
	struct census census = {};
	struct list senders = {};
	int err;

	*drift = (struct drift){ .rate = NAN };
	if (!filter->sample_count || !filter->image.header.max_fpr)
		return 0;
	err = explainer_open_filter(&subject, filter->name);
	err = err ?: sample_read(&subject.status, SAMPLE_NEW, &senders);
	err = err ?: census_take(&census, &subject, &senders);
	if (!err)
		judge(drift, &census, real_from_image(subject.status.image.header.fpr));
	census_free(&census);
	list_free(&senders);
	explainer_close(&subject);
	return err;
}
