/* SPDX-License-Identifier: GPL-2.0-only */
/* The variables that bear on downloads. sudo, cron and systemd hand on none of a shell's. */
#ifndef DAISY_INPUT_ENVIRONMENT_H
#define DAISY_INPUT_ENVIRONMENT_H

#define ENVIRONMENT_PATH "/etc/daisy/environment"

/* Set those that are not set from that file. Call it before any thread starts. */
void environment_complete(void);

/* Warn of each that is set here, and that the timer will lack. */
void environment_warn_of_unsaved(void);

#endif
