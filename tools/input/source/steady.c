// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "input/source/steady.h"

/* A writer that is silent for this long only keeps the file open, as a daemon may. */
#define QUIET_SECONDS 5
/* Until this long, it may as well be waiting for the rest of a download. */
#define DOUBT_SECONDS 300
#define PATIENCE_SECONDS 30
#define POLLS_PER_SECOND 20

/* The kernel grants no read lease on a file that is open for writing. */
static bool has_writer(int fd)
{
	/* A writer that comes just now breaks the lease, and SIGIO would kill us. */
	if (fcntl(fd, F_SETSIG, SIGURG))
		return false;
	if (fcntl(fd, F_SETLEASE, F_RDLCK))
		return errno == EAGAIN;
	fcntl(fd, F_SETLEASE, F_UNLCK);
	return false;
}

static bool is_being_written(int fd, const struct stat *status, int seconds)
{
	return S_ISREG(status->st_mode) && llabs(time(NULL) - status->st_mtime) <= seconds &&
	       has_writer(fd);
}

static int take_as_it_is(int fd, const char *title, struct stat *before)
{
	if (fstat(fd, before))
		return fail("cannot read %s: %m", title);
	if (!is_being_written(fd, before, DOUBT_SECONDS))
		return 0;
	report_warning("a program still has %s open for writing, so it may be incomplete", title);
	return 1;
}

int steady_begin(int fd, const char *title, struct stat *before)
{
	for (int polls = 0; polls < PATIENCE_SECONDS * POLLS_PER_SECOND; polls++) {
		if (fstat(fd, before))
			return fail("cannot read %s: %m", title);
		if (!is_being_written(fd, before, QUIET_SECONDS))
			return take_as_it_is(fd, title, before);
		if (!polls)
			report_note("waiting for the program that is writing %s", title);
		usleep(1000000 / POLLS_PER_SECOND);
	}
	return fail("%s is still being written after %d s; try again when it is complete", title,
		    PATIENCE_SECONDS);
}

int steady_check(int fd, const char *title, const struct stat *before)
{
	struct stat after;

	if (fstat(fd, &after))
		return fail("cannot read %s: %m", title);
	if (!S_ISREG(after.st_mode) ||
	    (after.st_size == before->st_size && after.st_mtime == before->st_mtime &&
	     after.st_mtim.tv_nsec == before->st_mtim.tv_nsec))
		return 0;
	return fail("%s changed while it was read; try again, and have its writer rename a finished file into place",
		    title);
}
