// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <glob.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "host/kernel.h"
#include "host/module.h"
#include "libdaisy/transport.h"

#define MODULE "/sys/module/daisy"
#define PARAMETERS MODULE "/parameters/"
#define WAIT_STEP_US 10000
#define WAIT_STEPS 300

/* kmod's tools find the file, unpack it and load what it needs. @said gets their last line. */
static bool run_kmod(const char *command, char *said, size_t room)
{
	char *script = xasprintf("export LC_ALL=C PATH=$PATH:/sbin:/usr/sbin; (%s) 2>&1", command);
	FILE *out = popen(script, "re"); /* NOLINT(cert-env33-c): it is fixed text */

	free(script);
	snprintf(said, room, "%s failed", command);
	while (out && fgets(said, room, out))
		said[strcspn(said, "\n")] = '\0';
	return out && !pclose(out);
}

/* The kernel checks a module's signature and release before it notices that the name is taken. */
int module_check_installed(void)
{
	char said[512];

	if (run_kmod("file=$(modinfo -n daisy) && insmod \"$file\"", said, sizeof(said)) ||
	    strstr(said, "File exists"))
		return 0;
	return fail("no module is installed that this kernel takes (%s); see 'dkms status'", said);
}

/* "serve (PID 7)" to free(), or NULL. */
static char *find_reader(void)
{
	char *reader = NULL;
	glob_t files;

	if (glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, &files))
		return NULL;
	for (size_t i = 0; i < files.gl_pathc && !reader; i++) {
		const long pid = strtol(files.gl_pathv[i] + strlen("/proc/"), NULL, 10);
		char target[sizeof(DAISY_DEVICE) + 1] = "", path[40], name[32] = "a process";

		if (readlink(files.gl_pathv[i], target, sizeof(target) - 1) < 0 ||
		    strcmp(target, DAISY_DEVICE) != 0)
			continue;
		snprintf(path, sizeof(path), "/proc/%ld/comm", pid);
		file_line(path, "", name, sizeof(name));
		reader = xasprintf("%s (PID %ld)", name, pid);
	}
	globfree(&files);
	return reader;
}

bool module_wait(unsigned int *tries)
{
	usleep(WAIT_STEP_US);
	return ++*tries < WAIT_STEPS;
}

int module_check_holders(size_t ours)
{
	unsigned int tries = 0;
	char *reader;
	u64 holders;

	do {
		if (!file_number(MODULE "/refcnt", "", &holders))
			return fail("this kernel cannot unload the module; reboot instead");
		if (holders <= ours)
			return 0;
	} while (module_wait(&tries));

	reader = find_reader();
	if (reader)
		report_error("%s has " DAISY_DEVICE
			     " open, which holds the module; stop it for the "
			     "restart, or reboot",
			     reader);
	else
		report_error("the module is held by an attachment or a firewall rule in another "
			     "network namespace, or by an XDP program; remove that, or reboot");
	free(reader);
	return -1;
}

void module_parameters(struct buffer *parameters)
{
	glob_t files;

	if (glob(PARAMETERS "*", 0, NULL, &files))
		return;
	for (size_t i = 0; i < files.gl_pathc; i++) {
		const char *path = files.gl_pathv[i];
		char value[64], *setting;
		struct stat status;

		if (stat(path, &status) || !(status.st_mode & 0200) ||
		    !file_line(path, "", value, sizeof(value)))
			continue;
		setting = xasprintf("%s=%s", path + strlen(PARAMETERS), value);
		buffer_append(parameters, setting, strlen(setting) + 1);
		free(setting);
	}
	globfree(&files);
}

int module_unload(void)
{
	if (syscall(SYS_delete_module, "daisy", O_NONBLOCK))
		return -errno;
	/* The next module gets another number from netlink. */
	daisy_client_hang_up(kernel());
	return 0;
}

/* Not as arguments of modprobe: any request may have made the kernel load the module already. */
static void set_parameter(const char *setting)
{
	const char *value = strchr(setting, '=') + 1;
	char *path = xasprintf(PARAMETERS "%.*s", (int)(value - setting - 1), setting);
	int fd = open(path, O_WRONLY | O_CLOEXEC);

	if (fd < 0 || write(fd, value, strlen(value)) < 0)
		report_warning("the new module does not take %s: %m", setting);
	if (fd >= 0)
		close(fd);
	free(path);
}

int module_load(const struct buffer *parameters)
{
	const char *settings = (const char *)parameters->data;
	char said[512];

	if (!run_kmod("modprobe daisy", said, sizeof(said)))
		return fail("%s", said);
	for (size_t at = 0; at < parameters->size; at += strlen(settings + at) + 1)
		set_parameter(settings + at);
	return 0;
}
