// SPDX-License-Identifier: GPL-2.0-only
/* The Tor Project's list of exits: a few lines for each relay, one or more with an address. */
#include "input/reader/format.h"
#include "input/reader/words.h"

static bool matches_tor(const struct reader *reader, struct slice line)
{
	struct slice keyword = slice_word(&line);

	if (word_is(keyword, "Published", "LastStatus", "Downloaded"))
		return slice_count(line, '-') == 2 && slice_count(line, ':') == 2;
	return word_is(keyword, "ExitNode", "ExitAddress") ||
	       (slice_is(keyword, "@type") && slice_is(slice_word(&line), "tordnsel"));
}

/* ExitAddress 198.51.100.7 2026-01-01 11:05:00 */
static void read_tor(struct reader *reader, struct slice line)
{
	struct slice keyword = slice_word(&line), address = slice_word(&line);

	if (!slice_is(keyword, "ExitAddress"))
		return;
	if (reader_ends_with(reader, address))
		reader_reject(reader, "the last line is cut off");
	else
		reader_list(reader, address, DAISY_SCOPE_SELF);
}

DEFINE_FORMAT(tor) = { .name = "tor", .matches = matches_tor, .read_line = read_tor };
