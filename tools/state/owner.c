// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "inspect/describe.h"
#include "state/owner.h"

#define OWNER_FORMAT "apply state=%llx image=%llx " OWNER_TIME "%llu"

struct owner_text owner_format(const struct owner *owner)
{
	struct owner_text note;

	snprintf(note.text, sizeof(note.text), OWNER_FORMAT, owner->state, owner->fingerprint,
		 owner->built);
	return note;
}

struct owner owner_of(const struct daisy_loaded *image)
{
	struct owner owner;

	if (sscanf(image->owner, OWNER_FORMAT, &owner.state, &owner.fingerprint, &owner.built) != 3)
		return (struct owner){};
	return owner;
}
