// SPDX-License-Identifier: GPL-2.0-only
/*
 * nginx's access rules, of which the first that matches wins, and the entries of
 * a geo block, of which the longest does:
 *
 *	allow 192.0.2.10; deny 192.0.2.0/24;
 *	geo $bad { default 0; 198.51.100.0/24 1; 198.51.100.10 0; }
 */
#include "input/lines/any_line.h"
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/groups.h"
#include "input/reader/words.h"

struct nginx_conf {
	char usual[GROUP_NAME_SIZE]; /* the geo block's default value */
	bool in_map; /* whose entries may start with addresses too */
};

static bool matches_nginx(const struct reader *reader, struct slice line)
{
	struct slice directive, name, argument;

	if (slice_starts(line, "geo "))
		return slice_has(line, '{');
	if (!slice_has(line, ';'))
		return false;
	directive = slice_split(&line, ';');
	directive = slice_from(directive,
			       slice_has(directive, '{') ? slice_find(directive, '{') + 1 : 0);
	name = slice_word(&directive);
	argument = slice_word(&directive);
	if (slice_trim(directive).len)
		return false;
	if (word_is(name, "deny", "allow"))
		return address_is_attempted(slice_unquote(argument)) || slice_is(argument, "all");
	return word_is(argument, "0", "1") && !slice_trim(slice_split(&line, '#')).len &&
	       kind_is(name, DAISY_KEY_IP);
}

static void read_geo_entry(struct reader *reader, const struct nginx_conf *conf, struct slice key,
			   struct slice value)
{
	reader_hold_all(reader);
	reader_rule(reader, key, DAISY_SCOPE_TREE,
		    (struct rule){ slice_is(value, conf->usual) ? RULE_ALLOW : RULE_LIST });
}

static void read_directive(struct reader *reader, struct nginx_conf *conf, struct slice text)
{
	struct slice name = slice_word(&text), argument = slice_unquote(slice_trim(text));

	if (conf->in_map || slice_starts(argument, "unix:"))
		return;
	if (word_is(name, "deny", "allow"))
		firewall_apply(reader, argument,
			       (struct rule){ slice_is(name, "deny") ? RULE_BLOCK : RULE_ALLOW,
					      firewall_rank_last(reader) });
	else if (slice_is(name, "default"))
		group_name_set(conf->usual, argument);
	else if (slice_is(name, "delete"))
		reader_rule(reader, argument, DAISY_SCOPE_TREE,
			    (struct rule){ .undo = UNDO_EARLIER });
	else if (address_is_attempted(name))
		read_geo_entry(reader, conf, name, argument);
}

static void read_line(struct reader *reader, struct nginx_conf *conf, struct slice line)
{
	for (line = slice_split(&line, '#'); line.len;) {
		size_t end = 0;
		struct slice text;

		while (end < line.len && !is_one_of(line.at[end], ";{}"))
			end++;
		text = slice_trim(slice_head(line, end));
		if (end == line.len) {
			if (word_take_any(&text, WORDS("deny ", "allow ")))
				reader_reject(reader, "the rule has no ';', and may be cut off");
			else if (address_is_attempted(text))
				read_any_line(reader, text);
		} else if (line.at[end] == ';') {
			read_directive(reader, conf, text);
		} else {
			conf->in_map = line.at[end] == '{' && slice_starts(text, "map ");
		}
		line = slice_from(line, end + 1);
	}
}

static void read_nginx(struct reader *reader)
{
	struct nginx_conf conf = { .usual = "0" };
	struct slice line;

	while (reader_next_line(reader, &line))
		read_line(reader, &conf, line);
}

DEFINE_FORMAT(nginx) = { .name = "nginx", .matches = matches_nginx, .read = read_nginx };
