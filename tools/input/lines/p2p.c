// SPDX-License-Identifier: GPL-2.0-only
/* PeerGuardian's text format. */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "input/reader/line.h"

static struct slice p2p_range(struct slice line)
{
	return slice_trim(slice_from(line, slice_find_last(line, ":") + 1));
}

static bool matches_p2p(const struct reader *reader, struct slice line)
{
	struct slice range = p2p_range(line);

	if (!slice_has(range, '-') || slice_count(range, '.') < 6 || !address_is_attempted(range))
		return false;
	/* A plain line may quote one in its comment. */
	return kind_of(line_field(&line)) == KIND_NONE || !line_is_comment(slice_trim(line));
}

/* Some Org: lab:192.0.2.10-192.0.2.99 */
static void read_p2p(struct reader *reader, struct slice line)
{
	reader_list(reader, p2p_range(line), DAISY_SCOPE_TREE);
}

DEFINE_FORMAT(p2p) = {
	.name = "p2p",
	.matches = matches_p2p,
	.read_line = read_p2p,
};
