/* SPDX-License-Identifier: GPL-2.0-only */
/* Attachments from text and back. */
#ifndef DAISY_HOST_ATTACHMENT_H
#define DAISY_HOST_ATTACHMENT_H

#include "base/options.h"
#include "host/narrowing.h"
#include "packet/policy.h"

/* All zeros is no option given. */
struct attachment_options {
	struct daisy_attachment attachment;
	unsigned int given; /* DAISY_SELECT() bits */
	bool for_names; /* the filter is known to hold domains */
};

/* They fill a struct attachment_options. */
extern const struct option_row attachment_option_rows[];

extern const char *const action_names[__DAISY_ACTION_COUNT];
extern const char *const match_names[__DAISY_MATCH_COUNT];
extern const char *const hook_names[__DAISY_HOOK_COUNT];
extern const char *const protocol_names[DAISY_PROTOCOL_UDP + 1]; /* NULL for any */

/* Fill in the defaults, and refuse options that contradict each other. */
int attachment_complete(const struct attachment_options *options,
			struct daisy_attachment *attachment);

/* The same from one line: "--action count --dev eth0". An empty line gives the defaults. */
int attachment_parse(const char *line, struct daisy_attachment *attachment);
int attachment_parse_for_names(const char *line, struct daisy_attachment *attachment);

/* Quoting can make four bytes of one. */
#define LABELS_WORD_MAX (4 * DAISY_LABEL_LIST_SIZE)

struct attachment_text {
	char text[1024 + LABELS_WORD_MAX + 2 * sizeof(struct clients_text)];
};

/* A line that attachment_parse() reads back. */
struct attachment_text attachment_format(const struct daisy_attachment *attachment);
/* What follows --action: "drop", "mark=0x1/0xff". */
struct attachment_text attachment_format_action(const struct daisy_attachment *attachment);

/* In the form that the module's own rules take. It borrows the labels and the clients. */
struct daisy_policy attachment_policy(const struct daisy_attachment *attachment);

/*
 * Would attaching one replace the other? They may differ in their flags, and in the
 * clients that they except: side by side, each would block whom the other lets off.
 */
bool attachment_same_place(const struct daisy_attachment *a, const struct daisy_attachment *b);
bool attachment_equal(const struct daisy_attachment *a, const struct daisy_attachment *b);

/* Does @list hold an equal one? Returns it, or NULL. */
const struct daisy_attachment *attachment_find(const struct daisy_attachment *attachment,
					       const struct daisy_attachment *list, size_t count);

/* Is a key of the image with this @label, which may be NULL, a match for it? */
static inline bool attachment_acts_on_label(const struct daisy_attachment *attachment,
					    const char *label)
{
	return !*attachment->labels ||
	       (label && daisy_labels_hold(attachment->labels, label, strlen(label)));
}

static inline bool any_admits_only(const struct daisy_attachment *list, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (list[i].action == DAISY_ACTION_ALLOW_ONLY)
			return true;
	return false;
}

/* Does it let private addresses off? */
static inline bool attachment_spares(const struct daisy_attachment *attachment)
{
	const struct daisy_policy policy = attachment_policy(attachment);

	return daisy_spares_private(&policy);
}

#endif
