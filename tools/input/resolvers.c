// SPDX-License-Identifier: GPL-2.0-only
/* Blocklists written as the configuration of dnsmasq, unbound or BIND. */
#include "input/format.h"

static bool claims_dnsmasq(const struct reader *reader, struct slice line)
{
	return slice_starts(line, "address=/") || slice_starts(line, "server=/") ||
	       slice_starts(line, "local=/");
}

/*
 * address=/a.example/b.example/0.0.0.0 blocks, and so does server=/a.example/
 * with no server. With "#" that asks the usual ones: an exception.
 */
static void read_dnsmasq(struct reader *reader, struct slice line)
{
	struct slice names = slice_word(&line), option = slice_split(&names, '/');
	size_t end = slice_find_last(names, "/");
	struct slice target = slice_from(names, end + 1);
	bool forwards = !slice_is(option, "address=") && target.len;

	if (end == names.len || !end) {
		reader_reject(reader, "no domain stands between slashes");
		return;
	}
	for (names.len = end; names.len;) {
		struct slice name = slice_split(&names, '/');
		enum daisy_scope scope = slice_starts(name, "*.") ? DAISY_SCOPE_BELOW :
								    DAISY_SCOPE_TREE;

		if (!forwards)
			reader_list(reader, name, scope);
		else if (slice_is(target, "#"))
			reader_except(reader, name, scope);
		else
			reader_skip(reader, KIND_RULE);
	}
}

static bool claims_unbound(const struct reader *reader, struct slice line)
{
	return slice_starts(line, "local-zone:") || slice_starts(line, "local-data:") ||
	       slice_is(slice_word(&line), "server:");
}

static void read_local_zone(struct reader *reader, struct slice line)
{
	static const char *const blocking[] = { "always_nxdomain",
						"always_refuse",
						"always_null",
						"always_nodata",
						"always_deny",
						"refuse",
						"deny",
						"static",
						"redirect",
						"inform_deny",
						"inform_redirect",
						NULL };
	struct slice name = slice_unquote(slice_word(&line));
	struct slice type = slice_unquote(slice_word(&line));

	if (slice_is_any(type, blocking))
		reader_list(reader, name, DAISY_SCOPE_TREE);
	else if (slice_is(type, "always_transparent"))
		reader_except(reader, name, DAISY_SCOPE_TREE);
	else if (type.len)
		reader_skip(reader, KIND_RULE);
	else
		reader_reject(reader, "the zone has no type");
}

/* local-zone: "bad.example" always_nxdomain, or local-data: "bad.example A 0.0.0.0" */
static void read_unbound(struct reader *reader, struct slice line)
{
	line = slice_head(line, slice_find(line, '#'));
	if (slice_take(&line, "server:"))
		line = slice_trim(line);
	if (slice_take(&line, "local-zone:")) {
		read_local_zone(reader, line);
	} else if (slice_take(&line, "local-data:")) {
		line = slice_unquote(slice_trim(line));
		reader_list(reader, slice_word(&line), DAISY_SCOPE_SELF);
	}
}

static bool claims_bind(const struct reader *reader, struct slice line)
{
	return slice_is(slice_word(&line), "zone") && slice_starts(slice_trim(line), "\"");
}

/* zone "bad.example" { type master; file "null"; }; */
static void read_bind(struct reader *reader, struct slice line)
{
	struct slice name;

	slice_split(&line, '"');
	name = slice_split(&line, '"');
	if (!slice_has(line, '}'))
		reader_reject(reader, "the zone does not end on its line");
	else if (slice_contains(line, "master;") || slice_contains(line, "primary;"))
		reader_list(reader, name, DAISY_SCOPE_TREE);
	else
		reader_skip(reader, KIND_RULE);
}

const struct format dnsmasq_format = {
	.name = "dnsmasq",
	.claims = claims_dnsmasq,
	.read_line = read_dnsmasq,
};

const struct format unbound_format = {
	.name = "unbound",
	.claims = claims_unbound,
	.read_line = read_unbound,
};

const struct format bind_format = {
	.name = "bind",
	.claims = claims_bind,
	.read_line = read_bind,
};
