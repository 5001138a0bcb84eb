// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "host/kernel.h"
#include "host/sample.h"
#include "state/entry_log.h"
#include "state/owner.h"
#include "state/saved_sample.h"
#include "state/state.h"

/* A busy sample is never the same twice, and to write it each minute would wear flash memory. */
#define SPARING_SECONDS 3600

static bool is_recent(const char *path)
{
	struct stat file;

	return !stat(path, &file) && (u64)(time(NULL) - file.st_mtime) < SPARING_SECONDS;
}

static int save(const char *folder, const struct daisy_status *filter, bool sparingly)
{
	const struct path path = path_join(folder, SAVED_SAMPLE);
	struct entry_file file;
	int err = 0;

	/* Neither a filter loaded by hand nor the standby got the saved sample, to have erased it. */
	if (!filter_has_sample(filter) && (!owner_of(&filter->image).state || kernel_is_standby()))
		return 0;
	if (filter->sample_count && sparingly && is_recent(path.text))
		return 0;
	entry_file_init(&file, filter->image.header.key_type);
	if (filter->sample_count)
		err = kernel_check(daisy_client_sample(kernel(), DAISY_NAMED(filter->name),
						       entry_file_add, &file));
	if (!err && (file.count || !access(path.text, F_OK)))
		err = entry_log_write(&file, path.text);
	entry_file_free(&file);
	return err;
}

int saved_sample_write(const char *folder, const struct daisy_status *filter, bool sparingly)
{
	int lock = state_lock_folder(folder), err;

	if (lock < 0)
		return fail("cannot lock %s: %m", folder);
	err = save(folder, filter, sparingly);
	close(lock);
	return err;
}

int saved_sample_erase(const char *folder, const char *name)
{
	const struct path path = path_join(folder, SAVED_SAMPLE);
	int lock = state_lock_folder(folder), err;

	if (lock < 0)
		return fail("cannot lock %s: %m", folder);
	err = kernel_check(daisy_client_reset_sample(kernel(), name));
	if (unlink(path.text) && errno != ENOENT)
		err = fail("cannot delete %s: %m", path.text);
	close(lock);
	return err;
}

/* Free @file whatever this says. */
static bool read_saved(struct entry_file *file, const char *folder, enum daisy_key_type key_type)
{
	const struct path path = path_join(folder, SAVED_SAMPLE);
	struct entry_log_facts facts;

	*file = (struct entry_file){};
	if (access(path.text, F_OK) || entry_log_read(file, path.text, &facts))
		return false;
	if (facts.is_damaged)
		report_warning("%s is damaged; the sample of traffic starts anew", path.text);
	return !facts.is_damaged && file->key_type == key_type;
}

void saved_sample_restore(const char *folder, const char *name)
{
	struct daisy_entry *entries;
	struct daisy_status filter;
	struct entry_file file = {};
	size_t cursor = 0, count = 0;

	if (!kernel_is_standby() && !filter_status_loaded(name, &filter) &&
	    !filter_has_sample(&filter) &&
	    read_saved(&file, folder, filter.image.header.key_type)) {
		entries = xcalloc(file.count + 1, sizeof(*entries));
		while (entry_file_next(&file, &cursor, &entries[count]))
			count++;
		if (daisy_client_change(kernel(), filter_target(&filter), DAISY_CMD_SAMPLE_ADD,
					entries, count, NULL))
			report_warning("the saved sample of traffic is not restored: %s",
				       daisy_client_error(kernel()));
		free(entries);
	}
	entry_file_free(&file);
}

int saved_sample_for_build(const char *folder, const struct daisy_status *filter,
			   enum daisy_key_type key_type, struct list *keys)
{
	struct sample_gatherer gatherer;
	struct entry_file file = {};
	struct daisy_entry entry;

	if ((filter->image.generation && !kernel_is_standby()) ||
	    !read_saved(&file, folder, key_type)) {
		entry_file_free(&file);
		return sample_for_build(filter, key_type, keys);
	}
	gatherer_start(&gatherer, key_type, SAMPLE_ALL);
	for (size_t cursor = 0; entry_file_next(&file, &cursor, &entry);)
		gatherer_add(&entry, &gatherer);
	entry_file_free(&file);
	return gatherer_finish(&gatherer, keys);
}
