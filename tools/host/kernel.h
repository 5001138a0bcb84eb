/* SPDX-License-Identifier: GPL-2.0-only */
/* The command's one connection to the module, and libdaisy's errors as messages. */
#ifndef DAISY_HOST_KERNEL_H
#define DAISY_HOST_KERNEL_H

#include "libdaisy/client.h"

/* How often to start over when another loader swaps the image between two requests. */
#define STALE_RETRIES 20

struct daisy_client *kernel(void);
/* Before a fork, as two processes cannot share it. The next use connects again. */
void kernel_disconnect(void);

/* Pass a client call's result through this: it gives 0, or reports the error and gives -1. */
int kernel_check(int err);

/* Whether the standby answers kernel() in the module's place. */
bool kernel_is_standby(void);
/* 0 if either is there to answer; otherwise as daisy_client_connect(). */
int kernel_connect(void);

/* Whether the running module is older than this program, as after an upgrade. */
bool kernel_is_outdated(void);

/* For commands that take NAME or --image IMAGE: an error if @name can only be a file's. */
int filter_refuse_path(const char *name);

/* A filter that does not exist has a name, and zeros otherwise. */
int filter_status_or_none(const char *name, struct daisy_status *status);
/* An error unless the filter exists. */
int filter_status(const char *name, struct daisy_status *status);
/* An error unless it holds an image too. */
int filter_status_loaded(const char *name, struct daisy_status *status);
int filter_require_image(const struct daisy_status *status);

/* The filter with the very image that @status describes. */
static inline struct daisy_target filter_target(const struct daisy_status *status)
{
	return DAISY_TARGET(status->name, status->image.generation);
}

#endif
