/* SPDX-License-Identifier: GPL-2.0-only */
/* An attachment as rules, which decide as daisy_decide() does. */
#ifndef DAISY_RECONCILE_STANDBY_RULES_H
#define DAISY_RECONCILE_STANDBY_RULES_H

#include "host/images.h"
#include "reconcile/standby/nft.h"

struct rendered {
	const struct daisy_status *status;
	struct buffer parts;
	struct image_meta meta;
};

struct nft_name set_name(const struct rendered *filter, const struct part *part);
struct nft_name chain_name(const struct daisy_status *filter, size_t attachment);

/* Whether nftables can do what @policy asks. */
bool rules_can_enforce(const struct daisy_policy *policy);

/* Declares the sets that it uses. @never is the list of [never block], and may have no parts. */
void rules_add(struct nft *nft, const struct rendered *filter, size_t attachment,
	       const struct rendered *never);

#endif
