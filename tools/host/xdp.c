// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <glob.h>
#include <net/if_arp.h>
#include <sched.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/child.h"
#include "base/memory.h"
#include "base/report.h"
#include "host/bpf.h"
#include "host/kernel.h"
#include "host/links.h"
#include "host/xdp.h"
#include "packet/policy.h"

#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

/* Somebody's own program tells by such a name that it calls the module. */
#define CALLER_PREFIX "daisy_"

struct device {
	unsigned int index;
	char name[IF_NAMESIZE];
	bool is_ethernet;
	u8 attached; /* XDP_ATTACHED_* */
	u32 program; /* 0 if it has none, or several */
};

enum occupant {
	NOBODY,
	OUR_PROGRAM,
	A_CALLER,
	A_STRANGER,
	SOMEBODY, /* looking takes libbpf and CAP_SYS_ADMIN */
};

static int read_device(struct nl_msg *reply, void *devices)
{
	struct nlattr *link[IFLA_MAX + 1], *xdp[IFLA_XDP_MAX + 1] = {};
	const struct ifinfomsg *header = nlmsg_data(nlmsg_hdr(reply));
	struct device device = { header->ifi_index, "", header->ifi_type == ARPHRD_ETHER };

	if (nlmsg_parse(nlmsg_hdr(reply), sizeof(*header), link, IFLA_MAX, NULL) ||
	    (link[IFLA_XDP] && nla_parse_nested(xdp, IFLA_XDP_MAX, link[IFLA_XDP], NULL)))
		return NL_SKIP;
	nla_memcpy(device.name, link[IFLA_IFNAME], sizeof(device.name) - 1);
	nla_memcpy(&device.attached, xdp[IFLA_XDP_ATTACHED], sizeof(device.attached));
	nla_memcpy(&device.program, xdp[IFLA_XDP_PROG_ID], sizeof(device.program));
	buffer_append(devices, &device, sizeof(device));
	return NL_OK;
}

/* They end with one of index 0. The caller frees them. */
static struct device *all_devices(void)
{
	struct nl_msg *request = nlmsg_alloc_simple(RTM_GETLINK, NLM_F_DUMP);
	struct ifinfomsg header = {};
	struct buffer devices = {};

	if (request && !nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO))
		host_ask(NETLINK_ROUTE, request, read_device, &devices);
	buffer_extend(&devices, sizeof(struct device));
	return (struct device *)devices.data;
}

static enum occupant occupant_of(const struct device *device)
{
	char name[PROGRAM_NAME_SIZE] = "";
	struct messages unwanted = {};
	int err;

	if (device->attached == XDP_ATTACHED_NONE)
		return NOBODY;
	messages_collect(&unwanted);
	err = device->program ? program_name(device->program, name) : 0;
	messages_discard(&unwanted);
	if (err)
		return SOMEBODY;
	if (!strcmp(name, PROGRAM_NAME))
		return OUR_PROGRAM;
	return strncmp(name, CALLER_PREFIX, strlen(CALLER_PREFIX)) ? A_STRANGER : A_CALLER;
}

static bool covers(const struct daisy_attachment *attachment, const struct device *device)
{
	if (attachment->hook != DAISY_HOOK_XDP)
		return false;
	/* It may have been renamed. */
	for (size_t i = 0; i < DAISY_COVERED_NAMES; i++)
		if (!strcmp(attachment->coverage.names[i], device->name))
			return true;
	return daisy_device_name_matches(attachment->device, device->name) ||
	       if_nametoindex(attachment->device) == device->index;
}

static int check_device(const struct device *device)
{
	if (!device->is_ethernet)
		return fail("%s is no Ethernet device, so XDP has no frames there; use --hook ingress",
			    device->name);
	if (occupant_of(device) >= A_STRANGER)
		return fail("%s has another XDP program, which Daisy will not replace; use --hook "
			    "ingress, or have that program call Daisy as examples/xdp.bpf.c does",
			    device->name);
	return 0;
}

int xdp_check(const struct daisy_attachment *attachment)
{
	struct device *devices;
	int program, err = 0;

	if (!module_has_btf())
		return fail("the module has no BTF, so no XDP program can call it: this kernel or "
			    "its headers give it none; use --hook ingress");
	program = program_load();
	if (program < 0)
		return -1;
	close(program);

	devices = all_devices();
	for (const struct device *device = devices; device->index && !err; device++)
		err = covers(attachment, device) ? check_device(device) : 0;
	free(devices);
	return err;
}

static bool needs_program(const struct device *device, const struct daisy_status *filters,
			  size_t count)
{
	for (const struct daisy_status *filter = filters; count--; filter++)
		for (size_t i = 0; i < filter->attachment_count; i++)
			if (covers(&filter->attachments[i], device))
				return device->is_ethernet;
	return false;
}

static int update_device(const struct device *device, bool needed)
{
	enum occupant occupant = occupant_of(device);
	int program, err;

	if (!needed && occupant == OUR_PROGRAM)
		return program_remove(device->program, device->attached == XDP_ATTACHED_SKB,
				      device->index, device->name);
	if (!needed || occupant != NOBODY)
		return 0;
	program = program_load();
	if (program < 0)
		return -1;
	err = program_install(program, device->index, device->name);
	close(program);
	return err;
}

static int update_devices(bool may_install)
{
	struct daisy_status *filters;
	struct device *devices;
	size_t count;
	int err = 0;

	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	devices = all_devices();
	for (const struct device *device = devices; device->index; device++) {
		bool needed = needs_program(device, filters, count);

		if (may_install || !needed)
			err |= update_device(device, needed);
	}
	free(devices);
	free(filters);
	return err;
}

/* A device takes its program along when it moves, and that holds the module. */
static void sweep_namespaces(void *unused, FILE *output)
{
	struct stat namespace;
	glob_t paths = {};
	ino_t last = 0;

	glob("/run/netns/*", GLOB_NOSORT, NULL, &paths);
	glob("/proc/[0-9]*/ns/net", GLOB_NOSORT | GLOB_APPEND, NULL, &paths);
	for (size_t i = 0; i < paths.gl_pathc; i++) {
		int fd = open(paths.gl_pathv[i], O_RDONLY | O_CLOEXEC);

		if (fd < 0)
			continue;
		if (!fstat(fd, &namespace) && namespace.st_ino != last &&
		    !setns(fd, CLONE_NEWNET)) {
			last = namespace.st_ino;
			update_devices(false);
			kernel_disconnect();
		}
		close(fd);
	}
	globfree(&paths);
}

int xdp_update(void)
{
	struct child sweeper;
	int err;

	if (!module_has_btf())
		return 0;
	err = update_devices(true);
	if (program_count() > xdp_program_count()) {
		kernel_disconnect();
		child_start(&sweeper, sweep_namespaces, NULL);
		child_end(&sweeper);
	}
	return err;
}

size_t xdp_program_count(void)
{
	struct device *devices = all_devices();
	size_t count = 0;

	for (const struct device *device = devices; device->index; device++)
		count += occupant_of(device) == OUR_PROGRAM;
	free(devices);
	return count;
}

bool xdp_is_missing(const struct daisy_attachment *attachment, char name[IF_NAMESIZE])
{
	struct device *devices = all_devices();

	*name = '\0';
	for (const struct device *device = devices; device->index && !*name; device++) {
		enum occupant occupant = covers(attachment, device) ? occupant_of(device) :
								      A_CALLER;

		if (occupant == NOBODY || occupant == A_STRANGER)
			memcpy(name, device->name, IF_NAMESIZE);
	}
	free(devices);
	return *name;
}
