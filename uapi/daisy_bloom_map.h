/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * DAISY_SECTION_BLOOM_MAP; kmod/query/bloom_map.c explains it.
 *
 *	struct daisy_bloom_map_header
 *	struct daisy_bloom_map_node [nodes]	each before its descendants
 *	__le16 [labels]				the leaf of each label, from number 1 up
 *	a bit array				the rest; no fewer bits than nodes
 *
 * With m bits, probe j of node i is bit (floor(x m / 2^64) + i) mod m, where x
 * is daisy_mix(hash + (first_hash + j) * DAISY_GOLDEN_RATIO).
 */
#ifndef _UAPI_DAISY_BLOOM_MAP_H
#define _UAPI_DAISY_BLOOM_MAP_H

#include <linux/types.h>

struct daisy_bloom_map_header {
	__le16 nodes; /* less than twice the number of labels */
	__u8 reserved[2];
};

/**
 * struct daisy_bloom_map_node - one test on the way to a label
 * @next: the first node that is not below this one, or the number of nodes
 * @answer: a leaf's label; 0 for an inner node
 * @first_hash: the probes of the nodes above this one
 * @probes: 1 to DAISY_PROBES_MAX
 */
struct daisy_bloom_map_node {
	__le16 next;
	__le16 answer;
	__u8 first_hash;
	__u8 probes;
};

#endif
