/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The client's call for DAISY_CMD_LOG. */
#ifndef LIBDAISY_LOG_H
#define LIBDAISY_LOG_H

#include "client.h"

struct daisy_logged {
	__u64 id;
	__u64 packets;
	__u64 first_ms, last_ms;
	enum daisy_action action;
	enum daisy_match match;
	__u8 client[16];
	__u8 mac[DAISY_MAC_SIZE];
	bool has_mac;
	__u8 protocol; /* 0 if it is not known */
	__u16 port; /* 0 if there is none */
	__u8 key_length, aliases_length;
	__u8 key[255], aliases[255];
};

/* Calls @visit for each event, in the order of their ids. It must not use @client. */
int daisy_client_log(struct daisy_client *client, const char *name,
		     void (*visit)(const struct daisy_logged *event, void *context), void *context);

#endif
