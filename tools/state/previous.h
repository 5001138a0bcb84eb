/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The list that was in force before the last change. It is the record and the
 * health of that time under other names, with the files that the record names.
 */
#ifndef DAISY_STATE_PREVIOUS_H
#define DAISY_STATE_PREVIOUS_H

#include "state/record.h"

/* Call before a record with another image is written. */
void previous_keep(const char *folder);

/* Write @record, which came from record_read_previous(), as the present one. */
int previous_reinstate(const struct record *record, const char *folder);

#endif
