// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/fields.h"
#include "base/file.h"
#include "base/options.h"
#include "base/units.h"
#include "state/health.h"
#include "state/state.h"

#define GRACE_SECONDS 86400

struct source_health *health_add(struct health *health, const char *name)
{
	health->sources =
		xreallocarray(health->sources, health->count + 1, sizeof(*health->sources));
	health->sources[health->count] = (struct source_health){ xstrdup(name) };
	return &health->sources[health->count++];
}

bool source_is_stale(const struct source_health *source, u64 now)
{
	return source->is_remote && source->confirmed &&
	       now > source->confirmed + source->interval + GRACE_SECONDS;
}

static bool replace_text(char **text, const char *value)
{
	free(*text);
	*text = xstrdup(value);
	return true;
}

static bool take_source_field(struct source_health *source, const char *name, const char *value)
{
	if (!strcmp(name, "entries"))
		return parse_integer(value, &source->entries);
	if (!strcmp(name, "confirmed"))
		return parse_integer(value, &source->confirmed);
	if (!strcmp(name, "interval"))
		return parse_integer(value, &source->interval);
	if (!strcmp(name, "remote"))
		return !option_flag(value, &source->is_remote);
	if (!strcmp(name, "stands-in"))
		return !option_flag(value, &source->stands_in);
	if (!strcmp(name, "error"))
		return replace_text(&source->error, value);
	return true;
}

static bool take_field(void *context, const char *name, const char *value)
{
	struct health *health = context;

	if (!strcmp(name, "applied"))
		return parse_integer(value, &health->applied);
	if (!strcmp(name, "failure"))
		return replace_text(&health->failure, value);
	if (!strcmp(name, "source"))
		return health_add(health, value);
	return !health->count ||
	       take_source_field(&health->sources[health->count - 1], name, value);
}

int health_read(struct health *health, const char *folder)
{
	*health = (struct health){};
	if (fields_read(path_join(folder, HEALTH_FILE).text, take_field, health) >= 0)
		return 0;
	health_free(health);
	return -1;
}

static int write_file(const struct health *health, const char *path)
{
	struct file_draft draft;

	if (file_begin(&draft, path, 0600))
		return -1;
	fprintf(draft.stream, "applied=%llu\n", health->applied);
	field_write(draft.stream, "failure", health->failure);
	for (size_t i = 0; i < health->count; i++) {
		const struct source_health *source = &health->sources[i];

		field_write(draft.stream, "source", source->name);
		fprintf(draft.stream,
			"entries=%llu\nconfirmed=%llu\ninterval=%llu\nremote=%d\nstands-in=%d\n",
			source->entries, source->confirmed, source->interval, source->is_remote,
			source->stands_in);
		field_write(draft.stream, "error", source->error);
	}
	return file_commit(&draft);
}

int health_write(const struct health *health, const char *folder)
{
	const struct path path = path_join(folder, HEALTH_FILE);

	if (!write_file(health, path.text))
		return 0;
	/* On a full disk the old ones make room, as they must not go on saying that all is well. */
	unlink(path_join(folder, PREVIOUS_HEALTH_FILE).text);
	return unlink(path.text) ? -1 : write_file(health, path.text);
}

void health_free(struct health *health)
{
	for (size_t i = 0; i < health->count; i++) {
		free(health->sources[i].name);
		free(health->sources[i].error);
	}
	free(health->sources);
	free(health->failure);
	*health = (struct health){};
}
