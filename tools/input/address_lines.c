// SPDX-License-Identifier: GPL-2.0-only
/* Line formats that hold addresses: DShield, ipfilter.dat, P2P and web servers' logs. */
#include "input/address.h"
#include "input/format.h"
#include "input/plain.h"

#define PREFIX_SIZE sizeof("255.255.255.255/32")

static struct slice next_field(struct slice *line)
{
	return plain_next_field(line) ? plain_field(line) : slice_head(*line, 0);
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

static bool claims_dshield(const struct reader *reader, struct slice line)
{
	char prefix[PREFIX_SIZE];

	return dshield_prefix(line, prefix) ||
	       (slice_is(next_field(&line), "Start") && slice_is(next_field(&line), "End") &&
		slice_is(next_field(&line), "Netmask"));
}

/* 198.51.100.0 <tab> 198.51.100.255 <tab> 24 <tab> ... */
static void read_dshield(struct reader *reader, struct slice line)
{
	char prefix[PREFIX_SIZE];

	if (dshield_prefix(line, prefix))
		reader_list(reader, slice_of(prefix), DAISY_SCOPE_TREE);
}

static bool claims_ipfilter(const struct reader *reader, struct slice line)
{
	struct slice range = slice_split(&line, ','), level = slice_trim(slice_split(&line, ','));
	u32 number;

	return line.len && slice_contains(range, " - ") && address_is_attempted(range) &&
	       level.len <= 3 && slice_number(level, &number) && number <= U8_MAX;
}

/* 192.000.002.000 - 192.000.002.255 , 000 , Name. Levels above 127 are not blocked. */
static void read_ipfilter(struct reader *reader, struct slice line)
{
	struct slice range = slice_trim(slice_split(&line, ','));
	u32 level;

	if (slice_number(slice_trim(slice_split(&line, ',')), &level) && level > 127)
		reader_skip(reader, KIND_RULE);
	else
		reader_list(reader, range, DAISY_SCOPE_TREE);
}

static struct slice p2p_range(struct slice line)
{
	return slice_trim(slice_from(line, slice_find_last(line, ":") + 1));
}

static bool claims_p2p(const struct reader *reader, struct slice line)
{
	struct slice range = p2p_range(line);

	if (!slice_has(range, '-') || slice_count(range, '.') < 6 || !address_is_attempted(range))
		return false;
	/* A plain line may quote one in its comment. */
	return kind_of(plain_field(&line)) == KIND_NONE || !plain_is_comment(slice_trim(line));
}

/* Some Org: lab:192.0.2.10-192.0.2.99 */
static void read_p2p(struct reader *reader, struct slice line)
{
	reader_list(reader, p2p_range(line), DAISY_SCOPE_TREE);
}

static bool claims_access_log(const struct reader *reader, struct slice line)
{
	size_t open = slice_find(slice_from(line, 1), '[') + 1;
	struct slice date = slice_from(line, open + 1);

	return date.len > 12 && line.at[open - 1] == ' ' && date.at[2] == '/' &&
	       date.at[6] == '/' && date.at[11] == ':';
}

/* [vhost:port] 192.0.2.7 - - [17/May/2015:10:05:03 +0000] "GET ... */
static void read_access_log(struct reader *reader, struct slice line)
{
	struct slice client = slice_word(&line), second = slice_word(&line);

	/* A proxy's log may start with a chain of addresses, the client's first. */
	if (!slice_take_end(&client, ",") && kind_is(second, DAISY_KEY_IP))
		client = second;
	reader_list(reader, client, DAISY_SCOPE_SELF);
}

const struct format dshield_format = {
	.name = "dshield",
	.claims = claims_dshield,
	.read_line = read_dshield,
};

const struct format ipfilter_format = {
	.name = "ipfilter",
	.claims = claims_ipfilter,
	.read_line = read_ipfilter,
};

const struct format p2p_format = {
	.name = "p2p",
	.claims = claims_p2p,
	.read_line = read_p2p,
};

const struct format access_log_format = {
	.name = "access-log",
	.claims = claims_access_log,
	.read_line = read_access_log,
};
