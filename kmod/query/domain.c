// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "domain.h"

u32 daisy_tries_at_risk(u32 scopes, u32 depth)
{
	u32 worst = 1;

	for (u32 labels = 2; labels <= DAISY_PROMISED_DEPTH; labels++) {
		u32 tries = 0;

		if (scopes & BIT(DAISY_SCOPE_SELF))
			tries += labels <= depth;
		if (scopes & BIT(DAISY_SCOPE_TREE))
			tries += clamp(depth, 1U, labels) - 1;
		if (scopes & BIT(DAISY_SCOPE_BELOW))
			tries += clamp(depth, 1U, labels - 1) - 1;
		worst = max(worst, tries);
	}
	return worst;
}
