/* SPDX-License-Identifier: GPL-2.0-only */
/* The commands that work on configured filters. They print nothing, and tell what they change. */
#ifndef DAISY_RECONCILE_RUN_H
#define DAISY_RECONCILE_RUN_H

#include "host/attachment.h"
#include "inspect/contents/compare.h"
#include "state/config.h"
#include "state/state.h"

enum change_kind {
	CHANGE_ACCEPT, /* of a section that asks nothing new of the kernel */
	CHANGE_LOAD,
	CHANGE_RELOAD,
	CHANGE_ATTACH,
	CHANGE_DETACH,
	CHANGE_DESTROY,
	CHANGE_RELEASED,
	/* From here on, nothing has changed. */
	CHANGE_UNCHANGED,
	CHANGE_KEPT,
	CHANGE_HELD,
	CHANGE_WAITING,
	/* And from here on, something has failed. */
	CHANGE_OUTDATED,
	CHANGE_FAILED,
	CHANGE_KINDS
};

struct change {
	char filter[DAISY_NAME_SIZE];
	enum change_kind kind;
	struct turnover turnover; /* of a reload */
	u64 live_entries; /* that a destroyed filter leaves on disk */
	struct attachment_text detail; /* may be empty */
};

struct run {
	struct state state;
	unsigned int force; /* enum guard */
	u32 confirm_ms;
	bool dry_run;
	bool accepts; /* the operator asked for this, and not the timer */
	struct text_list only; /* if any are named, all other filters are left alone */
	void (*tell)(const struct change *change, void *context);
	void *context;
};

/*
 * These go on after a filter that fails, which they tell as a change. They
 * return -1 only for what stops the whole run. The first two need the state open.
 */
int run_apply(const struct run *run, const struct config *config, const char *path);
int run_refresh(const struct run *run);
int run_restore(const struct run *run);

int run_snapshot(const struct state *state, bool is_periodic);
int run_rollback(const struct run *run, const char *name);
int run_release(const struct run *run, const char *name);

/* For the filter @name, or if that is NULL for each that waits. */
int run_confirm(const char *name);

#endif
