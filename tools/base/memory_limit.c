// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <stdio.h>
#include <sys/resource.h>

#include "base/file.h"
#include "base/memory_limit.h"

#define CGROUPS "/sys/fs/cgroup"
#define UNKNOWN (~0ULL)

/* For our code and page tables, and for the neighbours: one part in this many, up to a limit. */
#define HEADROOM_SHARE 16
#define HEADROOM_MAX (64ULL << 20)
/* However short memory is, the operator must be able to look, ban and detach. */
#define ROOM_MIN (4ULL << 20)

static u64 room_left(u64 total, u64 available)
{
	return available - min(available, min(total / HEADROOM_SHARE, HEADROOM_MAX));
}

static u64 room_in_machine(void)
{
	u64 total, available, swap = 0;

	if (!file_number("/proc/meminfo", "MemTotal:", &total) ||
	    !file_number("/proc/meminfo", "MemAvailable:", &available))
		return UNKNOWN;
	/* Half, as a router's swap is compressed into the same memory. */
	file_number("/proc/meminfo", "SwapFree:", &swap);
	return room_left(total * 1024, (available + swap / 2) * 1024);
}

static bool cgroup_number(const char *group, const char *file, const char *label, u64 *number)
{
	char *path = xasprintf(CGROUPS "%s/%s", group, file);
	bool found = file_number(path, label, number);

	free(path);
	return found;
}

/* Cached files count as used, but give way. */
static u64 room_in_cgroup(const char *group)
{
	u64 limit, used, active = 0, inactive = 0;

	if (!cgroup_number(group, "memory.max", "", &limit) ||
	    !cgroup_number(group, "memory.current", "", &used))
		return UNKNOWN;
	cgroup_number(group, "memory.stat", "active_file ", &active);
	cgroup_number(group, "memory.stat", "inactive_file ", &inactive);
	used -= min(used, active + inactive);
	return room_left(limit, limit - min(limit, used));
}

static u64 room_in_cgroups(void)
{
	char group[PATH_MAX], *slash;
	u64 room = UNKNOWN;

	if (!file_line("/proc/self/cgroup", "0::", group, sizeof(group)))
		return UNKNOWN;
	do {
		room = min(room, room_in_cgroup(group));
		slash = strrchr(group, '/');
		if (slash)
			*slash = '\0';
	} while (slash);
	return room;
}

u64 memory_room(void)
{
	return min(room_in_machine(), room_in_cgroups());
}

void memory_limit_set(void)
{
	u64 room = memory_room(), in_use;
	static rlim_t ours = RLIM_INFINITY;
	struct rlimit limit;

	if (room == UNKNOWN || !file_number("/proc/self/status", "VmData:", &in_use) ||
	    getrlimit(RLIMIT_DATA, &limit) || limit.rlim_cur != ours)
		return;
	limit.rlim_cur = in_use * 1024 + max(room, ROOM_MIN);
	if (!setrlimit(RLIMIT_DATA, &limit))
		ours = limit.rlim_cur;
}
