// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/magic.h>

#include "base/report.h"
#include "base/spill.h"

#define IN_MEMORY_MAX (2U << 20)
/* A search by halves must fit in these with room to spare. */
#define WINDOWS_MAX 32
/* Left for the disk's other users: one part in this many, up to a limit. */
#define HEADROOM_SHARE 16
#define HEADROOM_MAX (1ULL << 30)

struct mapping {
	struct mapping *next;
	u8 *start;
	size_t size;
	int fd;
};

_Thread_local uintptr_t spill_last_window;

static char *offered_folder;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* of what follows */
static struct mapping *mappings;
static uintptr_t windows[WINDOWS_MAX];
static size_t window_count;

void spill_offer(const char *folder)
{
	free(offered_folder);
	offered_folder = xstrdup(folder);
}

/* A file in memory would escape the limit that keeps the OOM killer asleep. */
static bool is_on_disk(int fd)
{
	struct fiemap extents = { .fm_length = 1 };
	struct statfs disk;

	if (fstatfs(fd, &disk))
		return false;
	switch ((u32)disk.f_type) {
	case TMPFS_MAGIC:
	case RAMFS_MAGIC:
	case JFFS2_SUPER_MAGIC: /* cannot be mapped for writing */
		return false;
	case OVERLAYFS_SUPER_MAGIC: /* hides what is below it, but passes this on */
		return !ioctl(fd, FS_IOC_FIEMAP, &extents);
	default:
		return true;
	}
}

static bool has_room(int fd, size_t size)
{
	struct statfs disk;

	return !fstatfs(fd, &disk) &&
	       (u64)disk.f_bavail * disk.f_bsize >=
		       size + min((u64)disk.f_blocks * disk.f_bsize / HEADROOM_SHARE, HEADROOM_MAX);
}

static int open_nameless(const char *folder)
{
	int fd = open(folder, O_TMPFILE | O_EXCL | O_RDWR | O_CLOEXEC, 0600);
	char *path;

	if (fd >= 0 || errno != EOPNOTSUPP)
		return fd;
	path = xasprintf("%s/daisy.XXXXXX", folder);
	fd = mkostemp(path, O_CLOEXEC);
	if (fd >= 0)
		unlink(path);
	free(path);
	return fd;
}

static int open_file(size_t size)
{
	const char *const folders[] = { getenv("TMPDIR"), "/var/tmp", offered_folder };

	for (size_t i = 0; i < ARRAY_SIZE(folders); i++) {
		int fd = folders[i] ? open_nameless(folders[i]) : -1;

		if (fd < 0)
			continue;
		if (is_on_disk(fd) && has_room(fd, size))
			return fd;
		close(fd);
	}
	return -1;
}

/* Larger pieces would be cached, and then mapped, as a whole. */
static bool write_pieces(int fd, u64 offset, const u8 *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t written = pwrite(fd, data + done, min_t(size_t, size - done, SPILL_WINDOW),
					 (off_t)(offset + done));

		if (written <= 0)
			return false;
		done += written;
	}
	return true;
}

/* Move @size bytes of the tail to the file, or none if it will not take them. */
static void store(struct spill *spill, size_t size)
{
	struct buffer *tail = &spill->tail;

	if (!spill->stored)
		spill->fd = open_file(size);
	if (spill->fd < 0)
		return;
	if (!has_room(spill->fd, size) ||
	    !write_pieces(spill->fd, spill->stored, tail->data, size)) {
		if (!spill->stored)
			close(spill->fd);
		return;
	}
	spill->stored += size;
	tail->size -= size;
	memmove(tail->data, tail->data + size, tail->size);
	tail->room = tail->size / SPILL_WINDOW * SPILL_WINDOW + 2 * SPILL_WINDOW;
	tail->data = xreallocarray(tail->data, tail->room, 1);
}

void spill_make_room(struct spill *spill, size_t size)
{
	struct buffer *tail = &spill->tail;

	if (spill->stored || tail->size >= IN_MEMORY_MAX)
		store(spill, tail->size / SPILL_WINDOW * SPILL_WINDOW);
	buffer_reserve(tail, tail->size + size + 1);
}

static _Noreturn void lose_file(const char *verb)
{
	report_fatal("cannot %s a temporary file: %m; name a folder on another disk in TMPDIR",
		     verb);
}

static size_t part_in_file(const struct spill *spill, u64 offset, size_t size)
{
	return min_t(u64, size, spill->stored - min(spill->stored, offset));
}

void spill_read(const struct spill *spill, u64 offset, void *data, size_t size)
{
	const size_t part = part_in_file(spill, offset, size);

	for (size_t done = 0; done < part;) {
		ssize_t got =
			pread(spill->fd, (u8 *)data + done, part - done, (off_t)(offset + done));

		if (got <= 0)
			lose_file("read");
		done += got;
	}
	if (part < size)
		memcpy((u8 *)data + part, spill->tail.data + (offset + part - spill->stored),
		       size - part);
}

void spill_write(struct spill *spill, u64 offset, const void *data, size_t size)
{
	const size_t part = part_in_file(spill, offset, size);

	if (!write_pieces(spill->fd, offset, data, part))
		lose_file("write");
	if (part < size)
		memcpy(spill->tail.data + (offset + part - spill->stored), (const u8 *)data + part,
		       size - part);
}

void spill_truncate(struct spill *spill, u64 size)
{
	if (spill->stored && !size)
		close(spill->fd);
	spill->stored = min(spill->stored, size);
	spill->tail.size = size - spill->stored;
}

void spill_free(struct spill *spill)
{
	spill_truncate(spill, 0);
	buffer_free(&spill->tail);
}

static void map(struct mapping *mapping, int flags)
{
	mapping->start = mmap(mapping->start, mapping->size, PROT_READ | PROT_WRITE,
			      MAP_SHARED | flags, mapping->fd, 0);
	if (mapping->start == MAP_FAILED)
		lose_file("map");
}

/* Put what the file has back before the tail. */
static void *take_as_memory(struct spill *spill)
{
	u8 *array = xreallocarray(spill->tail.data, spill_size(spill), 1);

	memmove(array + spill->stored, array, spill->tail.size);
	spill_read(spill, 0, array, spill->stored);
	spill->tail = (struct buffer){};
	spill_free(spill);
	return array;
}

void *spill_map(struct spill *spill)
{
	struct mapping *mapping;

	if (spill_size(spill) > SIZE_MAX / 2)
		report_fatal(
			"out of addresses; run 'daisyctl build' on a 64-bit machine and load its image");
	if (spill->stored)
		store(spill, spill->tail.size);
	if (!spill->stored || spill->tail.size)
		return take_as_memory(spill);

	mapping = xcalloc(1, sizeof(*mapping));
	*mapping = (struct mapping){ .size = spill->stored, .fd = spill->fd };
	map(mapping, 0);
	spill->stored = 0;
	spill_free(spill);
	pthread_mutex_lock(&lock);
	mapping->next = mappings;
	mappings = mapping;
	pthread_mutex_unlock(&lock);
	return mapping->start;
}

/* The link to the mapping that holds @place, or else the NULL at the end. */
static struct mapping **find_mapping(const void *place)
{
	struct mapping **link = &mappings;

	while (*link && (uintptr_t)place - (uintptr_t)(*link)->start >= (*link)->size)
		link = &(*link)->next;
	return link;
}

void spill_unmap(void *array)
{
	struct mapping **link, *mapping;

	pthread_mutex_lock(&lock);
	link = find_mapping(array);
	mapping = *link;
	if (mapping)
		*link = mapping->next;
	pthread_mutex_unlock(&lock);
	if (mapping) {
		munmap(mapping->start, mapping->size);
		close(mapping->fd);
	}
	free(mapping ? mapping : array);
}

static void count_window(uintptr_t window)
{
	for (size_t i = 0; i < window_count; i++)
		if (windows[i] == window)
			return;
	if (window_count == WINDOWS_MAX) {
		/* MADV_DONTNEED may keep the page tables, and then walks them all each time. */
		for (struct mapping *mapping = mappings; mapping; mapping = mapping->next)
			map(mapping, MAP_FIXED);
		window_count = 0;
	}
	windows[window_count++] = window;
}

void spill_enter(const void *place)
{
	spill_last_window = (uintptr_t)place / SPILL_WINDOW;
	pthread_mutex_lock(&lock);
	if (*find_mapping(place))
		count_window(spill_last_window);
	pthread_mutex_unlock(&lock);
}
