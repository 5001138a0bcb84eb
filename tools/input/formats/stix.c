// SPDX-License-Identifier: GPL-2.0-only
/* The indicators of STIX 2: in a bundle, in a TAXII envelope, in an array, or one on each line. */
#include <time.h>

#include "input/reader/format.h"
#include "input/reader/json_record.h"
#include "input/reader/stix_pattern.h"
#include "input/reader/words.h"

struct bundle {
	struct reader *reader;
	const struct json_node *indicator;
	enum verdict verdict;
};

/* A bundle of mere observables is a list of their values, like any other JSON. */
static bool starts_stix(const struct reader *reader, struct slice text)
{
	if (reader->options->column || !json_starts(text))
		return false;
	return (json_mentions(text, "type", "indicator\"") && json_mentions(text, "pattern", "")) ||
	       (json_mentions(text, "type", "bundle\"") && !json_mentions(text, "value", ""));
}

static bool is_benign(const struct bundle *bundle, const char *name)
{
	const struct json_node *types = json_member(bundle->indicator, name);

	if (!types || reader_chooses_by(bundle->reader, slice_of(name)))
		return false;
	json_for_each(type, types)
		if (slice_is(type->text, "benign"))
			return true;
	return false;
}

/* Times are in UTC. */
static bool is_valid(const struct bundle *bundle)
{
	struct excerpt until = slice_excerpt(json_text(bundle->indicator, "valid_until"));
	struct tm parts = {};

	return !strptime(until.text, "%Y-%m-%dT%H:%M:%S", &parts) ||
	       reader_chooses_by(bundle->reader, slice_of("valid_until")) ||
	       reader_lasts_until(bundle->reader, max_t(time_t, timegm(&parts), 0));
}

static void take_key(struct slice key, unsigned int kind, void *context)
{
	const struct bundle *bundle = context;

	if (reader_parse_kind(bundle->reader, key, kind) && (bundle->verdict || is_valid(bundle)))
		json_finish_key(bundle->reader, bundle->indicator, "name", bundle->verdict);
}

static void read_indicator(struct bundle *bundle, const struct json_node *indicator)
{
	struct slice pattern = json_text(indicator, "pattern");
	struct slice language = json_text(indicator, "pattern_type");
	enum stix_pattern_class class = STIX_PATTERN_COMPOUND;
	struct reader *reader = bundle->reader;

	if (!json_selects(reader, indicator, pattern))
		return;
	bundle->indicator = indicator;
	bundle->verdict = json_verdict(reader, indicator, "revoked");
	if (is_benign(bundle, "indicator_types") || is_benign(bundle, "labels"))
		bundle->verdict = VERDICT_VOID;

	if (!language.len || slice_is(language, "stix"))
		class = stix_pattern_read(pattern, take_key, bundle);
	if (class == STIX_PATTERN_BAD)
		reader_reject(reader, "not a pattern of STIX");
	else if (class == STIX_PATTERN_COMPOUND)
		reader_skip(reader, KIND_RULE);
}

/* An observable was seen, perhaps as the victim. It takes an indicator to accuse it. */
static void read_node(struct bundle *bundle, const struct json_node *node)
{
	struct slice type = json_text(node, "type");

	bundle->reader->line = node->line;
	if (slice_is(type, "indicator"))
		read_indicator(bundle, node);
	else if (word_is(type, "ipv4-addr", "ipv6-addr", "domain-name", "url") ||
		 json_member(node, "pattern"))
		reader_skip(bundle->reader, KIND_VOID);
	else
		json_for_each(child, node)
			if (child->type >= JSON_ARRAY)
				read_node(bundle, child);
}

static void read_top(struct reader *reader, const struct json_node *top, u32 number, void *bundle)
{
	if (slice_is(json_text(top, "more"), "true") && !reader->options->force_feed)
		reader_fail(reader,
			    "this is one page of a TAXII collection, which has more; ask the server for a higher limit, or give --force=feed");
	else
		read_node(bundle, top);
}

static void read_stix(struct reader *reader)
{
	json_read(reader, read_top, &(struct bundle){ reader });
}

DEFINE_FORMAT(stix) = {
	.name = "stix",
	.alias = "stix2",
	.starts = starts_stix,
	.read = read_stix,
	.has_values = true,
	.has_records = true,
};
