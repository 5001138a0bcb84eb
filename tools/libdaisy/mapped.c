// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Lookups in an image file, which is mapped, so that all processes share its
 * pages. Each call starts with a stat(): like the kernel's filter, the handle
 * then answers from a new image as soon as it is in place, and needs no thread.
 */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "handle.h"
#include "mapped.h"
#include "query/label.h"
#include "query/lookup.h"

/* Keys whose cache misses overlap. */
#define ROUND_KEYS 32

struct mapped {
	struct daisy handle;
	char *path; /* absolute; or NULL, and the file is @fd */
	int fd;

	pthread_rwlock_t lock; /* over the rest */
	struct stat seen; /* what was last found at the path; zeros for nothing */
	int refusal; /* why that is not in use, or 0 */
	struct daisy_image *image; /* NULL once its file was written over */
	struct stat file; /* of @image */
	u64 generation;
};

static bool same_time(struct timespec a, struct timespec b)
{
	return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

static bool same_inode(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool same_contents(const struct stat *a, const struct stat *b)
{
	return same_inode(a, b) && a->st_size == b->st_size && same_time(a->st_mtim, b->st_mtim);
}

static int find_file(const struct mapped *mapped, struct stat *file)
{
	if (!(mapped->path ? stat(mapped->path, file) : fstat(mapped->fd, file)))
		return 0;
	*file = (struct stat){};
	return -errno;
}

static void unmap(struct mapped *mapped)
{
	if (mapped->image)
		munmap(mapped->image->header, mapped->file.st_size);
	free(mapped->image);
	mapped->image = NULL;
}

/* What a file that shrinks meanwhile does not give stays zero, and fails the checksum. */
static void *map_copy(int fd, size_t size)
{
	u8 *data = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (data != MAP_FAILED && pread(fd, data, size, 0) < 0) {
		munmap(data, size);
		return MAP_FAILED;
	}
	return data;
}

/* Any failure leaves the old image. */
static int map_descriptor(struct mapped *mapped, int fd)
{
	struct daisy_image *image;
	struct stat file;
	void *data;

	if (fstat(fd, &file))
		return -errno;
	if (!S_ISREG(file.st_mode) || !file.st_size || file.st_size > DAISY_IMAGE_MAX)
		return -EBADMSG;
	data = mapped->path ? mmap(NULL, file.st_size, PROT_READ, MAP_SHARED, fd, 0) :
			      map_copy(fd, file.st_size);
	if (data == MAP_FAILED)
		return errno == ENODEV ? -EBADMSG : -errno;
	image = malloc(sizeof(*image));
	if (!image || daisy_image_open(image, data, file.st_size)) {
		int status = image ? -EBADMSG : -ENOMEM;

		munmap(data, file.st_size);
		free(image);
		return status;
	}
	unmap(mapped);
	mapped->image = image;
	mapped->file = file;
	mapped->generation++;
	return 0;
}

static int map_file(struct mapped *mapped)
{
	int fd, status;

	if (!mapped->path)
		return map_descriptor(mapped, mapped->fd);
	/* A FIFO must not make us wait. */
	fd = open(mapped->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	if (fd < 0)
		return -errno;
	status = map_descriptor(mapped, fd);
	close(fd);
	return status;
}

/* A damaged file is checked once. Any other failure may pass, and costs little to try again. */
static bool is_settled(const struct mapped *mapped, const struct stat *found)
{
	return same_contents(found, &mapped->seen) &&
	       same_time(found->st_ctim, mapped->seen.st_ctim) &&
	       (!mapped->refusal || mapped->refusal == -EBADMSG);
}

static void catch_up(struct mapped *mapped)
{
	struct stat found;
	int status = find_file(mapped, &found);

	if (!status && is_settled(mapped, &found))
		return;
	mapped->seen = found;
	mapped->refusal = status;
	if (status || (mapped->image && same_contents(&found, &mapped->file)))
		return;
	/* Written over in place: the mapped bytes are no longer those that were checked. */
	if (mapped->path && same_inode(&found, &mapped->file))
		unmap(mapped);
	mapped->refusal = map_file(mapped);
}

/* Returns with the lock held, also on failure. */
static int enter(const struct daisy *filter, struct mapped **entered)
{
	struct mapped *mapped = (struct mapped *)filter;
	struct stat found;

	find_file(mapped, &found);
	pthread_rwlock_rdlock(&mapped->lock);
	if (!is_settled(mapped, &found)) {
		pthread_rwlock_unlock(&mapped->lock);
		pthread_rwlock_wrlock(&mapped->lock);
		catch_up(mapped);
	}
	*entered = mapped;
	return mapped->image ? 0 : mapped->refusal ?: -EBADMSG;
}

static int leave(struct mapped *mapped, int status)
{
	pthread_rwlock_unlock(&mapped->lock);
	return status;
}

static int describe(const struct daisy *filter, struct daisy_info *info)
{
	struct mapped *mapped;
	int status = enter(filter, &mapped);

	if (!status) {
		const struct daisy_image_header *header = mapped->image->header;

		info->type = header->key_type;
		info->flags = daisy_info_flags(header->model, header->layout) |
			      (mapped->refusal ? DAISY_INFO_STALE : 0);
		info->generation = mapped->generation;
	}
	return leave(mapped, status);
}

/* Reading a key writes only to a name, which therefore goes to @room first. */
static bool read_key(const struct daisy_image *image, struct daisy_key *key, const char *bytes,
		     size_t length, char room[DAISY_DOMAIN_MAX + 1])
{
	if (image->traits.key_type == DAISY_KEY_DOMAIN) {
		if (length > DAISY_DOMAIN_MAX + 1)
			return false;
		bytes = memcpy(room, bytes, length);
	}
	return length && !daisy_key_read(key, image->traits.key_type, (u8 *)bytes, length) &&
	       !daisy_lookup_refuses(image, key);
}

static int answer_run(const struct daisy_image *image, struct key_run *run)
{
	char names[ROUND_KEYS][DAISY_DOMAIN_MAX + 1];
	struct daisy_key keys[ROUND_KEYS];
	const char *bytes = run->keys;

	while (run->done < run->count) {
		size_t count = min_t(size_t, ROUND_KEYS, run->count - run->done), good;

		for (good = 0; good < count; good++) {
			size_t length = run_key_length(run, run->done + good);

			if (!read_key(image, &keys[good], bytes, length, names[good]))
				break;
			keys[good].score = run->scores ? run->scores[run->done + good] : 0;
			bytes += length;
		}
		daisy_lookup_batch(image, keys, good, run->answers + run->done);
		run->done += good;
		if (good < count)
			return -EINVAL;
	}
	return 0;
}

static int ask(const struct daisy *filter, struct key_run *run)
{
	struct mapped *mapped;
	int status = enter(filter, &mapped);
	const struct daisy_image *image = mapped->image;

	run->done = 0;
	run->generation = mapped->generation;
	if (!status && ((int)image->traits.key_type != filter->type ||
			(image->header->model == DAISY_MODEL_CALLER) != !!run->scores))
		status = -EPROTOTYPE;
	return leave(mapped, status ?: answer_run(image, run));
}

static int find_label(const struct daisy *filter, u64 generation, u32 answer,
		      char label[DAISY_LABEL_SIZE])
{
	struct mapped *mapped;
	int status = enter(filter, &mapped);

	if (!status && generation != mapped->generation)
		status = -ESTALE;
	if (!status)
		snprintf(label, DAISY_LABEL_SIZE, "%s", daisy_label_text(mapped->image, answer));
	return leave(mapped, status);
}

static void close_mapped(struct daisy *filter)
{
	struct mapped *mapped = (struct mapped *)filter;

	unmap(mapped);
	pthread_rwlock_destroy(&mapped->lock);
	free(mapped->path);
	free(mapped);
}

/* A daemon changes its folder. Unlike realpath(), this goes on following symbolic links. */
static int keep_path(struct mapped *mapped, const char *path)
{
	char *folder = *path == '/' ? strdup("") : getcwd(NULL, 0);
	int status = folder ? 0 : -errno;

	if (folder && asprintf(&mapped->path, "%s%s%s", folder, *folder ? "/" : "", path) < 0) {
		mapped->path = NULL;
		status = -ENOMEM;
	}
	free(folder);
	return status;
}

static int open_mapped(const char *path, int fd, enum daisy_type type, struct daisy **filter)
{
	static const struct handle_ops ops = { describe, ask, find_label, NULL, close_mapped };
	struct mapped *mapped = malloc(sizeof(*mapped));

	if (!mapped)
		return daisy_handle_finish(NULL, -ENOMEM, filter);
	*mapped = (struct mapped){ { &ops, type }, .fd = fd, .refusal = -ENOENT };
	pthread_rwlock_init(&mapped->lock, NULL);
	return daisy_handle_finish(&mapped->handle, path ? keep_path(mapped, path) : 0, filter);
}

int daisy_open_image(const char *path, enum daisy_type type, struct daisy **filter)
{
	return open_mapped(path, -1, type, filter);
}

int daisy_open_descriptor(int fd, struct daisy **filter)
{
	return open_mapped(NULL, fd, DAISY_TYPE_ANY, filter);
}
