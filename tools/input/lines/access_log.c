// SPDX-License-Identifier: GPL-2.0-only
/* The logs of web servers. */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "query/private.h"

static bool matches_access_log(const struct reader *reader, struct slice line)
{
	size_t open = slice_find(slice_from(line, 1), '[') + 1;
	struct slice date = slice_from(line, open + 1);

	return date.len > 12 && line.at[open - 1] == ' ' && date.at[2] == '/' &&
	       date.at[6] == '/' && date.at[11] == ':';
}

static bool has_port(struct slice word)
{
	return slice_count(word, ':') == 1 || slice_contains(word, "]:");
}

static bool is_public(struct slice word)
{
	struct address_range range;

	return !address_parse(&range, word) &&
	       !daisy_range_is_local(daisy_private_range_of_key(&range.first));
}

/* [vhost:port] 192.0.2.7 - - [17/May/2015:10:05:03 +0000] "GET ... */
static void read_access_log(struct reader *reader, struct slice line)
{
	struct slice client = slice_word(&line), second = slice_word(&line);
	/* Behind a proxy, the client may be followed by a chain of them, or by the nearest. */
	bool is_chain = slice_take_end(&client, ",");

	slice_take_end(&second, ",");
	if (is_public(client) && is_public(second))
		reader_reject(reader,
			      "either public address could be the client; keep one, or choose with --column 1 or 2");
	else if (!is_chain && kind_is(second, DAISY_KEY_IP) &&
		 (has_port(client) || !is_public(client)))
		reader_list(reader, second, DAISY_SCOPE_SELF);
	else
		reader_list(reader, client, DAISY_SCOPE_SELF);
}

DEFINE_FORMAT(access_log) = {
	.name = "access-log",
	.matches = matches_access_log,
	.read_line = read_access_log,
};
