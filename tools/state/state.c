// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/fingerprint.h"
#include "base/memory.h"
#include "base/report.h"
#include "query/name.h"
#include "state/state.h"

/* Leaves room for every name below it. */
#define FOLDER_MAX (PATH_MAX / 2)

const struct option_row state_option_rows[] = {
	{ "state", "FOLDER", option_text, 0, "keep images and feeds here, not in " STATE_PATH },
	{}
};

struct path path_join(const char *folder, const char *name)
{
	struct path path;

	snprintf(path.text, sizeof(path.text), "%.*s/%.*s", PATH_MAX - NAME_MAX - 2, folder,
		 NAME_MAX, name);
	return path;
}

int state_make_folder(const char *folder)
{
	/* Images hold their seeds, and a feed may be a paid one. */
	if (mkdir(folder, 0700) && errno != EEXIST)
		return fail("cannot make %s: %m", folder);
	return 0;
}

int state_lock_folder(const char *folder)
{
	int lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (lock >= 0 && flock(lock, LOCK_EX)) {
		close(lock);
		return -1;
	}
	return lock;
}

static int take_lock(struct state *state, const char *folder)
{
	state->lock = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (state->lock < 0)
		return errno == ENOENT ? 0 : fail("cannot open %s: %m", folder);
	if (!flock(state->lock, LOCK_EX | LOCK_NB))
		return 0;
	if (errno == EWOULDBLOCK)
		report_note("waiting for another daisyctl that uses %s", folder);
	return flock(state->lock, LOCK_EX) ? fail("cannot lock %s: %m", folder) : 0;
}

int state_locate(struct state *state, const char *folder)
{
	char real[PATH_MAX];

	state->lock = -1;
	folder = folder ?: STATE_PATH;
	folder = realpath(folder, real) ?: folder;
	if (strlen(folder) > FOLDER_MAX)
		return fail("the path of --state is too long");
	snprintf(state->root.text, sizeof(state->root.text), "%s", folder);
	state->filters = path_join(folder, "filters");
	state->downloads = path_join(folder, "downloads");
	state->id = fingerprint_add(0, folder);
	return 0;
}

int state_open(struct state *state, const char *folder, bool create)
{
	state->lock = -1;
	folder = folder ?: STATE_PATH;
	if ((create && state_make_folder(folder)) || state_locate(state, folder))
		return -1;
	if (take_lock(state, folder) || (create && state_make_folder(state->filters.text))) {
		state_close(state);
		return -1;
	}
	return 0;
}

void state_close(struct state *state)
{
	if (state->lock >= 0)
		close(state->lock);
	state->lock = -1;
}

static int is_ours(const struct dirent *entry)
{
	return daisy_name_is_valid(entry->d_name, DAISY_NAME_SIZE);
}

int state_visit(const struct state *state, int (*visit)(const char *filter, void *context),
		void *context)
{
	struct dirent **entries;
	int count = scandir(state->filters.text, &entries, is_ours, alphasort);
	int err = 0;

	if (count < 0)
		return errno == ENOENT ? 0 : fail("cannot read %s: %m", state->filters.text);
	for (int i = 0; i < count; i++) {
		report_about(entries[i]->d_name);
		err |= visit(entries[i]->d_name, context);
		report_about(NULL);
		free(entries[i]);
	}
	free(entries);
	return err;
}

int state_sweep(const char *folder, bool (*keep)(const char *file, const void *context),
		const void *context)
{
	/* Or a snapshot's draft would go too. */
	int lock = state_lock_folder(folder);
	DIR *listing = lock < 0 ? NULL : fdopendir(lock);
	const struct dirent *entry;
	int err = 0;

	if (!listing) {
		err = errno == ENOENT ? 0 : fail("cannot read %s: %m", folder);
		if (lock >= 0)
			close(lock);
		return err;
	}
	while ((entry = readdir(listing))) {
		if (entry->d_name[0] == '.' || (keep && keep(entry->d_name, context)))
			continue;
		if (unlinkat(dirfd(listing), entry->d_name, 0))
			err = fail("cannot delete %s/%s: %m", folder, entry->d_name);
	}
	closedir(listing);
	rmdir(folder);
	return err;
}
