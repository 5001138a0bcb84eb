/* SPDX-License-Identifier: GPL-2.0-only */
/* Where an attachment cannot enforce its policy, in words for the operator. */
#ifndef DAISY_HOST_GAPS_H
#define DAISY_HOST_GAPS_H

#include "libdaisy/client.h"

#define GAPS_MAX 8

struct gap {
	bool serious; /* otherwise the host may well be meant to work like this */
	char problem[200];
	const char *remedy;
};

/* @attachment is as the module reported it. Returns how many @gaps it has. */
size_t attachment_gaps(const struct daisy_attachment *attachment, struct gap gaps[GAPS_MAX]);
void warn_of_gaps(const struct daisy_attachment *attachment);

#endif
