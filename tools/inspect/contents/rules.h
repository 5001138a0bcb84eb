/* SPDX-License-Identifier: GPL-2.0-only */
/* The names of an inventory, as the lines of a list that means the same. */
#ifndef DAISY_INSPECT_CONTENTS_RULES_H
#define DAISY_INSPECT_CONTENTS_RULES_H

#include "inspect/contents/inventory.h"
#include "inspect/contents/output.h"

/* With live @bans and @allowances. Plain names if all are whole trees, and else Adblock rules. */
int sink_names(struct line_sink *sink, const struct inventory *inventory, const struct list *bans,
	       const struct list *allowances);

#endif
