// SPDX-License-Identifier: GPL-2.0-only
/*
 * Cisco's access lists. The first rule that matches wins:
 *
 *	access-list 10 deny 198.51.100.0 0.0.0.255
 *	ip access-list extended bad
 *	 10 deny ip host 203.0.113.7 any log
 */
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/format.h"
#include "input/reader/words.h"

DECLARE_FORMAT(cisco);

/* Take all up to "permit", "deny" or "remark". */
static struct slice take_verb(struct slice *line)
{
	struct slice word = slice_word(line);

	if (slice_is(word, "access-list")) {
		slice_word(line);
		word = slice_word(line);
	}
	if (word_is(word, "extended", "standard") || address_is_integer(word))
		word = slice_word(line);
	return word;
}

static bool is_protocol(struct slice word)
{
	return word_is(word, "ip", "ipv4", "ipv6", "tcp", "udp", "icmp", "gre", "esp");
}

static bool matches_cisco(const struct reader *reader, struct slice line)
{
	struct slice rest = line, verb = take_verb(&rest), first = slice_word(&rest);

	if (word_take_any(&line, WORDS("access-list ", "no access-list ", "ip access-list ",
				       "ipv6 access-list ", "no ip access-list ")))
		return true;
	if (reader->format == &cisco_format && !slice_has(line, ';'))
		return word_is(verb, "permit", "deny", "remark", "exit", "end");
	return word_is(verb, "permit", "deny") &&
	       (is_protocol(first) || word_is(first, "host", "any") ||
		address_is_mask(slice_word(&rest)));
}

/* "any", "host A", "A MASK", "A/N" or "A". */
static struct slice take_address(struct slice *line)
{
	struct slice address = slice_word(line), rest = *line, mask = slice_word(&rest);

	if (slice_is(address, "host"))
		return slice_word(line);
	if (word_is(address, "any", "any4", "any6"))
		return slice_of("any");
	if (!address_is_attempted(mask) || slice_has(address, '/') || slice_has(address, ':'))
		return address;
	*line = rest;
	if (slice_is(address, "0.0.0.0") && word_is(mask, "0.0.0.0", "255.255.255.255"))
		return slice_of("any");
	if (!slice_is(mask, "0.0.0.0"))
		address.len = mask.at + mask.len - address.at;
	return address;
}

static void read_cisco(struct reader *reader, struct slice line)
{
	struct slice verb = take_verb(&line), rest = line, protocol = slice_word(&rest);
	struct slice address, other = slice_of("any"), limit = slice_head(line, 0);
	struct rule rule = { slice_is(verb, "deny") ? RULE_BLOCK : RULE_ALLOW };

	if (!word_is(verb, "permit", "deny"))
		return;
	if (is_protocol(protocol)) {
		line = rest;
		address = take_address(&line);
		other = take_address(&line);
		limit = slice_starts(protocol, "ip") ? limit : protocol;
	} else {
		address = take_address(&line);
	}
	if (slice_is(address, "any") && address_is_attempted(other))
		swap(address, other);
	limit = limit.len || slice_is(other, "any") ? limit : other;
	rule.rank = firewall_rank_last(reader);
	/* Each list ends in "deny any" anyway, written or not. */
	if (slice_is(address, "any"))
		reader_skip(reader, KIND_RULE);
	else if (!limit.len || firewall_widens(reader, rule, limit))
		firewall_apply(reader, address, rule);
}

DEFINE_FORMAT(cisco) = { .name = "cisco", .matches = matches_cisco, .read_line = read_cisco };
