/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/*
 * Asking an image. Nothing here sleeps, locks or writes to the image. The key
 * must be of the image's type, and its scope 0.
 */
#ifndef DAISY_QUERY_LOOKUP_H
#define DAISY_QUERY_LOOKUP_H

#include "../../uapi/daisy.h"
#include "image.h"

/* The ways of daisy_lookup(): the first two are short, and the last takes any key. */
u32 daisy_lookup_ip4(const struct daisy_image *image, u32 address);
u32 daisy_lookup_ip6(const struct daisy_image *image, struct daisy_ip6 address);
u32 daisy_lookup_any(const struct daisy_image *image, const struct daisy_key *key);

/* For a key without a score. No pointer to it leaves this, so it can stay in registers. */
static __always_inline u32 daisy_lookup_address(const struct daisy_image *image,
						const struct daisy_key *key)
{
	if (key->form == DAISY_FORM_IP4)
		return daisy_lookup_ip4(image, key->ip4);
	return daisy_lookup_ip6(image, key->ip6);
}

/* DAISY_MISS, DAISY_MATCH, or in a map the label's number. */
static __always_inline u32 daisy_lookup(const struct daisy_image *image,
					const struct daisy_key *key)
{
	if (key->form == DAISY_FORM_BYTES || image->path == DAISY_PATH_ANY)
		return daisy_lookup_any(image, key);
	return daisy_lookup_address(image, key);
}

/* The same for @count keys, with their cache misses overlapped. */
void daisy_lookup_batch(const struct daisy_image *image, const struct daisy_key *keys, u32 count,
			u16 *answers);

/* Why a miss would mean nothing for @key (a near hash of another length), or NULL. */
const char *daisy_lookup_refuses(const struct daisy_image *image, const struct daisy_key *key);

/* Whether a caller should let others run between two lookups. */
bool daisy_lookup_is_slow(const struct daisy_image *image);

/* How many reads a lookup can take in its dearest store; 0 if they are few in all. */
u32 daisy_lookup_probes(const struct daisy_image *image);

/* daisy_lookup() the slow way, telling which stage answered. */
u32 daisy_explain(const struct daisy_image *image, const struct daisy_key *key,
		  enum daisy_stage *stage);

/* The steps, for those who change or build an image. */

static inline struct daisy_class daisy_class_of(const struct daisy_image *image,
						const struct daisy_key *key)
{
	return image->classes[daisy_model_class(&image->model, key)];
}

/* A store can give a number that no label has. */
static inline u32 daisy_known_answer(const struct daisy_image *image, u32 answer)
{
	return answer <= image->traits.answers ? answer : DAISY_MISS;
}

static inline u32 daisy_ranges_answer(const struct daisy_image *image, const struct daisy_key *key)
{
	u32 answer = image->has_ranges ? daisy_ranges_find(&image->ranges, key) : DAISY_MISS;

	return daisy_known_answer(image, answer);
}

bool daisy_is_excepted(const struct daisy_image *image, const struct daisy_key *key);
bool daisy_is_public_suffix(const struct daisy_image *image, const struct daisy_key *name);

/*
 * For @child, "?.NAME": whether an exact image has another answer for some name below
 * NAME. Also true if it holds more than about a thousand there.
 */
bool daisy_singles_out_below(const struct daisy_image *image, const struct daisy_key *child);

/* What the stores alone say of this very key, in its scope. */
u32 daisy_stores_answer(const struct daisy_image *image, const struct daisy_key *key);

#endif
