// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/file.h"
#include "host/kernel.h"
#include "reconcile/status/checks.h"

#define KERNELS "/lib/modules"

static void check_module(struct overview *overview)
{
	if (overview->has_standby)
		problems_add(&overview->problems, PROBLEM_NO_MODULE, NULL,
			     xstrdup("the standby on nftables is in charge, in place of the daisy module. It "
				     "enforces filters of addresses, but not on frames that are bridged or "
				     "go to a guest's own device, on offloaded flows, or under allow-only on "
				     "what DNAT takes from another host's address. It counts nothing, and "
				     "serves neither -m daisy nor /dev/daisy"),
			     xstrdup("modprobe daisy && daisyctl restore; if that fails, install "
				     "daisy-dkms and this kernel's headers"));
	else if (!overview->has_module)
		problems_add(&overview->problems, PROBLEM_NO_MODULE, NULL,
			     xstrdup("the daisy module is not loaded, so nothing is blocked"),
			     xstrdup("modprobe daisy && daisyctl restore; if that fails, install "
				     "daisy-dkms and this kernel's headers"));
	else if (kernel_is_outdated())
		problems_add(&overview->problems, PROBLEM_OLD_MODULE, NULL,
			     xstrdup("the running module is older than daisyctl; it enforces its "
				     "filters, but takes no new attachment and no newer kind of image"),
			     xstrdup("systemctl reload daisy, or reboot"));
}

static bool has_our_module(const char *release)
{
	char *path = xasprintf(KERNELS "/%s/modules.dep", release);
	FILE *index = fopen(path, "re");
	bool found = false;
	char line[256];

	while (index && !found && fgets(line, sizeof(line), index))
		found = strstr(line, "/daisy.ko");
	if (index)
		fclose(index);
	free(path);
	return found;
}

/* A kernel that was removed can leave its folder behind. */
static int is_installed(const struct dirent *entry)
{
	return !access(path_join(path_join(KERNELS, entry->d_name).text, "kernel").text, F_OK) &&
	       entry->d_name[0] != '.';
}

/* Boot loaders choose the newest. A module that was loaded from elsewhere tells us nothing. */
static void check_next_kernel(struct overview *overview)
{
	struct dirent **releases = NULL;
	int count = scandir(KERNELS, &releases, is_installed, versionsort);
	const char *newest = count > 0 ? releases[count - 1]->d_name : NULL;
	struct utsname running;

	if (newest && !uname(&running) && strverscmp(newest, running.release) > 0 &&
	    has_our_module(running.release) && !has_our_module(newest))
		problems_add(&overview->problems, PROBLEM_NEXT_BOOT, NULL,
			     xasprintf("Linux %s is installed without the daisy module, so only the "
				       "standby will block once it boots",
				       newest),
			     xasprintf("install its headers, then: dkms autoinstall -k %s",
				       newest));
	while (count > 0)
		free(releases[--count]);
	free(releases);
}

static void check_boot_unit(struct overview *overview)
{
	struct stat link;

	if (!*overview->state_option && !access("/run/systemd/system", F_OK) &&
	    lstat("/etc/systemd/system/sysinit.target.wants/daisy.service", &link))
		problems_add(&overview->problems, PROBLEM_NEXT_BOOT, NULL,
			     xstrdup("daisy.service is not enabled, so a boot restores no filter"),
			     xstrdup("systemctl enable --now daisy.service"));
}

/* A disk that takes nothing cannot hold the news of a failure either. */
static void check_state_folder(struct overview *overview)
{
	const char *folder = overview->state.root.text;
	struct statvfs disk;

	if (!statvfs(folder, &disk) &&
	    (disk.f_flag & ST_RDONLY || (disk.f_blocks && !disk.f_bfree)))
		problems_add(&overview->problems, PROBLEM_BAD_STATE, NULL,
			     xasprintf("%s is %s, so no list or ban can be stored", folder,
				       disk.f_flag & ST_RDONLY ? "read-only" : "on a full disk"),
			     xasprintf("mend that, then: daisyctl refresh%s",
				       overview->state_option));
	if (state_is_unfinished(&overview->state))
		problems_add(&overview->problems, PROBLEM_UNFINISHED, NULL,
			     xstrdup("the last apply or refresh did not finish, or could not store its result"),
			     xstrdup(overview->apply_command));
}

void check_host(struct overview *overview)
{
	bool any_managed = false;

	check_module(overview);
	check_next_kernel(overview);
	for (size_t i = 0; i < overview->count; i++)
		any_managed |= overview->filters[i].is_managed;
	if (!any_managed)
		return;
	check_boot_unit(overview);
	check_state_folder(overview);
}
