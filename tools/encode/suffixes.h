/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_ENCODE_SUFFIXES_H
#define DAISY_ENCODE_SUFFIXES_H

#include "encode/hashes.h"

/* Collect DAISY_SECTION_SUFFIXES for a domain filter whose stores are filled. */
int collect_public_suffixes(const struct daisy_image *draft, struct hash_table *table);

#endif
