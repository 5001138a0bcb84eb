/* SPDX-License-Identifier: GPL-2.0-only */
/* URLs, and the passwords and keys that they may hold. */
#ifndef DAISY_BASE_URL_H
#define DAISY_BASE_URL_H

#include <stdbool.h>
#include <stddef.h>

#define URL_MASK "***"
#define URL_SHOWN_MAX 4096

/* Whether @name is an http or https URL. */
bool is_url(const char *name);

/*
 * Copy @text, with *** for what may be secret in each URL in it: the password,
 * or a user without one; each value in the query; a word of the path that looks
 * like a key. Hiding twice changes nothing. What does not fit is cut off.
 */
void hide_secrets(char *out, size_t room, const char *text);

/* The same for a path or one whole URL, which may have spaces in it. */
void url_hide_secrets(char *out, size_t room, const char *name);

#endif
