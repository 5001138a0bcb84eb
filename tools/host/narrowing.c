// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <ctype.h>
#include <netdb.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/terminal.h"
#include "base/units.h"
#include "host/narrowing.h"
#include "query/key.h"

#define PORTS (U16_MAX + 1)

static char *trimmed(char *text)
{
	size_t length;

	text += strspn(text, " \t");
	for (length = strlen(text); length && isblank((u8)text[length - 1]); length--)
		text[length - 1] = '\0';
	return text;
}

static bool parse_port(char *text, u64 *port)
{
	return parse_integer(trimmed(text), port) && *port && *port < PORTS;
}

/* A range has nft's dash or iptables' colon. A name, such as "netbios-ns", may have a dash too. */
static bool parse_range(char *text, u64 *first, u64 *last)
{
	const struct servent *service = isalpha((u8)*text) ? getservbyname(text, NULL) : NULL;

	if (service)
		*first = ntohs(service->s_port);
	else if (!parse_port(strsep(&text, "-:"), first))
		return false;
	*last = *first;
	return service || !text || (parse_port(text, last) && *first <= *last);
}

static bool store_ranges(struct daisy_attachment *attachment, const bool chosen[PORTS])
{
	attachment->range_count = 0;
	for (u32 port = 0; port < PORTS; port++) {
		if (!chosen[port])
			continue;
		if (!port || !chosen[port - 1]) {
			if (attachment->range_count == DAISY_PORT_RANGES_MAX)
				return false;
			attachment->ports[attachment->range_count++].first = port;
		}
		attachment->ports[attachment->range_count - 1].last = port;
	}
	return true;
}

const char *ports_add(struct daisy_attachment *attachment, const char *text)
{
	char *copy = xstrdup(text), *rest = copy;
	bool *chosen = xcalloc(PORTS, sizeof(*chosen));
	const char *expected = NULL;
	u64 first, last;

	for (u32 i = 0; i < attachment->range_count; i++)
		memset(chosen + attachment->ports[i].first, true,
		       attachment->ports[i].last - attachment->ports[i].first + 1);
	while (rest && !expected) {
		if (parse_range(trimmed(strsep(&rest, ",")), &first, &last))
			memset(chosen + first, true, last - first + 1);
		else
			expected =
				"ports from 1 to 65535 and rising ranges, such as 80,443,8000-8100";
	}
	if (!expected && !store_ranges(attachment, chosen))
		expected = "at most 32 separate ports or ranges; attach again for the rest";
	free(chosen);
	free(copy);
	return expected;
}

struct ports_text ports_format(const struct daisy_attachment *attachment)
{
	struct ports_text list = { "" };
	char *end = list.text;

	for (u32 i = 0; i < attachment->range_count; i++) {
		const struct daisy_port_range *range = &attachment->ports[i];

		end += sprintf(end, "%s%u", i ? "," : "", range->first);
		if (range->last != range->first)
			end += sprintf(end, "-%u", range->last);
	}
	return list;
}

/* With colons, or with the dashes that Windows shows. */
static bool parse_mac(const char *text, u8 mac[DAISY_MAC_SIZE])
{
	if (strlen(text) != 3 * DAISY_MAC_SIZE - 1)
		return false;
	for (size_t at = 0; text[at]; at++)
		if (at % 3 == 2 ? !strchr(":-", text[at]) : !isxdigit((u8)text[at]))
			return false;
	for (size_t i = 0; i < DAISY_MAC_SIZE; i++)
		mac[i] = strtoul(text + 3 * i, NULL, 16);
	return true;
}

static const char *parse_network(char *text, struct daisy_client_prefix *prefix)
{
	const char *address = strsep(&text, "/");
	struct daisy_key key = {};
	u64 bits;

	prefix->size = strchr(address, ':') ? 16 : 4;
	bits = 8ULL * prefix->size;
	if (inet_pton(prefix->size == 4 ? AF_INET : AF_INET6, address, prefix->bytes) != 1 ||
	    (text && !parse_integer(text, &bits)) || bits > 8ULL * prefix->size)
		return "addresses, CIDRs or MAC addresses, such as 192.168.1.16/28,02:00:5e:10:00:01";
	for (u32 bit = bits; bit < 8U * prefix->size; bit++)
		if (prefix->bytes[bit / 8] & 0x80 >> bit % 8)
			return "a CIDR that starts where its network does, or an address alone";
	daisy_address_read(&key, prefix->bytes, prefix->size);
	if (prefix->size == 16 && key.form == DAISY_FORM_IP4) {
		*prefix = (struct daisy_client_prefix){};
		prefix->size = daisy_address_write(prefix->bytes, &key);
		bits -= 96;
	}
	prefix->bits = bits;
	return NULL;
}

const char *client_parse(const char *text, struct daisy_client_prefix *prefix)
{
	char *copy = xstrdup(text);
	const char *expected;

	*prefix = (struct daisy_client_prefix){ DAISY_MAC_SIZE, 8 * DAISY_MAC_SIZE };
	expected = parse_mac(text, prefix->bytes) ? NULL : parse_network(copy, prefix);
	free(copy);
	return expected;
}

static int by_address(const void *first, const void *second)
{
	const struct daisy_client_prefix *a = first, *b = second;

	return a->size - b->size ?: memcmp(a->bytes, b->bytes, a->size) ?: a->bits - b->bits;
}

const char *clients_add(struct daisy_client_list *list, const char *text)
{
	char *copy = xstrdup(text), *rest = copy;
	struct daisy_client_prefix prefix;
	const char *expected = NULL;

	while (rest && !expected) {
		expected = client_parse(trimmed(strsep(&rest, ",")), &prefix);
		if (expected ||
		    bsearch(&prefix, list->prefixes, list->count, sizeof(prefix), by_address))
			continue;
		if (list->count < DAISY_CLIENTS_MAX)
			list->prefixes[list->count++] = prefix;
		else
			expected = "at most 32 addresses, CIDRs or MAC addresses";
		qsort(list->prefixes, list->count, sizeof(prefix), by_address);
	}
	free(copy);
	return expected;
}

struct client_text client_format(const struct daisy_client_prefix *prefix)
{
	const u8 *bytes = prefix->bytes;
	struct client_text client;

	if (prefix->size == DAISY_MAC_SIZE)
		sprintf(client.text, "%02x:%02x:%02x:%02x:%02x:%02x", bytes[0], bytes[1], bytes[2],
			bytes[3], bytes[4], bytes[5]);
	else
		inet_ntop(prefix->size == 4 ? AF_INET : AF_INET6, bytes, client.text,
			  sizeof(client.text));
	if (prefix->bits < 8 * prefix->size)
		sprintf(client.text + strlen(client.text), "/%u", prefix->bits);
	return client;
}

struct clients_text clients_format(const struct daisy_client_list *list)
{
	struct clients_text all = { "" };
	char *end = all.text;

	for (u32 i = 0; i < list->count; i++)
		end += sprintf(end, "%s%s", i ? "," : "", client_format(&list->prefixes[i]).text);
	return all;
}

static int by_text(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

static bool is_printable(const char *text)
{
	size_t left = strlen(text), size = 1;

	for (; left && size; text += size, left -= size)
		size = text_printable(text, left);
	return !left;
}

static const char *store_labels(struct daisy_attachment *attachment, char **labels, size_t count)
{
	size_t used = 0;

	qsort(labels, count, sizeof(*labels), by_text);
	for (size_t i = 0; i < count; i++) {
		size_t room = sizeof(attachment->labels) - used;

		if (!*labels[i] || !is_printable(labels[i]))
			return "labels of the map with commas between them, such as CN,RU";
		if (i && !strcmp(labels[i], labels[i - 1]))
			continue;
		used += snprintf(attachment->labels + used, room, "%s%s", i ? "," : "", labels[i]);
		if (used >= sizeof(attachment->labels))
			return "at most 767 bytes of labels";
	}
	return NULL;
}

const char *labels_add(struct daisy_attachment *attachment, const char *text)
{
	char *all = xasprintf("%s%s%s", attachment->labels, *attachment->labels ? "," : "", text);
	char **labels = xcalloc(strlen(all) + 1, sizeof(*labels)), *rest = all;
	const char *expected;
	size_t count = 0;

	while (rest)
		labels[count++] = trimmed(strsep(&rest, ","));
	expected = store_labels(attachment, labels, count);
	free(labels);
	free(all);
	return expected;
}

char *labels_word(const struct daisy_attachment *attachment)
{
	for (const char *at = attachment->labels; *at; at++)
		if (!isalnum((u8)*at) && !strchr(",._-", *at))
			return shell_word(attachment->labels);
	return xstrdup(attachment->labels);
}
