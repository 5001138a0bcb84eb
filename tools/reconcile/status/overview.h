/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the kernel holds, beside what the configuration and the state folder say
 * that it should. Reading this takes no lock, and costs the same at any size of list.
 */
#ifndef DAISY_RECONCILE_STATUS_OVERVIEW_H
#define DAISY_RECONCILE_STATUS_OVERVIEW_H

#include "inspect/drift.h"
#include "reconcile/status/problems.h"
#include "state/config.h"
#include "state/health.h"
#include "state/record.h"

/* A filter that any of the three knows. */
struct filter_view {
	struct daisy_status kernel; /* a name and zeros if it is not there */
	const struct filter_config *config; /* or NULL */
	struct record record;
	struct health health;
	struct drift drift; /* set by check_rate() */
	bool is_managed; /* by this configuration or state folder */
};

struct overview {
	u64 now;
	bool has_module;
	bool spares_sources; /* the checks read none, and so measure no rate */
	const char *config_path; /* NULL unless it was read */
	struct config config;
	struct state state;
	char *state_option; /* " --state FOLDER", or empty for the default */
	char *apply_command; /* "daisyctl apply", with the files that were named */
	struct filter_view *filters;
	size_t count;
	struct problems problems;
};

/*
 * Either path may be NULL for the default; but the default configuration does
 * not go with another state folder. What is missing or damaged is no error
 * here: it goes into @overview->problems. End with overview_free() in any case.
 */
int overview_read(struct overview *overview, const char *config_path, const char *state_path);
void overview_free(struct overview *overview);

#endif
