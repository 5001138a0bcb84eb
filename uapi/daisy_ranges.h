/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * A set of address ranges is the following for IPv4, and again for IPv6:
 *
 *	struct daisy_ranges_header
 *	the screen: cells + 1 bits, and zeros to a multiple of 8 bytes
 *	the bounds, as a sequence of daisy_sorted.h
 *	if @has_answers, a __le16 for each range, and zeros to a multiple of 8 bytes
 *
 * Ranges ascend and do not overlap. Each gives two bounds: its first address,
 * and the one after its last unless there is no such address.
 *
 * For every address in a range, bit min((lead - base) >> shift, cells) of the
 * screen is set. The lead is that of daisy_sorted.h.
 */
#ifndef _UAPI_DAISY_RANGES_H
#define _UAPI_DAISY_RANGES_H

#include <linux/types.h>

struct daisy_ranges_header {
	__le64 base;
	__le32 cells;
	__u8 shift;
	__u8 has_answers;
	__le16 reserved;
};

#endif
