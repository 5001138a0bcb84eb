// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/words.h"

#define MIDDLE_RANK (U32_MAX / 2)

u32 firewall_rank_last(struct reader *reader)
{
	reader_hold_all(reader);
	return MIDDLE_RANK - ++reader->rules;
}

u32 firewall_rank_first(struct reader *reader)
{
	reader_hold_all(reader);
	return MIDDLE_RANK + ++reader->rules;
}

void firewall_apply(struct reader *reader, struct slice key, struct rule rule)
{
	if (word_is(key, "all", "any", "0.0.0.0/0", "::/0", "0/0")) {
		if (rule_allows(rule.action) || reader_key_type(reader) != DAISY_KEY_IP) {
			reader_skip(reader, KIND_RULE);
			return;
		}
		if (!slice_has(key, ':'))
			reader_rule(reader, slice_of("0.0.0.0/0"), DAISY_SCOPE_TREE, rule);
		if (*key.at != '0')
			reader_rule(reader, slice_of("::/0"), DAISY_SCOPE_TREE, rule);
		return;
	}
	reader_rule(reader, key, DAISY_SCOPE_TREE, rule);
}

static struct slice complete(struct slice partial, char prefix[INET6_ADDRSTRLEN])
{
	struct slice octets = partial;
	size_t count;

	slice_take_end(&octets, ".");
	count = slice_count(octets, '.') + 1;
	for (struct slice rest = octets; rest.len;)
		if (!address_is_integer(slice_split(&rest, '.')))
			return partial;
	if (count > 3 || octets.len > 11)
		return partial;
	snprintf(prefix, INET6_ADDRSTRLEN, "%.*s%.*s/%zu", (int)octets.len, octets.at,
		 (int)(2 * (4 - count)), ".0.0.0", 8 * count);
	return slice_of(prefix);
}

void firewall_apply_partial(struct reader *reader, struct slice key, struct rule rule)
{
	char prefix[INET6_ADDRSTRLEN];

	firewall_apply(reader,
		       reader_ends_with(reader, key) ? key : complete(slice_unquote(key), prefix),
		       rule);
}

bool firewall_widens(struct reader *reader, struct rule rule, struct slice limit)
{
	if (rule_allows(rule.action) || reader->role != ROLE_LIST) {
		if (rule_allows(rule.action))
			reader_skip_rule(reader, KIND_RULE, true);
		else
			reader_skip(reader, KIND_RULE);
		return false;
	}
	if (!reader->is_format_named)
		reader_fail_line(reader,
				 "this rule blocks only some packets ('%s'), and a filter would block all; give --format %s to list its address anyway",
				 slice_excerpt(limit).text,
				 reader->line_format_name ?: reader->format_name);
	return reader->is_format_named;
}

void firewall_refuse_inverted(struct reader *reader)
{
	reader_fail_line(reader,
			 "this rule holds for every address but one, which no list can say; remove it: '%s'",
			 slice_excerpt(reader->text).text);
}

void firewall_refuse_loose_address(struct reader *reader)
{
	if (!reader->options->column && reader->role == ROLE_LIST)
		reader_fail_line(reader,
				 "a rule blocks an address that is in no set; move it into one, or choose a set with --column NAME");
}
