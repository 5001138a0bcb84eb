/* SPDX-License-Identifier: GPL-2.0-only */
/* Taking the module out of the kernel, and loading the installed one. */
#ifndef DAISY_HOST_MODULE_H
#define DAISY_HOST_MODULE_H

#include "base/memory.h"

/* While one runs: an error unless a module is installed that this kernel would take. */
int module_check_installed(void);

/* An error, which names what it can, if more than @ours hold the module. */
int module_check_holders(size_t ours);

/* The parameters that can be set, as NAME=VALUE with a NUL after each. */
void module_parameters(struct buffer *parameters);

/* 0, or a negative errno: -EAGAIN while it is held. */
int module_unload(void);
int module_load(const struct buffer *parameters);

/* What lets go of the module may take a moment to. Waits a little, or is false after seconds. */
bool module_wait(unsigned int *tries);

#endif
