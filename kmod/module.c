// SPDX-License-Identifier: GPL-2.0-only
#include <linux/module.h>

#include "module.h"

/* Set up in this order, so that the doors open last and close first. */
static const struct {
	int (*init)(void);
	void (*exit)(void);
} parts[] = {
	{ daisy_memory_init, daisy_memory_exit },
	{ daisy_misses_init, daisy_misses_exit },
	{ daisy_core_init, daisy_core_exit },
	{ daisy_places_init, daisy_places_exit },
	{ daisy_lifeline_init, daisy_lifeline_exit },
	{ daisy_filters_init, daisy_filters_exit },
	{ daisy_netdev_events_init, daisy_netdev_events_exit },
	{ daisy_flows_init, daisy_flows_exit },
	{ daisy_detach_init, daisy_detach_exit },
	{ daisy_uploads_init, daisy_uploads_exit },
	{ daisy_device_init, daisy_device_exit },
	{ daisy_match_init, daisy_match_exit },
	{ daisy_netlink_init, daisy_netlink_exit },
};

static void tear_down(size_t count)
{
	while (count--)
		parts[count].exit();
}

static int __init daisy_init(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		int err = parts[i].init();

		if (err) {
			tear_down(i);
			return err;
		}
	}
	daisy_xdp_init();
	return 0;
}

static void __exit daisy_exit(void)
{
	tear_down(ARRAY_SIZE(parts));
}

module_init(daisy_init);
module_exit(daisy_exit);

MODULE_DESCRIPTION("Compact and learned filters for very large blocklists");
MODULE_LICENSE("GPL");
