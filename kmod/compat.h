/* SPDX-License-Identifier: GPL-2.0-only */
/* Every difference between the kernels that we build for, 6.1 and later, belongs here. */
#ifndef DAISY_COMPAT_H
#define DAISY_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#endif
