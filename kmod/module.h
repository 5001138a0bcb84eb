/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of the module, which module.c sets up and tears down. */
#ifndef DAISY_MODULE_H
#define DAISY_MODULE_H

int daisy_memory_init(void);
void daisy_memory_exit(void);
int daisy_core_init(void);
void daisy_core_exit(void);
int daisy_misses_init(void);
void daisy_misses_exit(void);
int daisy_places_init(void);
void daisy_places_exit(void);
int daisy_lifeline_init(void);
void daisy_lifeline_exit(void);
int daisy_filters_init(void);
void daisy_filters_exit(void);
int daisy_netdev_events_init(void);
void daisy_netdev_events_exit(void);
int daisy_flows_init(void);
void daisy_flows_exit(void);
int daisy_detach_init(void);
void daisy_detach_exit(void);
int daisy_uploads_init(void);
void daisy_uploads_exit(void);
int daisy_device_init(void);
void daisy_device_exit(void);
int daisy_match_init(void);
void daisy_match_exit(void);
int daisy_netlink_init(void);
void daisy_netlink_exit(void);
void daisy_xdp_init(void); /* the kernel undoes this itself */

#endif
