// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "host/kernel.h"
#include "state/owner.h"
#include "state/saved_entries.h"
#include "state/state.h"

#define ASIDE "live.aside."
#define BATCH 1024
#define HOUR 3600LL
#define DAY (24 * HOUR)
/* A file that has the right entries is spared, for the sake of flash memory, until this old. */
#define REWRITE_MS (HOUR * 1000)
/* Or until the changes have made it twice as large as it need be, and larger than this. */
#define COMPACT_BYTES 65536
/* A file that seems this old is set aside, and a clock that is ahead has that long to go back. */
#define SUSPECT_AGE_MS (DAY * 1000)
#define ASIDE_SECONDS (30 * DAY)

static bool exists(const char *folder, const char *file)
{
	return !access(path_join(folder, file).text, F_OK);
}

enum kind {
	LIVE = 1,
	DUE = 2,
	SET_ASIDE = 4
};

static enum kind kind_of(const char *file)
{
	/* A draft's name ends with a tilde. */
	if (strchr(file, '~'))
		return 0;
	if (!strncmp(file, SAVED_ENTRIES_DUE, strlen(SAVED_ENTRIES_DUE)))
		return DUE;
	if (!strncmp(file, ASIDE, strlen(ASIDE)))
		return SET_ASIDE;
	return strcmp(file, SAVED_ENTRIES) ? 0 : LIVE;
}

bool saved_entries_owns(const char *file)
{
	return kind_of(file) || !strcmp(file, SAVED_ENTRIES_DAMAGED);
}

typedef int file_visitor(const char *folder, const char *file, const void *context);

/* Goes on after a failure. */
static int visit_files(const char *folder, unsigned int kinds, file_visitor *visit,
		       const void *context)
{
	struct dirent **files;
	int count = scandir(folder, &files, NULL, alphasort), err = 0;

	if (count < 0)
		return fail("cannot read %s: %m", folder);
	for (int i = 0; i < count; i++) {
		if (kind_of(files[i]->d_name) & kinds)
			err |= visit(folder, files[i]->d_name, context);
		free(files[i]);
	}
	free(files);
	return err;
}

static int visit_locked(const char *folder, unsigned int kinds, file_visitor *visit,
			const void *context)
{
	int lock = state_lock_folder(folder), err;

	if (lock < 0)
		return fail("cannot lock %s: %m", folder);
	err = visit_files(folder, kinds, visit, context);
	close(lock);
	return err;
}

/* Only renaming works on a full disk, so a second failed boot leaves a second file. */
static struct path unused_due_path(const char *folder)
{
	char due[32] = SAVED_ENTRIES_DUE;

	for (unsigned int number = 2; exists(folder, due); number++)
		snprintf(due, sizeof(due), SAVED_ENTRIES_DUE "%u", number);
	return path_join(folder, due);
}

static void mark_due(const char *folder, const char *file)
{
	/* On a disk that cannot be written this fails, but so does any snapshot. */
	rename(path_join(folder, file).text, unused_due_path(folder).text);
}

void saved_entries_mark_due(const char *folder)
{
	int lock = state_lock_folder(folder);

	if (lock < 0)
		return;
	mark_due(folder, SAVED_ENTRIES);
	close(lock);
}

static int save(const char *folder, const struct daisy_status *filter)
{
	const struct path path = path_join(folder, SAVED_ENTRIES);
	struct entry_file old = {}, now;
	struct entry_log_facts facts;
	bool is_spared = !access(path.text, R_OK) && !entry_log_read(&old, path.text, &facts) &&
			 !facts.is_damaged && old.time_ms - facts.begun_ms < REWRITE_MS;
	int err;

	entry_file_init(&now, filter->image.header.key_type);
	err = kernel_check(daisy_client_entries(kernel(), filter->name, entry_file_add, &now));
	is_spared = is_spared && now.count &&
		    facts.size <= max_t(size_t, 2 * now.bytes.size, COMPACT_BYTES) &&
		    entry_file_equal(&old, &now);
	entry_file_free(&old);
	if (!err)
		err = is_spared ? entry_log_sync(path.text) : entry_log_write(&now, path.text);
	entry_file_free(&now);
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
		  struct refill *refill, bool is_damaged)
{
	if (refill->failed) {
		report_error("%zu saved live entries are not in force; they stay in %s, and each "
			     "snapshot tries again",
			     refill->left_over.count, path);
		if (!refill->taken && !is_damaged)
			return 0;
	} else if (!is_damaged && !exists(folder, SAVED_ENTRIES)) {
		rename(path, path_join(folder, SAVED_ENTRIES).text);
		return 0;
	}
	return save(folder, filter) ?: entry_log_write(&refill->left_over, path);
}

/* Only the configuration can change a filter's type for good, not a load by hand. */
static void drop_other_type(const char *path, const struct daisy_status *filter)
{
	if (!owner_of(&filter->image).state)
		return;
	report_warning("the saved live entries are of another key type, and are dropped");
	unlink(path);
}

/* By a link, which needs no room. */
static void keep_as(const char *path, const char *folder, const char *name)
{
	const struct path kept = path_join(folder, name);

	unlink(kept.text);
	if (link(path, kept.text) && errno != EROFS)
		report_warning("cannot make %s: %m", kept.text);
}

static void set_aside(const char *path, const char *folder)
{
	long long stamp = time(NULL);
	char name[48];

	do
		snprintf(name, sizeof(name), ASIDE "%lld", stamp++);
	while (exists(folder, name));
	keep_as(path, folder, name);
}

/* Once the clock has gone back, the entries that it cut short are due again. */
static int review_aside(const char *folder, const char *name, const void *context)
{
	const long long kept = time(NULL) - strtoll(name + strlen(ASIDE), NULL, 10);
	const struct path path = path_join(folder, name);
	struct entry_log_facts facts;
	struct entry_file file;
	int err;

	if (kept > ASIDE_SECONDS)
		unlink(path.text);
	if (kept > -HOUR)
		return 0;
	err = entry_log_read(&file, path.text, &facts);
	entry_file_free(&file);
	/* A clock from before the file was written is no better. */
	if (facts.timed_age_ms)
		mark_due(folder, name);
	return err;
}

static int put_back(const char *folder, const char *name, const void *context)
{
	const struct daisy_status *filter = context;
	const struct path path = path_join(folder, name);
	struct refill *refill = xcalloc(1, sizeof(*refill));
	struct entry_log_facts facts;
	struct entry_file file;
	int err = entry_log_read(&file, path.text, &facts);

	refill->name = filter->name;
	entry_file_init(&refill->left_over, file.key_type);
	if (facts.is_damaged) {
		report_error("%s is damaged, so live entries are lost; %zu could still be read",
			     path.text, file.count);
		keep_as(path.text, folder, SAVED_ENTRIES_DAMAGED);
	}
	if (!err && facts.begun_ms && file.key_type != filter->image.header.key_type) {
		drop_other_type(path.text, filter);
	} else if (!err) {
		/* Allowances first: one of them may be what lets the operator in. */
		send_entries(refill, &file, DAISY_VERDICT_ALLOW);
		send_entries(refill, &file, DAISY_VERDICT_BAN);
		entry_file_free(&file);
		if (facts.timed_age_ms > SUSPECT_AGE_MS && (refill->taken || !refill->failed))
			set_aside(path.text, folder);
		if (kind_of(name) == DUE)
			err = settle(folder, path.text, filter, refill, facts.is_damaged);
	}
	err = refill->failed || facts.is_damaged ? -1 : err;
	entry_file_free(&refill->left_over);
	entry_file_free(&file);
	free(refill);
	return err;
}

static int put_back_due(const char *folder, const struct daisy_status *filter)
{
	int err = visit_files(folder, SET_ASIDE, review_aside, NULL);

	return visit_files(folder, DUE, put_back, filter) ?: err;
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
		mark_due(folder, SAVED_ENTRIES);
	due = put_back_due(folder, filter);
	err = save(folder, filter);
	/* The folder's time tells status that snapshots run, even when they write nothing. */
	if (!err)
		futimens(lock, NULL);
	close(lock);
	return err ?: due;
}

static int merge_file(const char *folder, const char *name, const void *context)
{
	struct entry_file *all = *(struct entry_file *const *)context, file;
	struct entry_log_facts facts;
	struct daisy_entry entry;
	int err = entry_log_read(&file, path_join(folder, name).text, &facts);

	/* "live" comes first, and has the filter's latest type of key. */
	if (!all->count) {
		entry_file_free(all);
		*all = file;
		return err;
	}
	for (size_t at = 0; file.key_type == all->key_type && entry_file_next(&file, &at, &entry);)
		entry_file_merge(all, &entry);
	entry_file_free(&file);
	return err;
}

int saved_entries_read(const char *folder, struct entry_file *all)
{
	entry_file_init(all, DAISY_KEY_IP);
	if (access(folder, F_OK) && errno == ENOENT)
		return 0;
	return visit_locked(folder, LIVE | DUE, merge_file, &all);
}

static int copy_as_due(const char *folder, const char *name, const void *to)
{
	struct buffer bytes = {};
	int err = file_read(path_join(folder, name).text, ENTRY_LOG_MAX, &bytes) ?:
			  file_write(unused_due_path(to).text, bytes.data, bytes.size, 0600);

	buffer_free(&bytes);
	return err;
}

int saved_entries_hand_over(const char *from, const char *to)
{
	/* In the order of their names, or two that swap would wait for each other. */
	const bool from_first = strcmp(from, to) < 0;
	int first, second, err;

	if (!strcmp(from, to))
		return 0;
	first = state_lock_folder(from_first ? from : to);
	if (first < 0)
		return fail("cannot lock %s: %m", from_first ? from : to);
	second = state_lock_folder(from_first ? to : from);
	if (second < 0) {
		err = fail("cannot lock %s: %m", from_first ? to : from);
	} else {
		err = visit_files(from, LIVE | DUE, copy_as_due, to);
		close(second);
	}
	close(first);
	return err;
}

static int append_change(const char *folder, const char *name, const void *change)
{
	return entry_log_append(change, path_join(folder, name).text);
}

int saved_entries_record(const char *folder, const struct entry_change *change)
{
	if (change->command == DAISY_CMD_LIVE_ADD)
		return append_change(folder, SAVED_ENTRIES, change);
	return visit_files(folder, LIVE | DUE | SET_ASIDE, append_change, change);
}

static int sync_file(const char *folder, const char *name, const void *context)
{
	return entry_log_sync(path_join(folder, name).text);
}

int saved_entries_sync(const char *folder)
{
	return visit_locked(folder, LIVE | DUE | SET_ASIDE, sync_file, NULL);
}

static int select_due(const struct dirent *entry)
{
	return kind_of(entry->d_name) == DUE;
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
