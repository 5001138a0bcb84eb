/* SPDX-License-Identifier: GPL-2.0-only */
/* What the formats of firewalls' and servers' access rules share. */
#ifndef DAISY_INPUT_READER_FIREWALL_H
#define DAISY_INPUT_READER_FIREWALL_H

#include "input/reader/reader.h"

/* The rank for a rule that is tried after all so far, or before them. */
u32 firewall_rank_last(struct reader *reader);
u32 firewall_rank_first(struct reader *reader);

/*
 * Apply @rule to @key, which may be "all" or "any". Allowing everyone is what a
 * filter does anyway, and blocking everyone is a /0.
 */
void firewall_apply(struct reader *reader, struct slice key, struct rule rule);

/* The same where "10.1" and "10.1." are 10.1.0.0/16. */
void firewall_apply_partial(struct reader *reader, struct slice key, struct rule rule);

/*
 * For a rule that holds only for some packets, because of @limit. One that
 * allows is skipped. One that blocks fails the reader, unless --format is given.
 * Returns whether to apply it.
 */
bool firewall_widens(struct reader *reader, struct rule rule, struct slice limit);

/* Fail the reader at a rule that holds for all addresses but the one that it names. */
void firewall_refuse_inverted(struct reader *reader);

/* Fail the reader at a rule with an address of its own, in a file that is read for its sets. */
void firewall_refuse_loose_address(struct reader *reader);

#endif
