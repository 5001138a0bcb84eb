// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "state/owner.h"

#define OWNER_FORMAT "apply state=%llx image=%llx time=%llu"
#define FOLDER_LABEL " folder="

struct owner_text owner_format(const struct owner *owner, const char *folder)
{
	struct owner_text note;
	size_t used = snprintf(note.text, sizeof(note.text), OWNER_FORMAT, owner->state,
			       owner->fingerprint, owner->built);
	size_t room = sizeof(note.text) - used;

	if ((size_t)snprintf(note.text + used, room, FOLDER_LABEL "%s", folder) >= room)
		note.text[used] = '\0';
	return note;
}

struct owner owner_of(const struct daisy_loaded *image)
{
	struct owner owner;

	if (sscanf(image->owner, OWNER_FORMAT, &owner.state, &owner.fingerprint, &owner.built) != 3)
		return (struct owner){};
	return owner;
}

bool state_of_filter(struct state *state, const struct daisy_status *filter)
{
	const char *named = strstr(filter->image.owner, FOLDER_LABEL);
	const u64 id = owner_of(&filter->image).state;
	struct stat folder;

	if (!id || state_locate(state, named ? named + strlen(FOLDER_LABEL) : NULL))
		return false;
	/* Any loader can write a note, so it must not lead us into a stranger's folder. */
	return state->id == id && !stat(state_folder(state, filter->name).text, &folder) &&
	       folder.st_uid == geteuid();
}
