// SPDX-License-Identifier: GPL-2.0-only
/* Which requests make sense, whatever the list. */
#include "base/names.h"
#include "base/report.h"
#include "plan/layouts/exact.h"
#include "plan/models/model.h"
#include "plan/plan.h"

static int check_variant(const struct layout *layout, const char *variant)
{
	const char *name = layout_names[layout->id];
	char known[128] = "";
	size_t used = 0;

	if (!layout->variants)
		return fail("--layout %s has no variants; leave --variant out", name);
	for (const char *const *each = layout->variants; *each; each++) {
		if (!strcmp(*each, variant))
			return 0;
		if (used < sizeof(known))
			used += snprintf(known + used, sizeof(known) - used, "%s%s",
					 used ? ", " : "", *each);
	}
	return fail("--layout %s has no variant '%s'; choose from: %s", name, variant, known);
}

static int check_layout(const struct plan_request *request, const struct layout *layout)
{
	const char *name = layout_names[layout->id];

	if (request->capacity && !(layout->flags & LAYOUT_INSERTS))
		return fail("--layout %s takes no inserts; leave out --capacity, or use bloom, daisy, plbf or quotient",
			    name);
	if (request->model != DAISY_MODEL_NONE && !(layout->flags & LAYOUT_LEARNS))
		return fail("--layout %s has no model; leave out --model, or use daisy or plbf",
			    name);
	return request->variant ? check_variant(layout, request->variant) : 0;
}

int plan_check_request(const struct plan_request *request, enum daisy_key_type key_type)
{
	const struct layout *layout = request->layout;

	if (request->max_fpr && request->max_fpr < request->fpr)
		return fail("--max-fpr %g is below --fpr %g, but the worst rate cannot be below the average; raise it",
			    request->max_fpr, request->fpr);
	if (request->capacity > U32_MAX)
		return fail("--capacity is at most %u; lower it", U32_MAX);
	if (!model_suits(request->model, key_type))
		return fail("--model %s cannot read keys of type %s; use --model %s or caller",
			    model_names[request->model], key_type_names[key_type],
			    model_names[model_default(key_type)]);
	if ((request->has_radius || request->approx) && !(layout && layout->flags & LAYOUT_RADIUS))
		return fail("--radius and --approx need --layout near");
	if (request->variant && !layout)
		return fail("--variant needs the --layout that it belongs to");
	if (layout && layout->flags & LAYOUT_EXACT && !can_be_exact(key_type))
		return fail("--layout exact holds only addresses and domains; for %s keys leave it out",
			    key_type_names[key_type]);
	if (layout == &exact_layout && request->variant && key_type != DAISY_KEY_IP)
		return fail(
			"the variants of --layout exact are for addresses; leave --variant out");
	return layout ? check_layout(request, layout) : 0;
}
