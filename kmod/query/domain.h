/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/*
 * The listed keys that would cover a name, most specific first. For a.b.org:
 *
 *	a.b.org SELF, a.b.org TREE, b.org BELOW, b.org TREE, org BELOW, org TREE
 *
 * Each is a "try", and each try is a chance of a false positive.
 */
#ifndef DAISY_QUERY_DOMAIN_H
#define DAISY_QUERY_DOMAIN_H

#include "bits.h"
#include "key.h"

#define DAISY_ALL_SCOPES (BIT(DAISY_SCOPES) - 1)

/* The promised rate holds for names of up to this many labels. */
#define DAISY_PROMISED_DEPTH 6

struct daisy_tries {
	struct daisy_key key; /* the current try */
	u32 labels; /* in @key */
	u32 scopes;
	u32 depth;
	u32 untried; /* scopes of @key */
};

#define DAISY_ALL_DOTS ('.' * DAISY_EACH_BYTE)

/* Each byte is 1 where @word has a dot, and else 0. */
static __always_inline u64 daisy_dots(u64 word)
{
	const u64 low = 0x7f * DAISY_EACH_BYTE;
	u64 others = word ^ DAISY_ALL_DOTS;

	return ~(((others & low) + low) | others | low) >> 7;
}

static inline u32 daisy_domain_labels(const struct daisy_key *name)
{
	u32 labels = 1;

	for (u32 at = 0; at < name->len; at += 8)
		labels += daisy_dots(daisy_key_word(name, at)) * DAISY_EACH_BYTE >> 56;
	return labels;
}

/* Drop the first label. False, with @name unchanged, if it is the only one. */
static inline bool daisy_domain_parent(struct daisy_key *name)
{
	for (u32 at = 0; at < name->len; at += 8) {
		u64 dots = daisy_dots(daisy_key_word(name, at));

		if (dots) {
			at += __ffs64(dots) / 8 + 1;
			name->bytes += at;
			name->len -= at;
			return true;
		}
	}
	return false;
}

/*
 *	daisy_tries_start(&tries, name, scopes, depth);
 *	while (daisy_tries_next(&tries))
 *		use(&tries.key);
 *
 * Leaves out scopes that are not in the mask @scopes, and names of more than
 * @depth labels.
 */
static inline void daisy_tries_start(struct daisy_tries *tries, const struct daisy_key *name,
				     u32 scopes, u32 depth)
{
	tries->key = *name;
	tries->labels = daisy_domain_labels(name);
	tries->scopes = scopes;
	tries->depth = depth;
	tries->untried = scopes & ~BIT(DAISY_SCOPE_BELOW);
}

static __always_inline bool daisy_tries_next(struct daisy_tries *tries)
{
	while (!tries->untried || tries->labels > tries->depth) {
		tries->untried = tries->scopes & ~BIT(DAISY_SCOPE_SELF);
		if (!tries->untried || !daisy_domain_parent(&tries->key))
			return false;
		tries->labels--;
	}
	/* A tree has the lowest number, and comes last. */
	tries->key.scope = fls64(tries->untried) - 1;
	tries->untried &= ~BIT(tries->key.scope);
	return true;
}

/*
 * The most tries that can be false positives in a name of DAISY_PROMISED_DEPTH
 * labels or fewer; at least 1. A try of one label never is one.
 */
u32 daisy_tries_at_risk(u32 scopes, u32 depth);

#endif
