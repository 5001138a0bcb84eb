/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * libdaisy: ask a filter in the kernel whether it holds a key. See libdaisy(3).
 *
 * A call that fails returns a negative errno, which daisy_strerror() explains.
 * Any number of threads may use one handle at once.
 */
#ifndef LIBDAISY_H
#define LIBDAISY_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a handle's keys are: daisyctl's --key. */
enum daisy_type {
	DAISY_TYPE_ANY = -1, /* whichever the filter holds when it is opened */
	DAISY_TYPE_IP, /* 4 or 16 bytes, in network order */
	DAISY_TYPE_DOMAIN, /* a dotted name, in punycode or UTF-8, without a NUL */
	DAISY_TYPE_TEXT, /* any bytes */
	DAISY_TYPE_HEX, /* a digest's bytes, not their spelling */
};

#define DAISY_MAX_KEYS 65536 /* in a batch */

/*
 * An answer is 0 for a miss and 1 for a match. A map answers a match with the
 * number of its label, from 1 up, or with this if the key is under a live ban.
 */
#define DAISY_BANNED 0xffff

struct daisy;

#define DAISY_INFO_SCORED (1U << 0) /* each key needs a score */
#define DAISY_INFO_MAP (1U << 1)

/* These two can grow: zero them, then set @size to their size. */
struct daisy_info {
	size_t size;
	enum daisy_type type;
	unsigned int flags; /* DAISY_INFO_* */
	uint64_t generation; /* names the image; changes with each load */
};

struct daisy_batch {
	size_t size;
	size_t count;
	const void *keys; /* end to end */
	const uint16_t *lengths; /* one for each key, or NULL if all have @length */
	size_t length;
	const double *scores; /* one for each key if the model is "caller", else NULL */
	uint16_t *answers; /* out: one for each key */
	size_t bad_key; /* out: after -EINVAL, the index of the key at fault, or @count */
	uint64_t generation; /* out: of the image that answered */
};

/*
 * Open the filter @name of this thread's network namespace. Only this call
 * needs privilege. The handle follows the name across reloads.
 */
int daisy_open(const char *name, enum daisy_type type, struct daisy **filter);
void daisy_close(struct daisy *filter);

/* Describe the image that the filter holds now. */
int daisy_describe(const struct daisy *filter, struct daisy_info *info);

/* Returns the answer. */
int daisy_match(const struct daisy *filter, const void *key, size_t length);

/* The same for a filter built with --model caller. @score lies in [0, 1]. */
int daisy_match_scored(const struct daisy *filter, const void *key, size_t length, double score);

/* Returns 0. One image answers the whole batch. */
int daisy_match_batch(const struct daisy *filter, struct daisy_batch *batch);

/* The cause and the remedy, in a constant string. Takes @error with either sign. */
const char *daisy_strerror(int error);

#ifdef __cplusplus
}
#endif

#endif
