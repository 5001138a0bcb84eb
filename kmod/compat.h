/* SPDX-License-Identifier: GPL-2.0-only */
/* Every difference between the kernels that we build for, 6.1 and later, belongs here. */
#ifndef DAISY_COMPAT_H
#define DAISY_COMPAT_H

/* Moved in 6.12. */
#if __has_include(<linux/unaligned.h>)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#endif
