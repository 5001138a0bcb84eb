/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What is wrong with a section that can be read. It fails that filter alone, and
 * only when it is applied: one that an earlier release accepted is still refreshed.
 */
#ifndef DAISY_STATE_CHECK_H
#define DAISY_STATE_CHECK_H

#include "state/config.h"

/* Options that would together do the opposite of what they say. */
int filter_check_policy(const struct filter_config *filter);

/* That, and all else that an apply would find and that needs no source to be read. */
int config_check(const struct config *config, unsigned int force);

/* Refuse to block every port by a @feed that is meant for some @ports. NULL is for any. */
int attachment_check_ports(const struct daisy_attachment *attachment, const char *feed,
			   const char *ports);

#endif
