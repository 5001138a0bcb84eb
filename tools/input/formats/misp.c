// SPDX-License-Identifier: GPL-2.0-only
/*
 * MISP's events and search results in JSON. An attribute's type says what its
 * value is; both may have two parts, as in "domain|ip". Only those with to_ids
 * are meant for detection, and the rest are context.
 */
#include "input/reader/format.h"
#include "input/reader/json_record.h"
#include "input/reader/words.h"

static bool starts_misp(const struct reader *reader, struct slice text)
{
	return !reader->options->column && json_starts(text) &&
	       (json_mentions(text, "to_ids", NULL) ||
		(json_mentions(text, "Event", NULL) && json_mentions(text, "Orgc", NULL))) &&
	       !json_mentions(text, "pattern", "[");
}

static unsigned int kind_of_type(struct slice type)
{
	if (word_is(type, "ip-src", "ip-dst", "ip"))
		return DAISY_KEY_IP;
	if (word_is(type, "domain", "hostname"))
		return DAISY_KEY_DOMAIN;
	if (word_is(type, "url", "uri"))
		return DAISY_KEY_TEXT;
	if (word_is(type, "md5", "authentihash", "imphash", "pehash", "cdhash") ||
	    word_take_any(&type, WORDS("sha", "x509-fingerprint-", "ja3-fingerprint-")))
		return DAISY_KEY_HEX;
	return KIND_OTHER;
}

static void read_attribute(struct reader *reader, const struct json_node *attribute,
			   enum verdict verdict)
{
	struct slice second_type = json_text(attribute, "type");
	struct slice type = slice_split(&second_type, '|'), value = json_text(attribute, "value");
	unsigned int kind = kind_of_type(type);
	size_t bar = second_type.len ? slice_find_last(value, "|") : value.len;

	if (!json_selects(reader, attribute, value))
		return;
	if (kind == KIND_OTHER || kind_of_type(second_type) == reader_key_type(reader)) {
		kind = kind_of_type(second_type);
		value = slice_from(value, bar + 1);
	} else {
		value.len = bar;
	}
	if (reader_parse_kind(reader, value, kind))
		json_finish_key(reader, attribute, "category",
				max(verdict, json_verdict(reader, attribute, "to_ids")));
}

/* Proposals, related events and galaxies hold values too, which this event does not list. */
static void read_node(struct reader *reader, const struct json_node *node, enum verdict verdict)
{
	verdict = max(verdict, json_verdict(reader, node, "deleted"));
	json_check_order(reader, node);
	if (json_member(node, "value") && json_member(node, "type")) {
		read_attribute(reader, node, verdict);
		return;
	}
	json_for_each(child, node)
		if (child->type >= JSON_ARRAY &&
		    !word_is(child->name, "ShadowAttribute", "RelatedAttribute", "RelatedEvent",
			     "ObjectReference", "Galaxy", "Tag", "warnings"))
			read_node(reader, child, verdict);
}

static void read_top(struct reader *reader, const struct json_node *top, u32 number, void *context)
{
	read_node(reader, top, VERDICT_NONE);
}

static void read_misp(struct reader *reader)
{
	json_read(reader, read_top, NULL);
}

DEFINE_FORMAT(misp) = {
	.name = "misp",
	.starts = starts_misp,
	.read = read_misp,
	.has_values = true,
	.has_records = true,
};
