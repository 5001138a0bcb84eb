// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <asm/socket.h> /* musl has no SO_NETNS_COOKIE of its own */

#include "base/fields.h"
#include "base/report.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/images.h"
#include "reconcile/standby/store.h"

#define RUNTIME_FOLDER "/run/daisy"
#ifndef RENAME_NOREPLACE /* musl lacks it, and renameat2() */
#define RENAME_NOREPLACE 1
#endif

static int lock = -1;

/* Unlike its inode number, a namespace's cookie is never used again before a reboot. */
const char *store_folder(void)
{
	static char folder[64];
	socklen_t size = sizeof(u64);
	u64 cookie = 0;
	int probe;

	if (*folder)
		return folder;
	probe = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (probe >= 0) {
		getsockopt(probe, SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &size);
		close(probe);
	}
	snprintf(folder, sizeof(folder), RUNTIME_FOLDER "/standby-%llu", cookie);
	return folder;
}

int store_create_locked(void)
{
	char draft[] = RUNTIME_FOLDER "/new-XXXXXX";

	if (store_lock())
		return 0;
	if ((mkdir(RUNTIME_FOLDER, 0755) && errno != EEXIST) || !mkdtemp(draft))
		return fail("cannot make a folder for the standby in " RUNTIME_FOLDER ": %m");
	lock = state_lock_folder(draft);
	if (lock >= 0 &&
	    !syscall(SYS_renameat2, AT_FDCWD, draft, AT_FDCWD, store_folder(), RENAME_NOREPLACE))
		return 0;
	store_unlock();
	rmdir(draft);
	return store_lock() ? 0 : fail("cannot make %s: %m", store_folder());
}

static struct path folder_of(const char *name)
{
	return path_join(store_folder(), name);
}

int store_delete(void)
{
	struct path store;
	struct text_list names;
	int err;

	snprintf(store.text, sizeof(store.text), "%s", store_folder());
	err = state_list(&store, &names);
	for (size_t i = 0; i < names.count; i++)
		err |= state_sweep(folder_of(names.items[i]).text, NULL, NULL);
	text_list_free_kept(&names);
	return err ?: rmdir(store.text) ? fail("cannot delete %s: %m", store.text) : 0;
}

bool store_lock(void)
{
	struct stat folder;

	/* Whoever had the lock may have deleted the folder. */
	while ((lock = state_lock_folder(store_folder())) >= 0 && !fstat(lock, &folder) &&
	       !folder.st_nlink)
		close(lock);
	return lock >= 0;
}

void store_unlock(void)
{
	if (lock >= 0)
		close(lock);
	lock = -1;
}

struct path held_path(const struct held *held, const char *file)
{
	return path_join(folder_of(held->status.name).text, file);
}

struct path held_numbered_path(const struct held *held, const char *kind, u64 number)
{
	char file[32];

	snprintf(file, sizeof(file), "%s-%llx", kind, number);
	return held_path(held, file);
}

static struct path image_path(const struct held *held)
{
	return held_numbered_path(held, "image", held->status.image.generation);
}

struct daisy_image *held_image(const struct held *held)
{
	return image_from_file(image_path(held).text);
}

static bool take_field(void *context, const char *name, const char *value)
{
	struct held *held = context;
	struct daisy_status *status = &held->status;

	if (!strcmp(name, "generation"))
		return parse_integer(value, &status->image.generation);
	if (!strcmp(name, "revision"))
		return parse_integer(value, &status->revision);
	if (!strcmp(name, "time"))
		return parse_integer(value, &status->image.time);
	if (!strcmp(name, "paused"))
		return parse_integer(value, &held->pause_end_ms);
	if (!strcmp(name, "list"))
		return parse_integer(value, &held->list_key);
	if (!strcmp(name, "owner"))
		snprintf(status->image.owner, sizeof(status->image.owner), "%s", value);
	if (!strcmp(name, "attach"))
		return status->attachment_count < DAISY_ATTACHMENTS_MAX &&
		       !attachment_parse(value, &status->attachments[status->attachment_count++]);
	return true;
}

static int read_header(struct held *held)
{
	struct daisy_loaded *image = &held->status.image;
	int fd = open(image_path(held).text, O_RDONLY | O_CLOEXEC), err = 0;

	if (fd < 0 || read(fd, &image->header, sizeof(image->header)) != sizeof(image->header))
		err = fail("cannot read %s: %m", image_path(held).text);
	if (fd >= 0)
		close(fd);
	image->size = le64_to_cpu(image->header.size);
	return err;
}

int held_peek(struct held *held, const char *name)
{
	int found;

	memset(held, 0, sizeof(*held));
	snprintf(held->status.name, sizeof(held->status.name), "%s", name);
	entry_file_init(&held->live, DAISY_KEY_IP);
	found = fields_read(held_path(held, "filter").text, NULL, take_field, held);
	return found > 0 ? read_header(held) : found;
}

int held_read(struct held *held, const char *name)
{
	struct daisy_status *status = &held->status;
	struct entry_log_facts facts;
	int err = held_peek(held, name);

	if (!err && status->image.generation && !access(held_path(held, "live").text, F_OK))
		err = entry_log_read(&held->live, held_path(held, "live").text, &facts);
	held->live.key_type = status->image.header.key_type;
	status->live_count = held->live.count;
	status->is_paused = held->pause_end_ms > held->live.time_ms;
	if (status->is_paused && held->pause_end_ms != NO_END)
		status->pause_ms = held->pause_end_ms - held->live.time_ms;
	return err;
}

static struct held *add(struct holdings *all)
{
	all->items = xreallocarray(all->items, all->count + 1, sizeof(*all->items));
	return memset(&all->items[all->count++], 0, sizeof(*all->items));
}

int holdings_read(struct holdings *all)
{
	const struct path store = folder_of(".");
	struct text_list names;
	int err = state_list(&store, &names);

	*all = (struct holdings){};
	for (size_t i = 0; !err && i < names.count; i++)
		if (folder_holds(folder_of(names.items[i]).text, "filter"))
			err = held_read(add(all), names.items[i]);
	text_list_free_kept(&names);
	return err;
}

void holdings_free(struct holdings *all)
{
	for (size_t i = 0; i < all->count; i++)
		entry_file_free(&all->items[i].live);
	free(all->items);
}

struct held *holdings_find(struct holdings *all, const char *name)
{
	struct held *held;

	for (held = all->items; held < all->items + all->count; held++)
		if (!strcmp(held->status.name, name))
			return held;
	held = add(all);
	snprintf(held->status.name, sizeof(held->status.name), "%s", name);
	entry_file_init(&held->live, DAISY_KEY_IP);
	return held;
}

int held_take_image(struct held *held, const void *image, size_t size, const char *owner)
{
	struct daisy_loaded *loaded = &held->status.image;
	const u64 now = wall_clock_ms();

	*loaded = (struct daisy_loaded){
		.generation = max(loaded->generation + 1, now),
		.header = *(const struct daisy_image_header *)image,
		.size = size,
		.time = now / 1000,
	};
	snprintf(loaded->owner, sizeof(loaded->owner), "%s", owner ?: "");
	held->live.key_type = loaded->header.key_type;
	return state_make_folder(folder_of(held->status.name).text) ?:
		       image_write(image_path(held).text, image, size);
}

static bool is_in_use(const char *file, const void *context)
{
	const struct held *held = context;
	const struct path path = held_path(held, file);

	return held->status.image.generation &&
	       (!strchr(file, '-') || !strcmp(path.text, image_path(held).text) ||
		!strcmp(path.text, held_numbered_path(held, "list", held->list_key).text));
}

int held_sweep(const struct held *held)
{
	return state_sweep(folder_of(held->status.name).text, is_in_use, held);
}

int held_write(const struct held *held)
{
	const struct daisy_status *status = &held->status;
	struct buffer fields = {};
	int err;

	if (!status->image.generation)
		return held_sweep(held);
	field_add(&fields, "generation=%llu", status->image.generation);
	field_add(&fields, "revision=%llu", status->revision);
	field_add(&fields, "time=%llu", status->image.time);
	field_add(&fields, "paused=%llu", held->pause_end_ms);
	field_add(&fields, "list=%llu", held->list_key);
	field_add_text(&fields, "owner", status->image.owner);
	for (size_t i = 0; i < status->attachment_count; i++)
		field_add(&fields, "attach=%s", attachment_format(&status->attachments[i]).text);
	err = entry_log_write(&held->live, held_path(held, "live").text);
	err = err ?: fields_write(held_path(held, "filter").text, &fields);
	buffer_free(&fields);
	return err ?: held_sweep(held);
}
