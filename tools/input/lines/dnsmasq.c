// SPDX-License-Identifier: GPL-2.0-only
/* dnsmasq's configuration. */
#include "input/reader/format.h"
#include "input/reader/sinkhole.h"
#include "input/reader/words.h"

/* These two turn answers with the address into none. */
static bool take_address_option(struct slice *line)
{
	return word_take_any(line, WORDS("bogus-nxdomain=", "ignore-address="));
}

static bool matches_dnsmasq(const struct reader *reader, struct slice line)
{
	return word_take_any(&line, WORDS("address=/", "server=/", "local=/")) ||
	       take_address_option(&line);
}

/* Where a line sends its names. Nothing and "#" mean nowhere, to address=. */
static struct slice target_of(struct slice line)
{
	struct slice word = slice_word(&line);
	struct slice target = slice_from(word, slice_find_last(word, "/") + 1);

	if (!slice_starts(word, "address=/"))
		return word_take_any(&word, WORDS("server=/", "local=/")) && !target.len ?
			       slice_of("0") :
			       slice_head(target, 0);
	return !target.len || slice_is(target, "#") ? slice_of("0") : target;
}

/*
 * address=/a.example/b.example/0.0.0.0 blocks, and so does server=/a.example/
 * with no server, or with one that is nowhere. With "#" that asks the usual
 * ones, and otherwise the one named, so the name gets its answer.
 */
static enum rule_action action_of(struct reader *reader, struct slice line, struct slice server)
{
	struct slice target = target_of(line);

	if (target.len)
		return sinkhole_blocks(reader, target, target_of) ? RULE_LIST : RULE_SPARE;
	if (slice_is(server, "#"))
		return RULE_ALLOW;
	/* dnsmasq does not ask itself, but another resolver may listen on 127.0.0.53. */
	return word_is(server, "0.0.0.0", "127.0.0.1", "::", "::1") ? RULE_LIST : RULE_SPARE;
}

static void read_dnsmasq(struct reader *reader, struct slice line)
{
	struct slice rest = line, names = slice_word(&rest);
	struct rule rule = {};
	size_t end;

	if (take_address_option(&names)) {
		reader_list(reader, names, DAISY_SCOPE_TREE);
		return;
	}
	slice_split(&names, '/');
	end = slice_find_last(names, "/");
	if (end == names.len || !end) {
		reader_reject(reader, "no domain stands between slashes");
		return;
	}
	reader_hold_all(reader);
	rule.action = action_of(reader, line, slice_from(names, end + 1));
	for (names.len = end; names.len;) {
		struct slice name = slice_split(&names, '/');

		/* "#" is every name. */
		if (rule.action == RULE_SPARE && slice_is(name, "#"))
			reader_skip(reader, KIND_RULE);
		else
			reader_rule(reader, name,
				    slice_starts(name, "*.") ? DAISY_SCOPE_BELOW : DAISY_SCOPE_TREE,
				    rule);
	}
}

DEFINE_FORMAT(dnsmasq) = {
	.name = "dnsmasq",
	.matches = matches_dnsmasq,
	.read_line = read_dnsmasq,
};
