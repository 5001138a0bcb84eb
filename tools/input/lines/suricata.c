// SPDX-License-Identifier: GPL-2.0-only
/*
 * Rules of Suricata and Snort that match by address and not by content:
 *
 *	alert ip [192.0.2.0/28,!192.0.2.7] any -> $HOME_NET any (msg:"listed"; sid:1;)
 */
#include "input/reader/format.h"
#include "input/reader/words.h"

static bool matches_suricata(const struct reader *reader, struct slice line)
{
	return word_is(slice_word(&line), "alert", "drop", "reject", "pass", "sdrop") &&
	       (text_holds(line, " -> ") || text_holds(line, " <> ")) && slice_has(line, '(');
}

/* A word, or all between a pair of brackets. */
static struct slice take_group(struct slice *header)
{
	struct slice text = slice_trim(*header);
	size_t len = 0;

	for (int depth = 0; len < text.len && (depth || !is_blank(text.at[len])); len++)
		depth += (text.at[len] == '[') - (text.at[len] == ']');
	*header = slice_from(text, len);
	return slice_head(text, len);
}

/* Brackets nest, and a "!" before one negates all within it. */
static void read_addresses(struct reader *reader, struct slice group, bool passes)
{
	int depth = 0, negated_from = 0;

	/* "Anything but these" lists nothing. */
	if (slice_starts(group, "!"))
		return;
	while (group.len) {
		struct slice item = slice_trim(slice_split(&group, ','));
		int closing = 0;

		for (; slice_starts_with_any(item, "[! "); item = slice_from(item, 1)) {
			if (*item.at == '!' && !negated_from)
				negated_from = depth + 1;
			depth += *item.at == '[';
		}
		while (slice_take_end(&item, "]"))
			closing++;
		if (item.len && *item.at != '$' && !slice_is(item, "any") &&
		    !(passes && negated_from))
			reader_rule(reader, slice_trim(item), DAISY_SCOPE_TREE,
				    passes || negated_from ? (struct rule){ RULE_ALLOW, 1 } :
							     (struct rule){ RULE_BLOCK });
		depth -= closing;
		negated_from = depth < negated_from ? 0 : negated_from;
	}
}

static void read_suricata(struct reader *reader, struct slice line)
{
	struct slice header = slice_split(&line, '('), source;
	bool passes = slice_is(slice_word(&header), "pass");
	u64 before = reader->stats.accepted + reader->stats.skipped + reader->stats.rejected;

	reader_hold_all(reader);
	slice_word(&header);
	source = take_group(&header);
	take_group(&header);
	if (!word_is(slice_word(&header), "->", "<>")) {
		reader_reject(reader,
			      "the rule has no protocol, address and port before its arrow");
		return;
	}
	if (!text_holds(line, "content:") && !text_holds(line, "pcre:")) {
		read_addresses(reader, source, passes);
		read_addresses(reader, take_group(&header), passes);
	}
	if (before == reader->stats.accepted + reader->stats.skipped + reader->stats.rejected)
		reader_skip(reader, KIND_RULE);
}

DEFINE_FORMAT(suricata) = {
	.name = "suricata",
	.alias = "snort",
	.matches = matches_suricata,
	.read_line = read_suricata,
};
