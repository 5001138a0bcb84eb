/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One transaction that replaces what the table "inet daisy" holds. Every rule is new. A chain
 * or set that is declared again stays as it is, and the others go. So a list is sent
 * only once, and no packet slips between an old hook and its successor.
 */
#ifndef DAISY_RECONCILE_STANDBY_NFT_H
#define DAISY_RECONCILE_STANDBY_NFT_H

#include <linux/netfilter/nf_tables.h>

#include "reconcile/standby/parts.h"

#define NFT_TABLE "daisy"
/* The register that a load fills, unless it says otherwise. */
#define FIRST_REGISTER NFT_REG32_00

struct nft_name {
	char text[80];
};

struct nft_names {
	struct text_list old;
	struct text_list declared;
};

struct nft {
	struct buffer batch;
	struct nft_names sets, chains;
	struct nft_name chain; /* to which rules go */
	struct nftnl_rule *rule; /* the one that is being written */
};

void nft_begin(struct nft *nft);
/* Frees @nft. Returns 0 or a negative errno, and reports nothing. Nothing declared is no table. */
int nft_commit(struct nft *nft);
void nft_discard(struct nft *nft);

/* The chains that have rules now. End with text_list_free_kept(). */
struct text_list nft_chains_in_use(void);
bool names_hold(const struct text_list *names, const char *name);

void nft_declare_set(struct nft *nft, const char *name, const struct part *part);
/* One that rules fill: an address of @size bytes, a protocol, and two ports. */
void nft_declare_flows(struct nft *nft, const char *name, u32 size);

/* These make it the one to which rules go. */
void nft_declare_chain(struct nft *nft, const char *name);
void nft_declare_hook(struct nft *nft, const char *name, u32 hook, int priority);

/* The steps of a rule. A failed comparison ends it, as does a field that the packet lacks. */
void nft_meta(struct nft *nft, enum nft_meta_keys key, u32 into);
void nft_payload(struct nft *nft, enum nft_payload_bases base, u32 offset, u32 size, u32 into);
void nft_conntrack(struct nft *nft, enum nft_ct_keys key);
void nft_conntrack_port(struct nft *nft, u8 direction);
void nft_destination_type(struct nft *nft);
void nft_bitwise(struct nft *nft, const void *mask, const void *flip, u32 size);
void nft_compare(struct nft *nft, enum nft_cmp_ops op, const void *value, u32 size);
void nft_lookup(struct nft *nft, const char *set);
void nft_remember(struct nft *nft, const char *set, u64 ms);
void nft_limit(struct nft *nft, u64 per_second, u32 burst);
void nft_log(struct nft *nft, const char *prefix);
void nft_set_mark(struct nft *nft);
void nft_reject(struct nft *nft, bool with_reset);

/* End the rule. NFT_CONTINUE adds no verdict; @chain is for NFT_JUMP and NFT_GOTO. */
void nft_end(struct nft *nft, int verdict, const char *chain);

#endif
