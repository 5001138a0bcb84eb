/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The first two forms of a record do not hold the section that was accepted. But
 * the name of their image tells whether a section is that one.
 */
#ifndef DAISY_STATE_ADOPT_H
#define DAISY_STATE_ADOPT_H

#include "state/config.h"
#include "state/record.h"

/*
 * If the list in @record was built by the sources and options of @filter, give
 * the record those as its section, with its own attachments. Writes nothing.
 */
bool record_adopt(struct record *record, const char *folder, const struct filter_config *filter);

#endif
