// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/report.h"
#include "state/health.h"
#include "state/previous.h"

/* A file is only ever replaced, so a link keeps what it holds now. */
static void keep_as(const char *folder, const char *name, const char *new_name)
{
	const struct path kept = path_join(folder, new_name);

	unlink(kept.text);
	if (link(path_join(folder, name).text, kept.text) && errno != ENOENT)
		report_warning("cannot make %s, for a rollback: %m", kept.text);
}

void previous_keep(const char *folder)
{
	keep_as(folder, HEALTH_FILE, PREVIOUS_HEALTH_FILE);
	keep_as(folder, RECORD_FILE, PREVIOUS_RECORD_FILE);
}

int previous_reinstate(const struct record *record, const char *folder)
{
	const struct path health = path_join(folder, HEALTH_FILE);

	if (record_write(record, folder))
		return -1;
	unlink(path_join(folder, PREVIOUS_RECORD_FILE).text);
	/* Release 0.1.0 wrote no health. */
	if (rename(path_join(folder, PREVIOUS_HEALTH_FILE).text, health.text))
		unlink(health.text);
	return record_sweep(folder);
}
