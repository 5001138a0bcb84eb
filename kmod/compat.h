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

/* Fail rather than kill. These two kernels warn if vmalloc gets the more patient flag. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 19, 0) && LINUX_VERSION_CODE < KERNEL_VERSION(7, 1, 0)
#define DAISY_VMALLOC_MAY_FAIL __GFP_NORETRY
#else
#define DAISY_VMALLOC_MAY_FAIL __GFP_RETRY_MAYFAIL
#endif

/* The first arguments of a lookup among TCP's sockets. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 18, 0)
#define DAISY_TCP_SOCKETS(net) (net), (net)->ipv4.tcp_death_row.hashinfo
#else
#define DAISY_TCP_SOCKETS(net) (net)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define DAISY_KFUNC __used noinline
#else
#define DAISY_KFUNC __bpf_kfunc
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 9, 0)
#define DAISY_KFUNCS_START BTF_SET8_START
#define DAISY_KFUNCS_END BTF_SET8_END
#else
#define DAISY_KFUNCS_START BTF_KFUNCS_START
#define DAISY_KFUNCS_END BTF_KFUNCS_END
#endif

#endif
