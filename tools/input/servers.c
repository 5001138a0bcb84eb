// SPDX-License-Identifier: GPL-2.0-only
#include "base/url.h"
#include "input/servers.h"

static int add(struct collector *names, const char *url)
{
	struct entry entry = {};
	const char *host;
	size_t len;

	if (!is_url(url))
		return 0;
	host = url_host(url, &len);
	/* An address needs no lookup. */
	if (entry_parse_row(&entry, DAISY_KEY_DOMAIN, 0, host, len))
		return 0;
	entry.key.scope = DAISY_SCOPE_SELF;
	return collector_add(names, &entry);
}

int servers_find(struct list *names, const struct source *sources, size_t count,
		 const struct text_list *urls)
{
	struct collector *collector = collector_new(DAISY_KEY_DOMAIN, 0, CONFLICT_FIRST);
	int err = 0;

	for (size_t i = 0; !err && i < count; i++) {
		err = add(collector, source_location(&sources[i]));
		for (size_t j = 0; !err && j < sources[i].mirrors.count; j++)
			err = add(collector, sources[i].mirrors.items[j]);
	}
	for (size_t i = 0; !err && urls && i < urls->count; i++)
		err = add(collector, urls->items[i]);
	err = err ?: collector_finish(collector, names);
	collector_free(collector);
	return err;
}
