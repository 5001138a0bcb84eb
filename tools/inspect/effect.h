/* SPDX-License-Identifier: GPL-2.0-only */
/* What an attachment does with the packets that have a key, by the module's own rules. */
#ifndef DAISY_INSPECT_EFFECT_H
#define DAISY_INSPECT_EFFECT_H

#include "host/attachment.h"
#include "inspect/explainer.h"

static inline bool filter_admits_only(const struct daisy_status *filter)
{
	return any_admits_only(filter->attachments, filter->attachment_count);
}

/* Which packets are meant. All zeros is any. */
struct question {
	unsigned int protocol; /* enum daisy_protocol */
	u16 port;
	const struct daisy_host *client;
};

enum effect {
	EFFECT_NONE,
	EFFECT_COUNTED,
	EFFECT_MARKED,
	EFFECT_SPARED,
	EFFECT_ADMITTED,
	EFFECT_OTHER_PORT, /* or protocol, than was asked about */
	EFFECT_OTHER_CLIENT,
	EFFECT_ABSENT, /* its device is */
	EFFECT_PAUSED, /* the filter is */
	EFFECT_UNENFORCED, /* by the standby */
	EFFECT_BLOCKED,
};

/* Of a packet that it looks at. @answer is what @subject says of @key. */
enum daisy_outcome outcome_of(const struct explainer *subject,
			      const struct daisy_attachment *attachment,
			      const struct daisy_key *key, const struct daisy_explanation *answer);

enum effect effect_of(const struct explainer *subject, const struct daisy_attachment *attachment,
		      const struct daisy_key *key, const struct daisy_explanation *answer,
		      const struct question *asked);

#endif
