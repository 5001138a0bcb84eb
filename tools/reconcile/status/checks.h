/* SPDX-License-Identifier: GPL-2.0-only */
/* Each of these adds to @overview->problems. docs/operating.md has a table of them. */
#ifndef DAISY_RECONCILE_STATUS_CHECKS_H
#define DAISY_RECONCILE_STATUS_CHECKS_H

#include "reconcile/status/overview.h"

#define MODULE_PARAMETERS "/sys/module/daisy/parameters/"

/* The module, and what the next boot depends on. */
void check_host(struct overview *overview);
/* Does the kernel do now what it should? */
void check_enforcement(struct overview *overview, const struct filter_view *view);
/* Are the list and the bans fresh, and safe from a reboot? */
void check_upkeep(struct overview *overview, const struct filter_view *view);
/* Does its sample bear the promised rate out? This alone may read the filter's sources. */
void check_rate(struct overview *overview, struct filter_view *view);

static inline void check_all(struct overview *overview)
{
	check_host(overview);
	for (size_t i = 0; i < overview->count; i++) {
		check_enforcement(overview, &overview->filters[i]);
		check_upkeep(overview, &overview->filters[i]);
		check_rate(overview, &overview->filters[i]);
	}
}

#endif
