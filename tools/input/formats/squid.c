// SPDX-License-Identifier: GPL-2.0-only
/*
 * Squid's access control lists:
 *
 *	acl bad src 192.0.2.7 198.51.100.0/24
 *	acl ads dstdomain .bad.example
 *	http_access deny bad
 */
#include "input/lines/any_line.h"
#include "input/reader/groups.h"
#include "input/reader/words.h"

static unsigned int kind_of_type(struct slice type)
{
	if (word_is(type, "src", "dst"))
		return DAISY_KEY_IP;
	return word_is(type, "dstdomain", "srcdomain", "ssl::server_name") ? DAISY_KEY_DOMAIN :
									     KIND_RULE;
}

static bool matches_squid(const struct reader *reader, struct slice line)
{
	return slice_is(slice_word(&line), "acl") && slice_word(&line).len &&
	       kind_of_type(slice_word(&line)) != KIND_RULE;
}

static void read_acl(struct reader *reader, struct groups *acls, struct slice line)
{
	char name[GROUP_NAME_SIZE];
	struct slice value;
	unsigned int kind;

	group_name_set(name, slice_word(&line));
	kind = kind_of_type(slice_word(&line));
	if (kind != reader_key_type(reader) || !group_is_wanted(reader, name)) {
		reader_skip(reader, kind == reader_key_type(reader) ? KIND_UNCHOSEN : kind);
		return;
	}
	while ((value = slice_word(&line)).len && !reader->stream.failed) {
		bool is_tree = slice_take(&value, ".");

		if (word_is(value, "-i", "+i", "-n", "--", "all"))
			continue;
		if (slice_starts(value, "\"") || slice_is(value, "-f")) {
			reader_fail_line(reader,
					 "the ACL '%s' keeps its keys in another file; give that file, or choose another ACL with --column",
					 slice_excerpt(slice_of(name)).text);
		} else if (reader_parse(reader, value) && group_take(acls, reader, name)) {
			if (kind == DAISY_KEY_DOMAIN && !is_tree)
				reader->entry.key.scope = DAISY_SCOPE_SELF;
			reader_accept(reader);
		}
	}
}

/* "allow NAME" and "deny !NAME" show that the ACL is no blocklist. */
static void check_access(struct reader *reader, const struct groups *acls, struct slice line)
{
	bool allows = slice_is(slice_word(&line), "allow");
	struct slice name;

	if (reader->options->column || reader->role != ROLE_LIST)
		return;
	while ((name = slice_word(&line)).len) {
		if (slice_take(&name, "!") == allows)
			continue;
		for (size_t form = 0; form < ARRAY_SIZE(acls->taken); form++)
			if (acls->is_taken[form] && slice_is(name, acls->taken[form]))
				reader_fail_line(reader,
						 "the ACL '%s' is allowed, not denied; to list it anyway, name it with --column",
						 slice_excerpt(name).text);
	}
}

static void read_squid(struct reader *reader)
{
	struct groups acls = { .noun = "ACLs" };
	struct slice line;

	while (reader_next_line(reader, &line)) {
		struct slice rest = slice_split(&line, '#'), whole = rest;
		struct slice directive = slice_word(&rest);

		if (slice_is(directive, "acl"))
			read_acl(reader, &acls, rest);
		else if (slice_is(directive, "http_access"))
			check_access(reader, &acls, rest);
		else if (kind_of(directive) != KIND_NONE)
			read_any_line(reader, slice_trim(whole));
	}
}

DEFINE_FORMAT(squid) = {
	.name = "squid",
	.matches = matches_squid,
	.read = read_squid,
	.has_names = true,
};
