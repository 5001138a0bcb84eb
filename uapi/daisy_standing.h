/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * Which of an image's addresses the operator's own sources list. The section is
 *
 *	struct daisy_standing_header
 *	optionally a set of daisy_ranges.h: addresses that they do list
 *
 * It is optional, and bears on no answer. A reader without it, like one of an
 * image without it, takes all for the operator's word but the private ranges.
 */
#ifndef _UAPI_DAISY_STANDING_H
#define _UAPI_DAISY_STANDING_H

#include <linux/types.h>

/* The list has no download, so a sure match is the operator's, even outside the set. */
#define DAISY_STANDING_F_ALL_OWN 1

/**
 * struct daisy_standing_header - the start of DAISY_SECTION_STANDING
 * @flags: DAISY_STANDING_F_*
 * @ordinary: bit i is set if private range i, as kmod/query/private.c numbers
 *	them, is to be treated like public addresses
 */
struct daisy_standing_header {
	__le32 flags;
	__le32 ordinary;
};

#endif
