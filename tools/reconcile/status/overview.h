/* SPDX-License-Identifier: GPL-2.0-only */
/* What the kernel holds, beside what was accepted and what the configuration says. No lock is taken. */
#ifndef DAISY_RECONCILE_STATUS_OVERVIEW_H
#define DAISY_RECONCILE_STATUS_OVERVIEW_H

#include "inspect/drift.h"
#include "reconcile/status/problems.h"
#include "state/config.h"
#include "state/record.h"

/* A filter that any of the three knows. */
struct filter_view {
	struct daisy_status kernel; /* a name and zeros if it is not there */
	const struct filter_config *config; /* or NULL */
	struct record record;
	struct config accepted; /* that one filter, or none */
	struct drift drift; /* set by check_rate() */
	bool is_in_kernel;
	bool is_managed; /* by this configuration or state folder */
	bool is_damaged; /* its record is */
	bool is_on_trial; /* by an apply that waits to be confirmed */
};

struct overview {
	u64 now;
	bool has_module; /* and it is in charge */
	bool has_standby;
	bool spares_sources; /* the checks measure no rate */
	bool has_config; /* it was read */
	struct config config;
	struct state state;
	char *state_option; /* " --state FOLDER", or empty for the default */
	char *apply_command; /* "daisyctl apply", with the files that it needs */
	struct filter_view *filters;
	size_t count;
	struct problems problems;
};

/*
 * Either path may be NULL: for the configuration that was applied last, and for
 * the default folder. What is missing or damaged is no error here: it goes into
 * @overview->problems. End with overview_free() in any case.
 */
int overview_read(struct overview *overview, const char *config_path, const char *state_path);
void overview_free(struct overview *overview);

#endif
