// SPDX-License-Identifier: GPL-2.0-only
/*
 * BIND's address match lists, in which the first element that matches wins:
 *
 *	acl "bogons" { !192.0.2.7; 192.0.2.0/24; };
 *	options { blackhole { bogons; 203.0.113.7; }; };
 */
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/format.h"
#include "input/reader/groups.h"
#include "input/reader/words.h"

struct named_conf {
	struct groups acls;
	char acl[GROUP_NAME_SIZE];
	enum {
		OUTSIDE,
		AT_NAME,
		AT_BRACE,
		INSIDE
	} place;
	bool is_negated;
};

static bool matches_bind_acl(const struct reader *reader, struct slice line)
{
	struct slice name;

	if (reader_key_type(reader) != DAISY_KEY_IP || !slice_has(line, '{'))
		return false;
	line = slice_split(&line, '{');
	name = slice_word(&line);
	return (slice_is(name, "blackhole") || (slice_is(name, "acl") && slice_word(&line).len)) &&
	       !slice_trim(line).len;
}

/* A word or a mark. Empty at the end of the line. */
static struct slice take_token(struct reader *reader, struct slice *line)
{
	struct slice token;
	size_t len = 0;

	reader_pass_comments(reader, line);
	if (slice_starts(*line, "#") || slice_starts(*line, "//"))
		return slice_head(*line, 0);
	while (len < line->len && !is_one_of(line->at[len], " \t;{}!#"))
		len++;
	token = slice_head(*line, max(len, 1U));
	*line = slice_from(*line, token.len);
	return token;
}

static void read_element(struct reader *reader, struct named_conf *conf, struct slice element)
{
	struct rule rule = { conf->is_negated ? RULE_ALLOW : RULE_LIST,
			     firewall_rank_last(reader) };
	/* That of another list counts where it is declared. */
	bool is_name = !address_is_attempted(element) && is_letter(*element.at);

	conf->is_negated = false;
	reader->text = element;
	if (!group_is_wanted(reader, conf->acl) || is_name)
		reader_skip(reader, is_name ? KIND_RULE : KIND_UNCHOSEN);
	else if (reader_parse(reader, element) && group_take(&conf->acls, reader, conf->acl))
		reader_apply(reader, rule);
}

static void read_inside(struct reader *reader, struct named_conf *conf, struct slice token)
{
	if (*token.at == '{')
		reader_fail_line(reader,
				 "the ACL '%s' has a list within it; write its elements side by side",
				 conf->acl);
	else if (*token.at == '}')
		conf->place = OUTSIDE;
	else if (*token.at == '!')
		conf->is_negated = true;
	else if (*token.at != ';' && slice_unquote(token).len)
		read_element(reader, conf, slice_unquote(token));
}

static void read_token(struct reader *reader, struct named_conf *conf, struct slice token)
{
	if (conf->place == INSIDE) {
		read_inside(reader, conf, token);
	} else if (conf->place == AT_BRACE) {
		conf->place = *token.at == '{' ? INSIDE : OUTSIDE;
	} else if (conf->place == AT_NAME || slice_is(token, "blackhole")) {
		group_name_set(conf->acl, slice_unquote(token));
		conf->place = AT_BRACE;
	} else if (slice_is(token, "acl")) {
		conf->place = AT_NAME;
	} else if (address_is_attempted(token)) {
		reader_skip(reader, KIND_UNCHOSEN);
	}
}

static void read_bind_acl(struct reader *reader)
{
	struct named_conf conf = { .acls.noun = "ACLs" };
	struct slice line, token;

	/* Not reader_next_line(), to which "!192.0.2.7;" is a comment. */
	for (reader->line = reader->stream.line; stream_line(&reader->stream, &line);
	     reader->line = reader->stream.line)
		while (!reader->stream.failed && (token = take_token(reader, &line)).len)
			read_token(reader, &conf, token);
	if (conf.place == INSIDE)
		reader_fail_line(reader,
				 "a '{' is never closed, so the ACL is truncated; fetch it again");
}

DEFINE_FORMAT(bind_acl) = {
	.name = "bind-acl",
	.matches = matches_bind_acl,
	.read = read_bind_acl,
	.has_names = true,
};
