/* SPDX-License-Identifier: GPL-2.0-only */
/* What the readers refuse to go beyond. docs/security.md states the same figures. */
#ifndef DAISY_INPUT_BOUNDS_H
#define DAISY_INPUT_BOUNDS_H

#define INPUT_LINE_MAX (256U << 10)
#define INPUT_JSON_DEPTH_MAX 64
#define INPUT_COLUMNS_MAX 256
#define INPUT_ENTRIES_MAX 250000000U
#define INPUT_SIZE_MAX (16ULL << 30)
#define INPUT_DOWNLOAD_MAX (512ULL << 20)
#define INPUT_DOWNLOAD_UNPACKED_MAX (2ULL << 30)

/* Lists shrink less than twentyfold, so more than this is a bomb, and is told early. */
#define INPUT_RATIO_MAX 200
#define INPUT_RATIO_FROM (32U << 20)

#endif
