// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "base/report.h"
#include "inspect/drift.h"
#include "pipeline/notes.h"
#include "reconcile/relearn.h"

/* Four times the senders halve the margin of error, and with it the bits that it costs. */
#define GROWTH 4
#define LEAST_KEYS 200

static bool sample_has_grown(const struct daisy_status *filter, const struct daisy_image *image)
{
	struct image_meta meta;
	double learned;

	meta_of_image(image, &meta);
	learned = meta_number(&meta, LEARNED_NOTE);
	meta_free(&meta);
	if (filter->sample_count < LEAST_KEYS || filter->sample_count < GROWTH * learned)
		return false;
	report_note("the sample of traffic has grown to %u keys; learning from it",
		    filter->sample_count);
	return true;
}

static bool rate_has_drifted(const struct daisy_status *filter)
{
	struct drift drift;

	if (drift_measure(&drift, filter))
		return false;
	free(drift.doubt);
	if (drift.is_clear)
		report_note("the rate has drifted to %.2g, from a promise of %.2g; learning again",
			    drift.rate, real_from_image(filter->image.header.fpr));
	return drift.is_clear;
}

bool relearning_is_due(const struct daisy_status *filter, const struct daisy_image *image,
		       const struct plan_request *request)
{
	/* An exact image that was chosen over a filter may lose to one that has learnt. */
	if (!image->header->max_fpr && !request->fpr && !request->memory)
		return false;
	return rate_has_drifted(filter) || sample_has_grown(filter, image);
}
