/* SPDX-License-Identifier: GPL-2.0-only */
/* What this host's network has that bears on an attachment. */
#ifndef DAISY_HOST_LINKS_H
#define DAISY_HOST_LINKS_H

#include <stdbool.h>

struct nl_msg;

/* Hand each reply to @read, and free @request. A kernel that refuses has nothing to tell of. */
void host_ask(int protocol, struct nl_msg *request, int (*read)(struct nl_msg *reply, void *result),
	      void *result);

enum offload {
	OFFLOAD_NONE,
	OFFLOAD_SOFTWARE,
	OFFLOAD_HARDWARE,
};

/* The most that any flowtable of nftables does. Asking loads no module. */
enum offload flowtable_offload(void);

struct link {
	bool is_ethernet;
	bool has_master; /* a bridge, bond or VRF */
	bool is_stacked; /* on another device, as a VLAN is, and PPP may be */
	bool is_switch_port; /* of a chip, which can forward without the kernel */
	unsigned int lower; /* the index of the device that it is stacked on, or 0 */
};

/* All false if there is none. */
struct link link_named(const char *device);

/* Is there a device that --dev @pattern names, and that passes @test unless that is NULL? */
bool any_device_like(const char *pattern, bool (*test)(const char *device, const void *context),
		     const void *context);

/* Is it stacked on a device that --dev @pattern names, if only by way of others? */
bool device_rests_on(const char *device, const char *pattern);

/* Has it an IP address, other than a link-local one? */
bool device_has_address(const char *device);

#endif
