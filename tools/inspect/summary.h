/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's summary of a filter's matching packets, with its CPUs added up. */
#ifndef DAISY_INSPECT_SUMMARY_H
#define DAISY_INSPECT_SUMMARY_H

#include "base/memory.h"
#include "libdaisy/client.h"
#include "query/key.h"

struct tally {
	struct daisy_key key;
	u64 packets; /* certain; 0 if the key is only a witness */
	u64 error; /* it may have had so many more */
	u64 witnessed; /* packets of forgotten keys, for which it stands as a sample */
};

/* All zeros is empty. */
struct summary {
	struct daisy_summary_facts facts;
	struct tally *tallies; /* one for each key, most packets first */
	size_t count;
	u64 packets; /* in all, but for the missed ones */
	u64 error; /* the most that a key without a tally can have had */
	double share_margin; /* of any set of keys' share, 19 times in 20 */
};

/* A filter that has none gives an empty one. */
int summary_read(struct summary *summary, const struct daisy_status *status, bool reset);
void summary_free(struct summary *summary);

#endif
