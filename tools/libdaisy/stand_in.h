/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What answers a client in place of the module. Each function is like its namesake in client.h. */
#ifndef LIBDAISY_STAND_IN_H
#define LIBDAISY_STAND_IN_H

#include "client.h"

/* Beside DAISY_GAP_*, in what a stand-in tells of an attachment. */
#define DAISY_GAP_NEEDS_MODULE (1U << 31) /* it does nothing at all */
#define DAISY_GAP_LEFT_OUT (1U << 30) /* nor does it now, though it could */
#define DAISY_GAP_ENSLAVED (1U << 29) /* its device's packets count as a bridge's or a VRF's */
#define DAISY_GAPS_OF_STAND_IN (DAISY_GAP_NEEDS_MODULE | DAISY_GAP_LEFT_OUT | DAISY_GAP_ENSLAVED)

struct daisy_stand_in {
	/* Whether it takes the next request, whose result must then go through @leave. */
	bool (*enter)(struct daisy_client *client);
	int (*leave)(struct daisy_client *client, int result);

	int (*get)(const char *name, struct daisy_status *status);
	int (*list)(struct daisy_status **filters, size_t *count);
	int (*destroy)(struct daisy_target target);
	int (*commit)(struct daisy_target target, struct daisy_commit *commit);
	int (*pause)(const char *name, bool is_paused, __u64 ms);
	int (*read)(struct daisy_target target, __u64 offset, __u64 limit, void **data,
		    size_t *size);
	int (*detach)(const char *name, const struct daisy_attachment *like, unsigned int select,
		      size_t *count);
	int (*change)(struct daisy_target target, enum daisy_command command,
		      const struct daisy_entry *entries, size_t entry_count, size_t *count);
	int (*entries)(const char *name, void (*visit)(const struct daisy_entry *, void *),
		       void *context);
	int (*explain)(struct daisy_target target, const struct daisy_entry *entry,
		       struct daisy_explanation *explanation);
};

/* For all the clients of this process. Only daisyctl sets it. */
extern const struct daisy_stand_in *daisy_stand_in;

#endif
