/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * DAISY_SECTION_NEAR; kmod/query/near.c explains it.
 *
 *	struct daisy_near_header
 *	__le16 [key_bits]		the signature bit that each key bit flips
 *	signatures [keys]		whole bytes each, ordered by their bucket in table 0
 *	starts [tables][buckets + 1]	where each bucket begins in its table
 *	members [tables - 1][keys]	signatures' numbers, by bucket, from table 1 on
 *	DAISY_NEAR_PADDING bytes
 *
 * The starts and members are one bit array, of numbers just wide enough to hold
 * @keys. There are 2^bucket_bits buckets, and radius + 1 tables; with a single
 * bucket there is a single table.
 *
 * Table t covers the signature's bits from t * signature_bits / tables up to the
 * next table's. Cut into pieces of bucket_bits, they XOR to the bucket's number.
 */
#ifndef _UAPI_DAISY_NEAR_H
#define _UAPI_DAISY_NEAR_H

#include <linux/types.h>

#define DAISY_NEAR_KEY_BITS_MIN 64
#define DAISY_NEAR_KEY_BITS_MAX 1024
#define DAISY_NEAR_SIGNATURE_BITS_MAX 6144
#define DAISY_NEAR_BUCKET_BITS_MAX 24
#define DAISY_NEAR_PADDING 8

/* Signatures that one query may compare; each counts once for every 512 bits begun. */
#define DAISY_NEAR_WORK_MAX 32768

/* How the builder chose what each key bit flips. Lookups do not care. */
enum daisy_near_fold {
	DAISY_NEAR_FOLD_EVEN = 0, /* every signature bit has as many key bits, within one */
	DAISY_NEAR_FOLD_INDEPENDENT = 1,
	DAISY_NEAR_FOLDS
};

struct daisy_near_header {
	__le32 keys;
	__le16 key_bits; /* a multiple of 8 */
	__le16 signature_bits;
	__le16 radius; /* less than either of the two above */
	__u8 bucket_bits; /* at most what a table covers */
	__u8 fold; /* enum daisy_near_fold */
	__u8 reserved[4];
};

#endif
