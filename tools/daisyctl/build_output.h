/* SPDX-License-Identifier: GPL-2.0-only */
/* Where build and plan may write. */
#ifndef DAISY_DAISYCTL_BUILD_OUTPUT_H
#define DAISY_DAISYCTL_BUILD_OUTPUT_H

#include "daisyctl/pipeline.h"

/* Refuse to overwrite a file that @order reads. */
int check_not_input(const char *path, const struct build_order *order);

/* If so, a report there would spoil the file. */
bool is_standard_output(const char *path);

#endif
