// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/titles.h"
#include "input/reader/words.h"

#define TITLE_MAX 48

/* Without what parts its words. Empty if it is too long to be a title that we know. */
static struct slice squeeze(struct slice title, char out[TITLE_MAX])
{
	size_t len = 0;

	for (size_t i = 0; title.len <= TITLE_MAX && i < title.len; i++)
		if (title.at[i] != ' ' && title.at[i] != '_' && title.at[i] != '-')
			out[len++] = title.at[i];
	return (struct slice){ out, len };
}

bool title_equals(struct slice title, struct slice other)
{
	char one[TITLE_MAX + 1], two[TITLE_MAX];
	size_t len;

	if (title.len == other.len && !strncasecmp(title.at, other.at, title.len))
		return true;
	len = squeeze(title, one).len;
	one[len] = '\0';
	return len && slice_is(squeeze(other, two), one);
}

/* One of @words, with nothing around it but nouns for an address: "ip_range_start". */
static bool is_among_nouns(struct slice title, const char *const *words, bool needs_noun)
{
	static const char *const nouns[] = { "ipv4",  "ipv6",	 "ip",	"address", "addr",
					     "range", "network", "net", "block",   "integer",
					     "int",   "number",	 "num", NULL };
	size_t len = title.len, found;

	while (word_take_any(&title, nouns))
		;
	found = title.len;
	if (!word_take_any(&title, words))
		return false;
	found -= title.len;
	while (word_take_any(&title, nouns))
		;
	return !title.len && (!needs_noun || found < len);
}

static const struct {
	enum title_role role;
	const char *const *titles;
} roles[] = {
	{ TITLE_LENGTH, WORDS("netmask", "mask", "subnetmask", "wildcard", "prefix", "prefixlen",
			      "prefixlength", "prefixsize", "masklen", "masklength", "maskbits",
			      "bits", "cidr", "cidrlen", "cidrlength", "length", "len", "plen") },
	{ TITLE_SIZE, WORDS("addresses", "numaddresses", "addresscount", "numips", "ipcount",
			    "totalips", "numhosts") },
	{ TITLE_QUOTE, WORDS("method", "httpmethod", "requestmethod", "verb", "command", "cmd",
			     "user", "username", "password", "asname", "asdescription", "netname",
			     "org", "organization", "autonomoussystemorganization", "isp") },
	{ TITLE_ACTION,
	  WORDS("action", "verdict", "policy", "decision", "disposition", "mode", "remediation",
		"classification", "reputation", "listtype", "op", "operation") },
	{ TITLE_STATUS, WORDS("status", "state") },
	{ TITLE_CLASS, WORDS("list", "listname", "category", "class") },
	{ TITLE_KIND, WORDS("type", "indicatortype", "ioctype", "attributetype") },
	{ TITLE_IF_ACTIVE,
	  WORDS("toids", "active", "isactive", "enabled", "isenabled", "blocked", "isblocked",
		"block", "listed", "banned", "malicious", "ismalicious") },
	{ TITLE_IF_VOID, WORDS("deleted", "isdeleted", "removed", "remove", "delete", "revoked",
			       "disabled", "expired", "simulated", "falsepositive") },
	{ TITLE_IF_ALLOWED, WORDS("allow", "allowed", "isallowed", "whitelist", "whitelisted",
				  "iswhitelisted", "allowlist", "allowlisted") },
};

enum title_role title_role(struct slice title)
{
	char copy[TITLE_MAX];

	title = squeeze(title, copy);
	for (size_t i = 0; i < ARRAY_SIZE(roles); i++)
		if (word_is_any(title, roles[i].titles))
			return roles[i].role;
	/* A bare "from" and "to" are as likely a sender and a receiver. */
	if (is_among_nouns(title, WORDS("starting", "start", "first", "begin"), false) ||
	    is_among_nouns(title, WORDS("from", "lower", "low", "min"), true))
		return TITLE_START;
	if (is_among_nouns(title, WORDS("ending", "end", "last", "stop"), false) ||
	    is_among_nouns(title, WORDS("to", "upper", "high", "max"), true))
		return TITLE_END;
	return TITLE_OTHER;
}

bool title_stands_for(struct slice title, struct slice usual)
{
	char copy[TITLE_MAX];

	title = squeeze(title, copy);
	if (slice_is(usual, "country"))
		return word_is_any(title, WORDS("countrycode", "countryisocode", "cc"));
	return slice_is(usual, "asn") &&
	       word_is_any(title, WORDS("as", "asnumber", "autonomoussystemnumber"));
}

bool title_names_key(struct slice title, bool exactly)
{
	static const char *const words[] = {
		"key",	   "ip",     "ips",	  "ipv4",      "ipv6",	 "address", "addresses",
		"addr",	   "cidr",   "ipaddress", "network",   "prefix", "subnet",  "domain",
		"domains", "host",   "hostname",  "fqdn",      "url",	 "hash",    "md5",
		"sha1",	   "sha256", "digest",	  "indicator", "ioc",	 NULL
	};

	if (exactly)
		return word_is_any(title, words);
	if (slice_has(title, '.') || title.len > 32)
		return false;
	while (title.len) {
		size_t len = slice_find_any(title, " _-");

		if (word_is_any(slice_head(title, len), words))
			return true;
		title = slice_from(title, len + 1);
	}
	return false;
}
