/* SPDX-License-Identifier: GPL-2.0-only */
/* What decides a key's answer, in a loaded filter or an image file. No counter sees these asks. */
#ifndef DAISY_INSPECT_EXPLAINER_H
#define DAISY_INSPECT_EXPLAINER_H

#include "host/images.h"
#include "query/key.h"

struct explainer {
	struct daisy_status status; /* of a file, only the header */
	struct image_meta meta;
	struct daisy_image *image; /* NULL if the kernel is asked */
	bool has_never; /* [never block] has keys of its type */
};

/* End with explainer_close(), after a failure too. */
int explainer_open_filter(struct explainer *explainer, const char *name);
int explainer_open_image(struct explainer *explainer, const char *path);
void explainer_close(struct explainer *explainer);

/* Before many keys: fetch the image, if that saves a request for each. */
int explainer_prefetch(struct explainer *explainer);

int explainer_ask(const struct explainer *explainer, const struct daisy_key *key,
		  struct daisy_explanation *answer);

static inline bool image_matches(const struct daisy_explanation *answer)
{
	return answer->stage >= DAISY_STAGE_RANGE;
}

static inline bool filter_matches(const struct daisy_explanation *answer)
{
	return answer->live.verdict ? answer->live.verdict == DAISY_VERDICT_BAN :
				      image_matches(answer);
}

/* Whether the image's match cannot be a false positive. */
bool match_is_exact(const struct explainer *explainer, const struct daisy_explanation *answer);

/* Of a name that the image matches: the shortest parent that makes it, or else the name itself. */
struct daisy_key explainer_widest_match(const struct explainer *explainer,
					const struct daisy_key *name);

/* Whether drop spares it. What is not attached counts as attached by default. */
bool match_is_spared(const struct explainer *explainer, const struct daisy_explanation *answer);

#endif
