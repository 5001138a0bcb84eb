// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"
#include "input/reader/stix_pattern.h"
#include "input/reader/words.h"

/* What a pattern has, besides keys joined by OR. */
struct pattern_survey {
	bool has_and;
	bool has_sequence;
	bool has_test; /* a comparison that is no key, and no mere detail of one */
	bool has_file_detail;
	unsigned int kinds; /* a bit for each kind of key */
	bool has_sender;
	bool has_receiver;
	int open_brackets;
};

struct scan {
	struct slice rest;
	struct pattern_survey survey;
	stix_key_visitor *visit; /* NULL while surveying */
	void *context;
};

static bool is_operator(char c)
{
	return is_one_of(c, "=!<>");
}

static size_t string_end(struct slice text, size_t start)
{
	size_t at = start + 1;

	while (at < text.len && text.at[at] != '\'')
		at += text.at[at] == '\\' ? 2 : 1;
	return at + 1;
}

/* A path may hold strings and indexes: file:hashes.'SHA-256', resolves_to_refs[*].value */
static size_t word_end(struct slice text)
{
	size_t at = 0;

	while (at < text.len && (u8)text.at[at] > ' ' && !is_operator(text.at[at]) &&
	       !is_one_of(text.at[at], "(),]")) {
		if (text.at[at] == '\'')
			at = string_end(text, at);
		else
			at += text.at[at] == '[' ? slice_find(slice_from(text, at), ']') + 1 : 1;
	}
	return at;
}

/* Empty at the end, and for a string that has none. */
static struct slice take_token(struct scan *scan)
{
	struct slice text = slice_trim(scan->rest);
	size_t len = 0;

	if (slice_starts(text, "'"))
		len = string_end(text, 0);
	else if (!slice_starts(text, "["))
		len = word_end(text);
	if (!len)
		while (len < text.len && is_operator(text.at[len]))
			len++;
	len = len ?: 1;
	scan->rest = slice_from(text, len);
	return slice_head(text, len <= text.len ? len : 0);
}

static unsigned int kind_of_path(struct slice path, struct slice value)
{
	struct slice property = path, type = slice_split(&property, ':');

	if (slice_starts(property, "hashes."))
		return slice_contains(property, "ssdeep") || slice_contains(property, "tlsh") ?
			       KIND_OTHER :
			       DAISY_KEY_HEX;
	if (slice_is(property, "value")) {
		if (word_is(type, "ipv4-addr", "ipv6-addr"))
			return DAISY_KEY_IP;
		if (word_is(type, "domain-name", "hostname", "x-opencti-hostname"))
			return DAISY_KEY_DOMAIN;
		return slice_is(type, "url") ? DAISY_KEY_TEXT : KIND_OTHER;
	}
	/* These lead to an address or a name, and the path does not say which. */
	if (word_is(property, "src_ref.value", "dst_ref.value") ||
	    (slice_is(type, "domain-name") && slice_take_end(&property, ".value")))
		return kind_is(value, DAISY_KEY_DOMAIN) ? DAISY_KEY_DOMAIN : DAISY_KEY_IP;
	return KIND_OTHER;
}

static void survey_comparison(struct pattern_survey *survey, struct slice path, unsigned int kind)
{
	if (kind != KIND_OTHER) {
		survey->kinds |= BIT(kind);
		survey->has_sender |= text_holds(path, "src_ref");
		survey->has_receiver |= text_holds(path, "dst_ref");
	} else if (slice_starts(path, "file:")) {
		survey->has_file_detail = true;
	} else if (!slice_starts(path, "network-traffic:") ||
		   !text_contains_any(path, WORDS("_ref.type", "_port", ":protocols"))) {
		survey->has_test = true;
	}
}

static void take_value(struct scan *scan, struct slice path, struct slice literal, bool is_equal)
{
	struct slice value = slice_unquote(literal);
	unsigned int kind = is_equal && value.len < literal.len ? kind_of_path(path, value) :
								  KIND_OTHER;
	struct buffer plain = {};

	if (!scan->visit) {
		survey_comparison(&scan->survey, path, kind);
		return;
	}
	if (kind == KIND_OTHER && scan->survey.has_and)
		return;
	buffer_reserve(&plain, value.len + 1);
	while (value.len) {
		struct slice part = slice_split(&value, '\\');

		buffer_append(&plain, part.at, part.len);
		buffer_append(&plain, value.at, !!value.len);
		value = slice_from(value, 1);
	}
	scan->visit((struct slice){ (const char *)plain.data, plain.size }, kind, scan->context);
	buffer_free(&plain);
}

static bool take_comparison(struct scan *scan, struct slice path)
{
	struct slice relation = take_token(scan), value;
	bool is_equal = word_is(relation, "=", "==", "IN", "ISSUBSET");

	if (!slice_has(path, ':') || slice_trim(path).len < path.len)
		return false;
	if (slice_is(relation, "NOT"))
		take_token(scan);
	value = take_token(scan);
	if (!slice_is(value, "(")) {
		take_value(scan, path, value, is_equal);
		return value.len && !slice_starts_with_any(value, "[]),");
	}
	while ((value = take_token(scan)).len && !slice_is(value, ")"))
		if (!slice_is(value, ","))
			take_value(scan, path, value, is_equal);
	return value.len;
}

static bool scan_pattern(struct scan *scan)
{
	struct pattern_survey *survey = &scan->survey;

	if (!slice_starts_with_any(slice_trim(scan->rest), "[("))
		return false;
	while (slice_trim(scan->rest).len) {
		struct slice token = take_token(scan);

		if (slice_starts_with_any(token, "[]")) {
			survey->open_brackets += *token.at == '[' ? 1 : -1;
		} else if (slice_is(token, "AND")) {
			survey->has_and = true;
		} else if (word_is(token, "FOLLOWEDBY", "REPEATS")) {
			survey->has_sequence = true;
		} else if (slice_is(token, "EXISTS")) {
			take_value(scan, take_token(scan), token, false);
		} else if (!token.len ||
			   (survey->open_brackets && !word_is(token, "OR", "(", ")") &&
			    !take_comparison(scan, token))) {
			return false;
		}
	}
	return !survey->open_brackets;
}

/*
 * Publishers use AND to describe one thing: a file by its digests and name, a
 * host by its name, address and port. Of a sender and a receiver, one is the victim.
 */
static bool is_compound(const struct pattern_survey *survey)
{
	const unsigned int host = BIT(DAISY_KEY_IP) | BIT(DAISY_KEY_DOMAIN);

	if (survey->has_sequence || !survey->has_and)
		return survey->has_sequence;
	if (survey->has_test || (survey->has_sender && survey->has_receiver))
		return true;
	return survey->kinds != BIT(DAISY_KEY_HEX) &&
	       (!survey->kinds || survey->kinds & ~host || survey->has_file_detail);
}

enum stix_pattern_class stix_pattern_read(struct slice pattern, stix_key_visitor *visit,
					  void *context)
{
	struct scan scan = { pattern };

	if (!scan_pattern(&scan))
		return STIX_PATTERN_BAD;
	if (is_compound(&scan.survey))
		return STIX_PATTERN_COMPOUND;
	scan_pattern(&(struct scan){ pattern, scan.survey, visit, context });
	return STIX_PATTERN_KEYS;
}
