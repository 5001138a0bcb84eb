/* SPDX-License-Identifier: GPL-2.0-only */
/* What one filter makes of one key, and for what reason. */
#ifndef DAISY_INSPECT_FINDING_H
#define DAISY_INSPECT_FINDING_H

#include "input/reader/entry.h"
#include "inspect/chain.h"
#include "inspect/effect.h"
#include "inspect/origin.h"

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

struct finding {
	struct explainer subject;
	struct explainer never; /* if that is the reason; @origin is then in its sources */
	struct question asked; /* may be set before asking */
	struct chain chain; /* if it has names, the next two are about its last */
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
/* For the client in question, or else for all. */
bool finding_blocks_surely(const struct finding *finding);

/*
 * Where the @findings block, of what was asked: "TCP port 22", to free(). NULL if that is
 * everywhere, or nowhere. What blocks only some clients counts if nothing else blocks.
 */
char *findings_blocked_ports(const struct finding *findings, size_t count);

/* "daisyctl allow NAME KEY", to free(). */
char *allow_command_for(const char *name, const char *key, bool exact);

#endif
