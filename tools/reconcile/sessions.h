/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A refresh takes a download that lists somebody who is logged in, and gives that
 * address a live allowance for as long as the session lasts. The file "sessions"
 * in the filter's folder tells those allowances from the operator's own.
 */
#ifndef DAISY_RECONCILE_SESSIONS_H
#define DAISY_RECONCILE_SESSIONS_H

#include "base/options.h"

/* The addresses that are spared, as text. End with text_list_free_kept(). */
int sessions_read(const char *folder, struct text_list *spared);

int sessions_spare(const char *folder, const char *filter, const struct text_list *addresses);

/* Prolong the allowances of those who are still there, and end the others. */
int sessions_review(const char *folder, const char *filter);

#endif
