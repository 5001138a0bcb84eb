// SPDX-License-Identifier: GPL-2.0-only
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/why/tell.h"
#include "host/attachment.h"
#include "query/name.h"

struct wording {
	const char *name; /* in JSON */
	const char *phrase;
};

static const struct wording reasons[] = {
	[REASON_NO_MATCH] = { "no-match", "no match" },
	[REASON_NEVER_BLOCK] = { "never-block", "never blocked, as [never block] holds it" },
	[REASON_BAN] = { "ban", "banned by a live entry" },
	[REASON_ALLOW] = { "allow", "allowed by a live entry" },
	[REASON_EXCEPTION] = { "exception", "an exception in the image, which never matches" },
	[REASON_SPARED] = { "spared", "spared as private: it matches, but drop lets it pass" },
	[REASON_LISTED] = { "listed", "listed" },
	[REASON_NEAR] = { "near", "matches as near to a hash of the list" },
	[REASON_INSERTED] = { "inserted", "in no source: inserted since, or a false positive" },
	[REASON_FALSE_POSITIVE] = { "false-positive", "a false positive: no source holds it" },
	[REASON_UNKNOWN] = { "unknown", "matches, but daisyctl cannot tell why" },
};

static const struct wording standings[__DAISY_STANDING_COUNT] = {
	[DAISY_STANDING_PRIVATE] = { "private" },
	[DAISY_STANDING_HOST] = { "host",
				  "spared as an address of this host, which no download can block" },
	[DAISY_STANDING_GATEWAY] = { "gateway",
				     "spared as a gateway of this host, which no download can block" },
	[DAISY_STANDING_NETWORK] = { "network",
				     "spared, as no download can block a whole network that this host is on" },
};

static const struct wording effects[] = {
	[EFFECT_NONE] = { "none", "ignored by" },
	[EFFECT_COUNTED] = { "counted", "counted by" },
	[EFFECT_MARKED] = { "marked", "marked by" },
	[EFFECT_SPARED] = { "spared", "spared by" },
	[EFFECT_ADMITTED] = { "admitted", "let in by" },
	[EFFECT_OTHER_CLIENT] = { "other-client", "only for other clients" },
	[EFFECT_OTHER_PORT] = { "other-port", "only on other ports seen by" },
	[EFFECT_ABSENT] = { "absent", "no device yet for" },
	[EFFECT_PAUSED] = { "paused", "paused, so not seen by" },
	[EFFECT_UNENFORCED] = { "unenforced", "the standby does not enforce" },
	[EFFECT_BLOCKED] = { "blocked", "blocked by" },
};

static u64 seconds_left(const struct finding *finding)
{
	return DIV_ROUND_UP(finding->answer.live.timeout_ms, 1000);
}

static const char *label_of(const struct finding *finding)
{
	return finding->answer.live.verdict ?
		       NULL :
		       meta_label(&finding->subject.meta, finding->answer.value);
}

static void print_live_entry(const struct finding *finding)
{
	u64 seconds = seconds_left(finding);

	print_line(2, "%s%s, %s%s", finding->live_key, finding->answer.live.exact ? " alone" : "",
		   seconds ? "expires in " : "permanent",
		   seconds ? format_duration(seconds).text : "");
	if (image_matches(&finding->answer))
		print_line(2, "without it, the image would match");
}

static void print_place(const struct place *place)
{
	char distance[32] = "";

	if (place->distance)
		snprintf(distance, sizeof(distance), ", %u bits away", place->distance);
	print_line(2, "%s:%u: %s%s%s", place->source, place->line, place->entry,
		   place->is_exception ? ", as an exception" : "", distance);
}

static void print_uses(const struct finding *finding)
{
	const struct daisy_status *status = &finding->subject.status;
	bool matches = filter_matches(&finding->answer);

	for (size_t i = 0; i < status->attachment_count; i++)
		if (finding->effects[i] || matches)
			print_line(2, "%s: %s", effects[finding->effects[i]].phrase,
				   attachment_format(&status->attachments[i]).text +
					   strlen("--action "));
	if (status->rules && status->is_paused)
		print_line(2, "paused, so no firewall rule matches");
	else if (status->rules)
		print_line(2, "asked by %u firewall rule%s; see 'iptables-save'", status->rules,
			   status->rules == 1 ? "" : "s");
}

static struct wording spared_as(const struct finding *finding)
{
	bool is_known = finding->reason == REASON_SPARED &&
			finding->answer.standing < __DAISY_STANDING_COUNT;

	return is_known ? standings[finding->answer.standing] : (struct wording){};
}

static bool spares_lifeline(const struct finding *finding)
{
	return finding->answer.standing == DAISY_STANDING_FOREIGN && !finding->live_key &&
	       image_matches(&finding->answer) && finding_has_effect(finding, EFFECT_BLOCKED);
}

static const char *phrase_of(const struct finding *finding)
{
	if (spared_as(finding).phrase)
		return spared_as(finding).phrase;
	if (finding->reason == REASON_UNKNOWN &&
	    match_is_exact(&finding->subject, &finding->answer))
		return "in the list, but daisyctl cannot tell from which line";
	return reasons[finding->reason].phrase;
}

static void print_chain(const struct text_list *names)
{
	char *line = xstrdup(names->items[0]);

	for (size_t i = 1; i < names->count; i++) {
		char *before = line;

		line = xasprintf("%s -> %s", before, names->items[i]);
		free(before);
	}
	print_line(2, "as an alias, when last blocked: %s", line);
	free(line);
}

void print_finding(const char *title, const struct finding *finding)
{
	const struct origin *origin = &finding->origin;

	print_line(0, "%s: %s", title, phrase_of(finding));
	if (finding->chain.names.count)
		print_chain(&finding->chain.names);
	if (finding->live_key)
		print_live_entry(finding);
	for (size_t i = 0; i < origin->count; i++)
		print_place(&origin->places[i]);
	if (finding->answer.is_never_blocked && !origin->count && !origin->doubt_count)
		print_line(2,
			   "it has left that list, and is spared while somebody is logged in from it");
	if (finding->answer.is_never_blocked && image_matches(&finding->answer) &&
	    !daisy_name_is_reserved(finding->subject.status.name))
		print_line(2, "without that, the image would match");
	if (label_of(finding))
		print_line(2, "its value is %s", label_of(finding));
	for (size_t i = 0; i < origin->doubt_count; i++)
		print_line(2, "%s %s", origin->doubts[i].source, origin->doubts[i].reason);
	if (origin->built_from)
		print_line(2, "its publisher built it from %s", origin->built_from);
	print_uses(finding);
	if (spares_lifeline(finding))
		print_line(2, "this host's own DNS queries and downloads still reach it");
	else if (finding->live_key && finding_has_effect(finding, EFFECT_SPARED))
		print_line(2, "no ban cuts loopback");
	if (!finding->remedy)
		return;
	/* On one line, to be pasted. */
	fputs("  to let it through: ", stdout);
	print_styled(stdout, STYLE_PLAIN, finding->remedy);
	putchar('\n');
}

static void describe_origin(struct json *json, const struct origin *origin)
{
	json_array(json, "places");
	for (size_t i = 0; i < origin->count; i++) {
		const struct place *place = &origin->places[i];

		json_object(json, NULL);
		json_string(json, "source", place->source);
		json_uint(json, "line", place->line);
		json_string(json, "entry", place->entry);
		json_bool(json, "exception", place->is_exception);
		json_uint(json, "distance", place->distance);
		json_end(json);
	}
	json_end(json);
	json_string(json, "built_from", origin->built_from);
	json_string(json, "unsearched",
		    origin->doubt_count ? origin->doubts[origin->doubt_count - 1].source : NULL);
}

void describe_blocking(struct json *json, const struct finding *findings, size_t count)
{
	char *ports = findings_blocked_ports(findings, count);
	bool is_blocked = false;

	for (size_t i = 0; i < count; i++)
		is_blocked |= finding_has_effect(&findings[i], EFFECT_BLOCKED);
	json_bool(json, "blocked", is_blocked);
	json_string(json, "ports", ports);
	free(ports);
}

void describe_finding(struct json *json, const struct finding *finding)
{
	const struct daisy_status *status = &finding->subject.status;

	json_string(json, "filter", *status->name ? status->name : NULL);
	json_string(json, "key", finding->key);
	json_bool(json, "match", filter_matches(&finding->answer));
	describe_blocking(json, finding, 1);
	json_string(json, "reason", reasons[finding->reason].name);
	json_string(json, "spared_as", spared_as(finding).name);
	json_array(json, "chain");
	for (size_t i = 0; i < finding->chain.names.count; i++)
		json_string(json, NULL, finding->chain.names.items[i]);
	json_end(json);
	json_string(json, "value", label_of(finding));
	json_string(json, "live_entry", finding->live_key);
	json_uint_or_null(json, "expires_in", seconds_left(finding));
	describe_origin(json, &finding->origin);
	json_string(json, "remedy", finding->remedy);
	json_bool(json, "paused", status->is_paused);
	json_uint(json, "rules", status->rules);
	json_array(json, "attachments");
	for (size_t i = 0; i < status->attachment_count; i++) {
		json_object(json, NULL);
		json_string(json, "attachment", attachment_format(&status->attachments[i]).text);
		json_string(json, "effect", effects[finding->effects[i]].name);
		json_end(json);
	}
	json_end(json);
}
