// SPDX-License-Identifier: GPL-2.0-only
/* The guard "lockout" for [never block], which cuts nobody off itself, but may cease to spare. */
#include "base/report.h"
#include "host/kernel.h"
#include "reconcile/guard/guards.h"

int guard_never(const struct daisy_status *now, const struct daisy_image *image, unsigned int force,
		struct text_list *spared)
{
	struct daisy_status *filters;
	size_t count;
	int err = 0;

	if (strcmp(now->name, DAISY_NEVER_BLOCK) != 0 || !now->image.generation)
		return 0;
	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	for (size_t i = 0; !err && i < count; i++) {
		const struct outlook outlook = { &filters[i], .changes_never = true, .never = image,
						 .spared = spared };

		err = guard_lockout(&outlook, force);
	}
	free(filters);
	return err;
}
