// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <libgen.h>
#include <time.h>
#include <unistd.h>

#include "base/fields.h"
#include "base/units.h"
#include "input/source/cache.h"

/* What Spamhaus, the strictest publisher, wants between two downloads. */
#define FIRST_PAUSE 3600ULL
#define DOUBLINGS_MAX 14
#define SLACK_MAX 60

bool cache_make(const char *folder)
{
	char *copy = xstrdup(folder);

	mkdir(dirname(copy), 0700);
	free(copy);
	return (!mkdir(folder, 0700) || errno == EEXIST) && !access(folder, W_OK);
}

/* Returns a descriptor that holds the lock, or -1 and errno. */
static int lock_entry(const char *folder, const char *id, int command)
{
	struct flock byte = { .l_type = F_WRLCK,
			      .l_start = (off_t)(strtoull(id, NULL, 16) >> 2),
			      .l_len = 1 };
	char *path = xasprintf("%s/.lock", folder);
	int fd = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);

	free(path);
	if (fd >= 0 && fcntl(fd, command, &byte)) {
		close(fd);
		return -1;
	}
	return fd;
}

#define AT(field) offsetof(struct cache_entry, field)
#define ROOM(field) sizeof(((struct cache_entry *)NULL)->field)

static const struct field {
	const char *name;
	size_t offset;
	size_t room; /* of a text; 0 for a number */
} fields[] = {
	{ "digest", AT(digest), ROOM(digest) },
	{ "confirmed", AT(confirmed) },
	{ "etag", AT(validators.etag), ROOM(validators.etag) },
	{ "modified", AT(validators.last_modified), ROOM(validators.last_modified) },
	{ "kept", AT(kept) },
	{ "failed", AT(failed) },
	{ "failures", AT(failures) },
	{ "retry-after", AT(retry_after) },
	{ "error", AT(error), ROOM(error) },
};

static bool take_field(void *entry, const char *name, const char *value)
{
	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		void *place = (char *)entry + field->offset;

		if (strcmp(name, field->name) != 0)
			continue;
		if (!field->room)
			return parse_integer(value, place);
		snprintf(place, field->room, "%s", value);
	}
	return true;
}

/* A damaged file is as good as none. */
static void read_about(struct cache_entry *entry, const char *folder, const char *id)
{
	char *path = xasprintf("%s/%.*s.about", folder, SOURCE_DIGEST_SIZE - 1, id);
	struct messages unwanted = {};

	*entry = (struct cache_entry){};
	messages_collect(&unwanted);
	if (fields_read(path, "digest=", take_field, entry) < 0)
		*entry = (struct cache_entry){};
	messages_discard(&unwanted);
	free(path);
}

int cache_write(const struct cache_entry *entry)
{
	char *path = xasprintf("%s.about", entry->path);
	struct buffer lines = {};
	int err;

	for (const struct field *field = fields; field < fields + ARRAY_SIZE(fields); field++) {
		const void *place = (const char *)entry + field->offset;

		if (field->room)
			field_add(&lines, "%s=%.*s", field->name, (int)strcspn(place, "\n"),
				  (const char *)place);
		else
			field_add(&lines, "%s=%llu", field->name, *(const u64 *)place);
	}
	err = fields_write(path, &lines);
	buffer_free(&lines);
	free(path);
	return err;
}

/* A folder that cannot be locked shows its trouble when it is written. */
void cache_open(struct cache_entry *entry, const char *folder, const char *id, bool wants_body)
{
	const int lock = wants_body && cache_make(folder) ? lock_entry(folder, id, F_OFD_SETLKW) :
							    -1;

	read_about(entry, folder, id);
	entry->lock = lock;
	entry->path = xasprintf("%s/%s", folder, id);
	if (!wants_body || file_has_digest(entry->path, entry->digest))
		return;
	*entry->digest = '\0';
	entry->confirmed = 0;
	entry->validators = (struct fetch_validators){};
}

void cache_close(struct cache_entry *entry)
{
	if (entry->lock >= 0)
		close(entry->lock);
	free(entry->path);
}

/* Cron's hour may be a second short of the last, and must not miss its turn for that. */
static u64 less_slack(u64 seconds)
{
	return seconds - min_t(u64, DIV_ROUND_UP(seconds, 60), SLACK_MAX);
}

/* After the clock was set back, the differences here wrap around and the download is due. */
bool cache_is_fresh(const struct cache_entry *entry, u64 interval, u64 now)
{
	return entry->confirmed && now - entry->confirmed < less_slack(interval);
}

u64 cache_pause(const struct cache_entry *entry, u64 interval, u64 now)
{
	u64 pause;

	if (!entry->failures)
		return 0;
	pause = FIRST_PAUSE << min_t(u64, entry->failures - 1, DOUBLINGS_MAX);
	pause = max(less_slack(min(pause, interval)), entry->retry_after);
	return pause - min(pause, now - entry->failed);
}

bool cache_keeps(const char *folder, const char *file, bool is_wanted)
{
	const int lock = lock_entry(folder, file, F_OFD_SETLK);
	const char *suffix = strchr(file, '.');
	struct cache_entry entry;

	if (lock < 0 && errno == EAGAIN)
		return true;
	if (lock >= 0)
		close(lock);
	if (suffix && strcmp(suffix, ".about") != 0)
		return false;
	read_about(&entry, folder, file);
	return is_wanted || (u64)time(NULL) < entry.kept;
}
