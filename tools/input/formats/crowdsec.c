// SPDX-License-Identifier: GPL-2.0-only
/*
 * CrowdSec's decisions in JSON: an array of them, the bouncers' stream with its
 * "new" and "deleted", or cscli's alerts, whose "source" is no decision.
 */
#include "input/reader/format.h"
#include "input/reader/json_record.h"
#include "input/reader/words.h"

static bool starts_crowdsec(const struct reader *reader, struct slice text)
{
	return !reader->options->column && json_starts(text) &&
	       (json_mentions(text, "scope", "ip\"") || json_mentions(text, "scope", "range\"")) &&
	       json_mentions(text, "value", "") &&
	       (json_mentions(text, "scenario", NULL) || json_mentions(text, "type", "ban\"") ||
		json_mentions(text, "type", "captcha\""));
}

/* A captcha is for a web server to show. A decision that has run out counts down past zero. */
static enum verdict verdict_of_decision(const struct reader *reader,
					const struct json_node *decision)
{
	struct slice type = json_text(decision, "type");

	if ((type.len && !slice_is(type, "ban") && !reader_chooses_by(reader, slice_of("type"))) ||
	    slice_starts(json_text(decision, "duration"), "-"))
		return VERDICT_VOID;
	return json_verdict(reader, decision, "simulated");
}

/* A deleted decision takes nothing back, as the same key may have a new one. */
static void read_node(struct reader *reader, const struct json_node *node, struct slice scope,
		      enum verdict verdict)
{
	struct slice value = json_text(node, "value");

	if (json_text(node, "scope").len)
		scope = json_text(node, "scope");
	if (slice_is(node->name, "deleted"))
		verdict = VERDICT_VOID;
	json_check_order(reader, node);
	if (value.len) {
		bool is_address = !scope.len || word_is(scope, "ip", "range");

		verdict = max(verdict, verdict_of_decision(reader, node));
		if (json_selects(reader, node, value) &&
		    reader_parse_kind(reader, value, is_address ? DAISY_KEY_IP : KIND_OTHER) &&
		    (verdict || reader_lasts_for(reader, json_text(node, "duration"), false)))
			json_finish_key(reader, node, "scenario", verdict);
		return;
	}
	verdict = max(verdict, json_verdict(reader, node, "simulated"));
	json_for_each(child, node)
		if (child->type >= JSON_ARRAY && !word_is(child->name, "source", "events", "meta"))
			read_node(reader, child, scope, verdict);
}

static void read_top(struct reader *reader, const struct json_node *top, u32 number, void *context)
{
	read_node(reader, top, slice_of(""), VERDICT_NONE);
}

static void read_crowdsec(struct reader *reader)
{
	json_read(reader, read_top, NULL);
}

DEFINE_FORMAT(crowdsec) = {
	.name = "crowdsec",
	.starts = starts_crowdsec,
	.read = read_crowdsec,
	.has_values = true,
	.has_records = true,
};
