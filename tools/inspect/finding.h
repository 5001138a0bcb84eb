/* SPDX-License-Identifier: GPL-2.0-only */
/* What one filter makes of one key, and for what reason. */
#ifndef DAISY_INSPECT_FINDING_H
#define DAISY_INSPECT_FINDING_H

#include "input/reader/entry.h"
#include "inspect/explainer.h"
#include "inspect/origin.h"
#include "packet/policy.h"

enum reason {
	REASON_NO_MATCH,
	REASON_NEVER_BLOCK,
	REASON_BAN,
	REASON_ALLOW,
	REASON_EXCEPTION,
	REASON_SPARED,
	REASON_LISTED,
	REASON_NEAR, /* from here on, the match may be a mistake */
	REASON_INSERTED,
	REASON_FALSE_POSITIVE,
	REASON_UNKNOWN,
};

/* What an attachment does with a packet that has the key, and that it looks at. */
enum effect {
	EFFECT_NONE,
	EFFECT_COUNTED,
	EFFECT_MARKED,
	EFFECT_SPARED,
	EFFECT_ADMITTED,
	EFFECT_OTHER_CLIENT, /* it would act, but not for the client in question */
	EFFECT_ABSENT, /* its device is */
	EFFECT_PAUSED, /* the filter is */
	EFFECT_UNENFORCED, /* by the standby */
	EFFECT_BLOCKED,
};

struct finding {
	struct explainer subject;
	struct explainer never; /* if that is the reason; @origin is then in its sources */
	const struct daisy_host *client; /* may be set before asking; NULL for any */
	struct entry parsed;
	struct daisy_explanation answer;
	enum effect effects[DAISY_ATTACHMENTS_MAX];
	struct origin origin;
	char *key;
	char *live_key; /* or NULL */
	char *remedy; /* or NULL */
	enum reason reason;
};

/* Start from all zeros, open @subject, and end with finding_free(). */
int finding_ask(struct finding *finding, const char *text);
/* The slow part, as it reads the sources. This sets @origin, @reason and @remedy. */
void finding_explain(struct finding *finding);
void finding_free(struct finding *finding);

bool finding_has_effect(const struct finding *finding, enum effect effect);

/* "daisyctl allow NAME KEY", to free(). */
char *allow_command_for(const char *name, const char *key, bool exact);

#endif
