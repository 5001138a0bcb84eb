// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/fields.h"
#include "base/fingerprint.h"
#include "base/report.h"
#include "base/spill.h"
#include "query/name.h"
#include "state/state.h"

/* Leaves room for every name below it. */
#define FOLDER_MAX (PATH_MAX / 2)
#define CONFIG_FILE "config"
#define RUNNING_FILE "running"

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

bool folder_holds(const char *folder, const char *name)
{
	return !access(path_join(folder, name).text, F_OK);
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
	state->removed = path_join(folder, "removed");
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
	spill_offer(state->root.text);
	return 0;
}

void state_close(struct state *state)
{
	if (state->lock >= 0)
		close(state->lock);
	state->lock = -1;
}

static bool take_path(void *context, const char *name, const char *value)
{
	struct path *path = context;

	if (!strcmp(name, "path"))
		snprintf(path->text, sizeof(path->text), "%s", value);
	return true;
}

int state_read_config_path(const struct state *state, struct path *path)
{
	*path->text = '\0';
	return min(fields_read(path_join(state->root.text, CONFIG_FILE).text, NULL, take_path,
			       path),
		   0);
}

int state_write_config_path(const struct state *state, const struct path *path)
{
	struct buffer fields = {};
	int err;

	field_add(&fields, "path=%s", path->text);
	err = fields_write(path_join(state->root.text, CONFIG_FILE).text, &fields);
	buffer_free(&fields);
	return err;
}

/* It is empty, so that a full disk has room for it. Status sees a disk that takes nothing. */
void state_mark_running(const struct state *state, bool running)
{
	const struct path mark = path_join(state->root.text, RUNNING_FILE);

	if (running)
		mknod(mark.text, S_IFREG | 0600, 0);
	else
		unlink(mark.text);
}

bool state_is_unfinished(const struct state *state)
{
	int folder = open(state->root.text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool is_unfinished;

	if (folder < 0)
		return false;
	is_unfinished = (state->lock >= 0 || !flock(folder, LOCK_SH | LOCK_NB)) &&
			folder_holds(state->root.text, RUNNING_FILE);
	close(folder);
	return is_unfinished;
}

static int has_filter_name(const struct dirent *entry)
{
	return daisy_name_is_possible(entry->d_name, DAISY_NAME_SIZE);
}

int state_list(const struct path *parent, struct text_list *names)
{
	struct dirent **entries;
	int count = scandir(parent->text, &entries, has_filter_name, alphasort);

	*names = (struct text_list){};
	if (count < 0)
		return errno == ENOENT ? 0 : fail("cannot read %s: %m", parent->text);
	for (int i = 0; i < count; i++) {
		struct stat status;

		if (!stat(path_join(parent->text, entries[i]->d_name).text, &status) &&
		    S_ISDIR(status.st_mode))
			text_list_keep(names, xstrdup(entries[i]->d_name));
		free(entries[i]);
	}
	free(entries);
	return 0;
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
		if (unlinkat(dirfd(listing), entry->d_name, 0) && errno != EISDIR)
			err = fail("cannot delete %s/%s: %m", folder, entry->d_name);
	}
	closedir(listing);
	rmdir(folder);
	return err;
}
