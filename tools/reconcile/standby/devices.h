/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The devices that an attachment covers, by name. A chain at ingress would see more. But it needs
 * its device, so a saved ruleset that held one could fail at boot, with the host's whole firewall.
 */
#ifndef DAISY_RECONCILE_STANDBY_DEVICES_H
#define DAISY_RECONCILE_STANDBY_DEVICES_H

#include "base/options.h"
#include "packet/policy.h"

struct covered {
	struct text_list names; /* first the policy's own pattern; end with text_list_free_kept() */
	size_t direct; /* those after this many are only stacked on one that is covered */
	u32 gaps; /* DAISY_GAP_* */
};

struct covered devices_covered(const struct daisy_policy *policy);

#endif
