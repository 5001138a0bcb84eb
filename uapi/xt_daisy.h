/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/* The iptables match "daisy": is the packet's address in a filter? */
#ifndef _UAPI_XT_DAISY_H
#define _UAPI_XT_DAISY_H

#include "daisy.h"

#define XT_DAISY_DST (1U << 0) /* the destination address, not the source */
#define XT_DAISY_INVERT (1U << 1)

struct daisy_filter;

struct xt_daisy_info {
	char name[DAISY_NAME_SIZE];
	__u32 flags; /* XT_DAISY_* */
	__u32 reserved;

	/* The kernel's own, and hidden from user space. It takes 8 bytes everywhere. */
	union {
		struct daisy_filter *filter;
		__aligned_u64 room;
	};
};

#endif
