/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The lists of --port, --label and --client. They are kept in one order and without
 * repeats, so that two spellings of a policy are one attachment.
 */
#ifndef DAISY_HOST_NARROWING_H
#define DAISY_HOST_NARROWING_H

#include "libdaisy/client.h"

/* These add to what @attachment has. They return NULL, or what was expected. */
const char *ports_add(struct daisy_attachment *attachment, const char *text);
const char *labels_add(struct daisy_attachment *attachment, const char *text);
const char *clients_add(struct daisy_client_list *list, const char *text);

/* One address, CIDR or MAC address. Returns NULL, or what was expected. */
const char *client_parse(const char *text, struct daisy_client_prefix *prefix);

struct client_text {
	char text[sizeof("ffff:ffff:ffff:ffff:ffff:ffff:255.255.255.255/128")];
};

struct clients_text {
	char text[DAISY_CLIENTS_MAX * sizeof(struct client_text)];
};

struct client_text client_format(const struct daisy_client_prefix *prefix);
/* With commas; empty for none. */
struct clients_text clients_format(const struct daisy_client_list *list);

struct ports_text {
	char text[DAISY_PORT_RANGES_MAX * sizeof("65534-65535")];
};

/* "80,443,8000-8100"; empty for any. */
struct ports_text ports_format(const struct daisy_attachment *attachment);

/* The labels as one word of a shell command, to free(). */
char *labels_word(const struct daisy_attachment *attachment);

#endif
