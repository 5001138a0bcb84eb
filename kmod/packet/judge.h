/* SPDX-License-Identifier: GPL-2.0-only */
/* What an attachment does to packets. */
#ifndef DAISY_PACKET_JUDGE_H
#define DAISY_PACKET_JUDGE_H

#include "attachment.h"

/* The hook for any policy, at an IP hook or at ingress. @priv is the attachment. */
unsigned int daisy_hook_any(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);

/* At the forward hook, for daisy_covers_published(). */
unsigned int daisy_hook_published(void *priv, struct sk_buff *skb,
				  const struct nf_hook_state *state);

/* Where a bridge or an ingress hook stands in for prerouting. */
unsigned int daisy_hook_guest(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);

/* What it does with a packet that it has opened, which gave @reading. */
unsigned int daisy_judge(struct daisy_attached *attachment, struct daisy_packet *packet,
			 enum daisy_reading reading);

/* Its last step: decide, then count, mark, log and reply. Returns netfilter's verdict. */
unsigned int daisy_act(struct daisy_attached *attachment, const struct daisy_policy *policy,
		       const struct daisy_packet *packet, struct daisy_finding *found);

#endif
