/* SPDX-License-Identifier: GPL-2.0-only */
/* What a listing says in DNS: the address of its A record, and its text. */
#ifndef DAISY_DNSBL_CODES_H
#define DAISY_DNSBL_CODES_H

#include "base/options.h"
#include "libdaisy/daisy.h"

#define CODE_NEVER 0x7f000001
#define CODE_LISTED 0x7f000002

struct code {
	u32 address;
	char *text;
};

struct codes {
	struct text_list pinned; /* LABEL=CODE */
	const char *text; /* the operator's, or NULL */

	/* Private. */
	u64 generation;
	struct code *all; /* [0] is for a listing without a label, then by the label's number */
	size_t count;
};

option_parser option_code; /* struct text_list */

/* Make @codes those of that image. Returns 0 or libdaisy's error. */
int codes_follow(struct codes *codes, const struct daisy *filter, u64 generation);

/* Of an answer that is a match. */
const struct code *code_of_answer(const struct codes *codes, u32 answer);
/* The listing that returns @address, or NULL. */
const struct code *code_of_address(const struct codes *codes, u32 address);

#endif
