// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/report.h"
#include "host/kernel.h"
#include "state/entry_file.h"
#include "state/owner.h"
#include "state/saved_entries.h"
#include "state/state.h"

#define BATCH 1024
/* An unchanged file is spared, for the sake of flash memory, until it is this old. */
#define REWRITE_MS (3600 * 1000)

static bool exists(const char *folder, const char *file)
{
	return !access(path_join(folder, file).text, F_OK);
}

/* A draft's name ends with a tilde. */
static bool is_due(const char *file)
{
	return !strncmp(file, SAVED_ENTRIES_DUE, strlen(SAVED_ENTRIES_DUE)) && !strchr(file, '~');
}

static int select_due(const struct dirent *entry)
{
	return is_due(entry->d_name);
}

bool saved_entries_owns(const char *file)
{
	return !strcmp(file, SAVED_ENTRIES) || !strcmp(file, SAVED_ENTRIES_DAMAGED) || is_due(file);
}

/* Only renaming works on a full disk, so a second failed boot leaves a second file. */
static void mark_due(const char *folder)
{
	char due[32] = SAVED_ENTRIES_DUE;

	for (unsigned int number = 2; exists(folder, due); number++)
		snprintf(due, sizeof(due), SAVED_ENTRIES_DUE "%u", number);
	/* On a disk that cannot be written this fails, but so does any snapshot. */
	rename(path_join(folder, SAVED_ENTRIES).text, path_join(folder, due).text);
}

void saved_entries_mark_due(const char *folder)
{
	int lock = state_lock_folder(folder);

	if (lock < 0)
		return;
	mark_due(folder);
	close(lock);
}

static bool is_up_to_date(const char *path, const struct entry_file *now)
{
	struct entry_file old = {};
	bool same = now->count && !access(path, R_OK) && !entry_file_read(&old, path) &&
		    now->time_ms - old.time_ms < REWRITE_MS && entry_file_equal(&old, now);

	entry_file_free(&old);
	return same;
}

static int save(const char *folder, const struct daisy_status *filter)
{
	const struct path path = path_join(folder, SAVED_ENTRIES);
	struct entry_file file;
	int err;

	entry_file_init(&file, filter->image.header.key_type);
	err = kernel_check(daisy_client_entries(kernel(), filter->name, entry_file_add, &file));
	if (!err && !is_up_to_date(path.text, &file))
		err = entry_file_write(&file, path.text);
	entry_file_free(&file);
	return err;
}

/* Entries on their way back into the kernel. */
struct refill {
	const char *name;
	struct daisy_entry batch[BATCH];
	size_t count;
	size_t taken;
	struct entry_file left_over;
	bool failed;
};

/* The kernel takes a request whole or not at all, so smaller ones fill the last of its room. */
static void send_batch(struct refill *refill)
{
	size_t sent = 0, step = refill->count;

	while (!refill->failed && sent < refill->count) {
		int err;

		step = min(step, refill->count - sent);
		err = daisy_client_change(kernel(), DAISY_NAMED(refill->name), DAISY_CMD_LIVE_ADD,
					  refill->batch + sent, step, NULL);
		if (!err)
			sent += step;
		else if (step > 1)
			step /= 2;
		else
			refill->failed = kernel_check(err);
	}
	refill->taken += sent;
	while (sent < refill->count)
		entry_file_add(&refill->batch[sent++], &refill->left_over);
	refill->count = 0;
}

static void send_entries(struct refill *refill, const struct entry_file *file,
			 enum daisy_verdict verdict)
{
	struct daisy_entry entry;

	for (size_t cursor = 0; entry_file_next(file, &cursor, &entry);) {
		if (entry.verdict == verdict)
			refill->batch[refill->count++] = entry;
		if (refill->count == BATCH)
			send_batch(refill);
	}
	send_batch(refill);
}

/* Cut the due file at @path down to what the kernel did not take. */
static int settle(const char *folder, const char *path, const struct daisy_status *filter,
		  struct refill *refill)
{
	if (refill->failed) {
		report_error("%zu saved live entries are not in force; they stay in %s, and each "
			     "snapshot tries again",
			     refill->left_over.count, path);
		if (!refill->taken)
			return 0;
	} else if (!exists(folder, SAVED_ENTRIES)) {
		rename(path, path_join(folder, SAVED_ENTRIES).text);
		return 0;
	}
	return save(folder, filter) ?: entry_file_write(&refill->left_over, path);
}

/* Only the configuration can change a filter's type for good, not a load by hand. */
static void drop_other_type(const char *path, const struct daisy_status *filter)
{
	if (!owner_of(&filter->image).state)
		return;
	report_warning("the saved live entries are of another key type, and are dropped");
	unlink(path);
}

static int put_back(const char *folder, const char *name, const struct daisy_status *filter)
{
	const struct path path = path_join(folder, name);
	struct refill *refill = xcalloc(1, sizeof(*refill));
	struct entry_file file;
	int err = entry_file_read(&file, path.text);

	refill->name = filter->name;
	entry_file_init(&refill->left_over, file.key_type);
	if (err == ENTRY_FILE_DAMAGED) {
		err = fail("%s is damaged, so the live entries in it are lost", path.text);
		rename(path.text, path_join(folder, SAVED_ENTRIES_DAMAGED).text);
	} else if (!err && file.key_type != filter->image.header.key_type) {
		drop_other_type(path.text, filter);
	} else if (!err) {
		/* Allowances first: one of them may be what lets the operator in. */
		send_entries(refill, &file, DAISY_VERDICT_ALLOW);
		send_entries(refill, &file, DAISY_VERDICT_BAN);
		entry_file_free(&file);
		if (is_due(name))
			err = settle(folder, path.text, filter, refill);
	}
	err = refill->failed ? -1 : err;
	entry_file_free(&refill->left_over);
	entry_file_free(&file);
	free(refill);
	return err;
}

static int put_back_due(const char *folder, const struct daisy_status *filter)
{
	struct dirent **files;
	int count = scandir(folder, &files, select_due, alphasort), err = 0;

	if (count < 0)
		return fail("cannot read %s: %m", folder);
	for (int i = 0; i < count; i++) {
		err |= put_back(folder, files[i]->d_name, filter);
		free(files[i]);
	}
	free(files);
	return err;
}

int saved_entries_restore(const char *folder, const char *name, bool is_new)
{
	int lock = state_lock_folder(folder), err;
	struct daisy_status filter;

	if (lock < 0)
		return fail("cannot lock %s: %m", folder);
	err = filter_status_loaded(name, &filter);
	if (!err) {
		/* On a disk that cannot be written, they could not be marked as due. */
		if (is_new && exists(folder, SAVED_ENTRIES))
			err = put_back(folder, SAVED_ENTRIES, &filter);
		err |= put_back_due(folder, &filter);
	}
	close(lock);
	return err;
}

/* A filter that was made by hand since the last snapshot never had the saved entries. */
static bool is_made_anew(const char *folder, const struct daisy_status *filter)
{
	struct stat last;

	return !filter->live_count && !owner_of(&filter->image).state &&
	       !stat(path_join(folder, SAVED_ENTRIES).text, &last) &&
	       (u64)last.st_mtime <= filter->image.time;
}

int saved_entries_write(const char *folder, const struct daisy_status *filter)
{
	int lock = state_lock_folder(folder), due, err;

	if (lock < 0)
		return fail("cannot lock %s: %m", folder);
	if (is_made_anew(folder, filter))
		mark_due(folder);
	due = put_back_due(folder, filter);
	err = save(folder, filter);
	/* The folder's time tells status that snapshots run, even when they write nothing. */
	if (!err)
		futimens(lock, NULL);
	close(lock);
	return err ?: due;
}

struct saved_entries_health saved_entries_health(const char *folder)
{
	struct saved_entries_health health = { .damaged = exists(folder, SAVED_ENTRIES_DAMAGED) };
	struct dirent **files = NULL;
	int count = scandir(folder, &files, select_due, NULL);
	struct stat status;

	health.due = count > 0;
	while (count > 0)
		free(files[--count]);
	free(files);
	if (!stat(folder, &status))
		health.saved = status.st_mtime;
	return health;
}
