// SPDX-License-Identifier: GPL-2.0-only
/* DShield's list of the networks that attack most. */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "input/reader/line.h"
#include "input/reader/words.h"

#define PREFIX_SIZE sizeof("255.255.255.255/32")

static struct slice next_field(struct slice *line)
{
	return line_next_field(line) ? line_field(line) : slice_head(*line, 0);
}

/* The range from the first field of @line to the second, if it is the prefix that the third says. */
static bool dshield_prefix(struct slice line, char prefix[PREFIX_SIZE])
{
	struct slice start = next_field(&line), end = next_field(&line);
	u32 first = 0, last = 0, length;

	if (!start.len || !end.len || ip4_scan(start, &first) != start.len ||
	    ip4_scan(end, &last) != end.len || !slice_number(next_field(&line), &length) ||
	    length > 32)
		return false;
	snprintf(prefix, PREFIX_SIZE, "%.*s/%u", (int)start.len, start.at, length);
	return (first ^ last) == BIT_ULL(32 - length) - 1 && !(first & (first ^ last));
}

static bool matches_dshield(const struct reader *reader, struct slice line)
{
	char prefix[PREFIX_SIZE];

	return dshield_prefix(line, prefix) ||
	       (slice_is(next_field(&line), "Start") && slice_is(next_field(&line), "End") &&
		word_is(next_field(&line), "Netmask", "Netblock"));
}

/* 198.51.100.0 <tab> 198.51.100.255 <tab> 24 <tab> ... */
static void read_dshield(struct reader *reader, struct slice line)
{
	char prefix[PREFIX_SIZE];

	if (dshield_prefix(line, prefix))
		reader_list(reader, slice_of(prefix), DAISY_SCOPE_TREE);
}

DEFINE_FORMAT(dshield) = {
	.name = "dshield",
	.matches = matches_dshield,
	.read_line = read_dshield,
};
