/* SPDX-License-Identifier: GPL-2.0-only */
/* URLs, and the passwords and keys that they may hold. */
#ifndef DAISY_BASE_URL_H
#define DAISY_BASE_URL_H

#include <stdbool.h>
#include <stddef.h>

#define URL_SHOWN_MAX 4096

/* Whether @name is an http or https URL. */
bool is_url(const char *name);

/* The host of a URL that is_url() takes, without its port: *@len bytes, which may be none. */
const char *url_host(const char *url, size_t *len);

/* A hash of what follows a host, to tell URLs apart. It is too short to confirm a guessed key. */
struct url_mark {
	char text[sizeof("#123abc")];
};

struct url_mark url_mark(const char *rest, size_t len);

/*
 * Copy @text, with each URL in it as scheme://host:port#123abc. No rule can tell
 * a key from a name, so nothing else of it shows. Hiding twice changes nothing.
 * What does not fit is cut off.
 */
void hide_secrets(char *out, size_t room, const char *text);

/* The same for a path or one whole URL, which may have spaces in it. */
void url_hide_secrets(char *out, size_t room, const char *name);

/* Whether @text repeats a word of what is hidden of @url, as a server's complaint may. */
bool url_is_echoed(const char *url, const char *text, size_t len);

#endif
