// SPDX-License-Identifier: GPL-2.0-only
#include <netdb.h>

#include "base/memory.h"
#include "base/options.h"
#include "base/report.h"
#include "input/source/resolve.h"

static int by_text(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

int resolve_host(const char *host, FILE *out)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_STREAM };
	struct text_list addresses = {};
	struct addrinfo *answers;
	int err = getaddrinfo(host, NULL, &hints, &answers);

	if (err)
		return fail("cannot look up %s: %s", host, gai_strerror(err));
	for (const struct addrinfo *answer = answers; answer; answer = answer->ai_next) {
		char text[NI_MAXHOST];

		if (!getnameinfo(answer->ai_addr, answer->ai_addrlen, text, sizeof(text), NULL, 0,
				 NI_NUMERICHOST))
			text_list_keep(&addresses,
				       xasprintf("%.*s", (int)strcspn(text, "%"), text));
	}
	freeaddrinfo(answers);
	if (!addresses.count)
		return fail("%s has no address", host);
	qsort(addresses.items, addresses.count, sizeof(*addresses.items), by_text);
	for (size_t i = 0; i < addresses.count; i++)
		fprintf(out, "%s\n", addresses.items[i]);
	text_list_free_kept(&addresses);
	return fflush(out) ? fail("cannot store the addresses of %s: %m", host) : 0;
}
