// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "base/units.h"

#define LINKS_MAX 40

static int read_stream(FILE *in, const char *path, size_t limit, struct buffer *content)
{
	size_t total = 0, got;
	char block[65536];

	while ((got = fread(block, 1, sizeof(block), in))) {
		total += got;
		if (total > limit)
			return fail("%s is larger than %s; is it the right file?", path,
				    format_size(limit).text);
		buffer_append(content, block, got);
	}
	if (ferror(in))
		return fail("cannot read %s: %m", path);
	buffer_extend(content, 1);
	content->size--;
	return 0;
}

int file_read(const char *path, size_t limit, struct buffer *content)
{
	struct stat status;
	FILE *in;
	int err;

	if (!strcmp(path, "-"))
		return read_stream(stdin, "stdin", limit, content);
	in = fopen(path, "re");
	if (!in)
		return fail("cannot read %s: %m", path);
	/* Growing by steps would leave unused room, which a small machine cannot spare. */
	if (!fstat(fileno(in), &status) && (u64)status.st_size <= limit)
		buffer_reserve(content, content->size + status.st_size + 1);
	err = read_stream(in, path, limit, content);
	fclose(in);
	return err;
}

/* In a user namespace, the owner of / is what root looks like. */
static bool is_trusted(uid_t user)
{
	struct stat root;

	return !user || user == geteuid() || (!stat("/", &root) && user == root.st_uid);
}

/* Whether another user may have put @link into @folder. */
static bool is_planted(const struct stat *link, int folder)
{
	struct stat status;

	return !is_trusted(link->st_uid) &&
	       (fstat(folder, &status) || !is_trusted(status.st_uid) || status.st_mode & 0022);
}

/* Such a link leads to an open file or folder, which its text may not name. */
static bool is_in_proc(int folder)
{
	struct statfs status;

	return !fstatfs(folder, &status) && status.f_type == PROC_SUPER_MAGIC;
}

static int give_up(struct file_draft *draft)
{
	report_error("cannot write %s: %m", draft->path);
	file_discard(draft);
	return -1;
}

static int enter(struct file_draft *draft, const char *name, int flags)
{
	int inner = openat(draft->folder, name, flags | O_PATH | O_DIRECTORY | O_CLOEXEC);

	if (inner < 0)
		return give_up(draft);
	if (draft->folder >= 0)
		close(draft->folder);
	draft->folder = inner;
	return 0;
}

/* Through one descriptor, so that the link which is read is the one whose owner was seen. */
static struct stat look_at(int folder, const char *name, char target[PATH_MAX])
{
	int fd = openat(folder, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	struct stat status = {};

	*target = '\0';
	if (fd < 0)
		return status;
	if (!fstat(fd, &status) && S_ISLNK(status.st_mode))
		target[max_t(ssize_t, readlinkat(fd, "", target, PATH_MAX - 1), 0)] = '\0';
	close(fd);
	return status;
}

/*
 * Walk @draft->name until just its last part is left, within @draft->folder.
 * Sets @mode to that of what is there, or to 0.
 */
static int find_place(struct file_draft *draft, mode_t *mode)
{
	for (int links = 0; links <= LINKS_MAX;) {
		char target[PATH_MAX], *rest = draft->name, *name = strsep(&rest, "/");
		struct stat status = look_at(draft->folder, name, target);
		bool is_link;

		*mode = status.st_mode;
		if (S_ISLNK(*mode) && is_planted(&status, draft->folder)) {
			report_error("cannot write %s: '%s' is a symbolic link of another user; remove it, or name its target",
				     draft->path, name);
			file_discard(draft);
			return -1;
		}
		is_link = S_ISLNK(*mode) && !is_in_proc(draft->folder);
		if (!is_link && !rest)
			return 0;
		if (!is_link && enter(draft, *name ? name : "/", S_ISLNK(*mode) ? 0 : O_NOFOLLOW))
			return -1;
		if (is_link)
			draft->name = rest ? xasprintf("%s/%s", target, rest) : xstrdup(target);
		else
			draft->name = xstrdup(rest + strspn(rest, "/"));
		links += is_link;
		free(name);
	}
	errno = ELOOP;
	return give_up(draft);
}

/*
 * A file without a name leaves no litter when we are killed. Naming it later
 * takes /proc, and not every filesystem has such files.
 */
static int open_temporary(struct file_draft *draft, mode_t mode)
{
	u32 tag = getpid();
	int fd = -1;

	/* Early in boot there may be no randomness; the process number will do then. */
	if (getrandom(&tag, sizeof(tag), GRND_NONBLOCK) < 0)
		errno = 0;
	draft->temporary = xasprintf("%s.%08x~", draft->name, tag);
	if (!access("/proc/self/fd", X_OK))
		fd = openat(draft->folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
	if (fd < 0) {
		fd = openat(draft->folder, draft->temporary, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC,
			    mode);
		draft->named = fd >= 0;
	}
	return fd;
}

int file_begin(struct file_draft *draft, const char *path, mode_t mode)
{
	mode_t found;
	int fd;

	*draft = (struct file_draft){ .path = xstrdup(path),
				      .name = xstrdup(path),
				      .folder = AT_FDCWD };
	fflush(stdout);
	if (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"))
		fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
	else if (enter(draft, *path == '/' ? "/" : ".", 0) || find_place(draft, &found))
		return -1;
	else if (*draft->name && (!found || S_ISREG(found)))
		fd = open_temporary(draft, mode);
	else
		fd = openat(draft->folder, *draft->name ? draft->name : ".",
			    O_WRONLY | O_TRUNC | O_CLOEXEC | (S_ISLNK(found) ? 0 : O_NOFOLLOW));
	if (fd < 0)
		return give_up(draft);
	draft->stream = fdopen(fd, "w");
	if (!draft->stream) {
		close(fd);
		return give_up(draft);
	}
	return 0;
}

static int publish(struct file_draft *draft)
{
	int fd = fileno(draft->stream), folder = draft->folder;
	char self[32];

	if (fsync(fd))
		return -1;
	snprintf(self, sizeof(self), "/proc/self/fd/%d", fd);
	if (!draft->named && linkat(AT_FDCWD, self, folder, draft->temporary, AT_SYMLINK_FOLLOW))
		return -1;
	draft->named = true;
	if (renameat(folder, draft->temporary, folder, draft->name))
		return -1;
	draft->named = false;

	/* The new file is in place whatever happens here; this only hastens the disk. */
	fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
	return 0;
}

int file_commit(struct file_draft *draft)
{
	if (fflush(draft->stream) || ferror(draft->stream) || (draft->temporary && publish(draft)))
		return give_up(draft);
	file_discard(draft);
	return 0;
}

int file_commit_as(struct file_draft *draft, const char *name)
{
	free(draft->name);
	draft->name = xstrdup(name);
	return file_commit(draft);
}

FILE *file_reopen(const struct file_draft *draft)
{
	return fdopen(fcntl(fileno(draft->stream), F_DUPFD_CLOEXEC, 0), "r");
}

void file_discard(struct file_draft *draft)
{
	if (draft->stream)
		fclose(draft->stream);
	if (draft->temporary && draft->named)
		unlinkat(draft->folder, draft->temporary, 0);
	if (draft->path && draft->folder >= 0)
		close(draft->folder);
	free(draft->name);
	free(draft->temporary);
	free(draft->path);
	*draft = (struct file_draft){};
}

int file_write(const char *path, const void *data, size_t size, mode_t mode)
{
	struct file_draft draft;

	if (file_begin(&draft, path, mode))
		return -1;
	if (size && fwrite(data, size, 1, draft.stream) != 1)
		return give_up(&draft);
	return file_commit(&draft);
}

bool file_is_regular(const char *path)
{
	struct stat status;

	return !stat(path, &status) && S_ISREG(status.st_mode);
}

bool file_line(const char *path, const char *label, char *rest, size_t room)
{
	FILE *in = fopen(path, "re");
	size_t size = 0;
	char *line = NULL;
	bool found = false;

	if (!in)
		return false;
	while (!found && getline(&line, &size, in) > 0)
		found = !strncmp(line, label, strlen(label));
	if (found) {
		line[strcspn(line, "\n")] = '\0';
		snprintf(rest, room, "%s", line + strlen(label));
	}
	free(line);
	fclose(in);
	return found;
}

bool file_number(const char *path, const char *label, u64 *number)
{
	char text[64], *end;
	u64 value;

	if (!file_line(path, label, text, sizeof(text)))
		return false;
	value = strtoull(text, &end, 10);
	if (end != text)
		*number = value;
	return end != text;
}
