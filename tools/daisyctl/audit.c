// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/grid.h"
#include "base/json.h"
#include "base/names.h"
#include "base/report.h"
#include "base/terminal.h"
#include "daisyctl/cli/command.h"
#include "host/sample.h"
#include "input/tally.h"
#include "inspect/census.h"

/* With the lines above them, these fill a terminal of 24. */
#define SCREEN_ROWS 15

struct audit {
	struct explainer subject;
	struct list senders;
	struct census census;
};

static const char *const standing_names[STANDINGS] = {
	[STANDING_MISS] = "unlisted",	[STANDING_ALLOWED] = "exception",
	[STANDING_LISTED] = "listed",	[STANDING_BANNED] = "ban",
	[STANDING_UNKNOWN] = "unknown", [STANDING_BY_CHANCE] = "false-positive",
};

static u64 times_seen(const struct audit *audit, const struct census_match *match)
{
	return audit->senders.weights ? (u64)audit->senders.weights[match->key] : 1;
}

/* Mistakes first, and then the busiest. */
static int compare_matches(const void *first, const void *second, void *audit)
{
	const struct census_match *a = first, *b = second;
	u64 seen_a = times_seen(audit, a), seen_b = times_seen(audit, b);
	bool a_is_mistake = a->standing == STANDING_BY_CHANCE;

	if (a_is_mistake != (b->standing == STANDING_BY_CHANCE))
		return a_is_mistake ? -1 : 1;
	if (seen_a != seen_b)
		return seen_a > seen_b ? -1 : 1;
	return (a->key > b->key) - (a->key < b->key);
}

static char *key_of(const struct audit *audit, const struct census_match *match)
{
	const struct daisy_key key = list_key(&audit->senders, match->key);

	return key_format(audit->senders.key_type, &key);
}

static size_t count_spared(const struct census *census)
{
	size_t spared = 0;

	for (size_t i = 0; i < census->match_count; i++)
		spared += census->matches[i].is_spared;
	return spared;
}

static bool admits_only(const struct audit *audit)
{
	return filter_admits_only(&audit->subject.status);
}

static size_t count_blocked(const struct audit *audit)
{
	const struct census *census = &audit->census;

	return admits_only(audit) ? census->refused_count :
				    census->match_count - count_spared(census);
}

static double promised_rate(const struct audit *audit)
{
	return real_from_image(audit->subject.status.image.header.fpr);
}

static void describe_match(struct json *json, const struct audit *audit,
			   const struct census_match *match)
{
	char *key = key_of(audit, match);

	json_object(json, NULL);
	json_string(json, "key", key);
	json_uint(json, "seen", times_seen(audit, match));
	json_string(json, "reason", standing_names[match->standing]);
	json_bool(json, "spared", match->is_spared);
	json_string(json, "source", match->source);
	json_end(json);
	free(key);
}

static void describe_audit(const struct audit *audit)
{
	const struct census *census = &audit->census;
	struct json json = { .out = stdout };

	json_object(&json, NULL);
	json_uint(&json, "keys", audit->senders.count);
	json_uint(&json, "blocked", count_blocked(audit));
	json_uint(&json, "listed", census->counts[STANDING_LISTED]);
	if (census->counts[STANDING_UNKNOWN])
		json_null(&json, "false_positives");
	else
		json_uint(&json, "false_positives", census->counts[STANDING_BY_CHANCE]);
	json_double(&json, "measured_fpr", census_rate(census));
	json_double(&json, "fpr", promised_rate(audit));
	json_uint(&json, "unknown", census->counts[STANDING_UNKNOWN]);
	json_uint(&json, "banned", census->counts[STANDING_BANNED]);
	json_uint(&json, "allowed", census->counts[STANDING_ALLOWED]);
	json_uint(&json, "spared", count_spared(census));
	json_array(&json, "matches");
	for (size_t i = 0; i < census->match_count; i++)
		describe_match(&json, audit, &census->matches[i]);
	json_end(&json);
	json_array(&json, "turned_away");
	for (size_t i = 0; i < census->refused_count; i++)
		describe_match(&json, audit, &census->refused[i]);
	json_end(&json);
	json_end(&json);
}

static void print_count(int width, size_t count, const char *meaning)
{
	if (count)
		printf("  %*zu %s\n", width, count, meaning);
}

static void print_reasons(const struct census *census, int width)
{
	print_count(width, census->counts[STANDING_BY_CHANCE], "by chance");
	print_count(width, census->counts[STANDING_LISTED], "listed");
	print_count(width, census->counts[STANDING_BANNED], "banned");
	print_count(width, census->counts[STANDING_UNKNOWN], "listed or by chance");
	print_count(width, count_spared(census), "of these spared, and so not blocked");
}

static void print_totals(const struct audit *audit)
{
	const struct census *census = &audit->census;
	size_t keys = audit->senders.count;
	double rate = census_rate(census);

	printf("%zu of %zu key%s would be blocked%s\n", count_blocked(audit), keys,
	       keys == 1 ? "" : "s", admits_only(audit) ? " under allow-only" : "");
	if (!admits_only(audit))
		print_reasons(census, snprintf(NULL, 0, "%zu", keys));
	if (!audit->subject.status.image.header.max_fpr)
		puts("False positives: none, as the list is exact");
	else if (!isnan(rate))
		printf("False positives: %.3g measured, %.3g promised\n", rate,
		       promised_rate(audit));
	else
		print_line(0, "False positives: %.3g promised; not measured, as %s",
			   promised_rate(audit), census->doubt ?: "no key could be one");
}

static void print_keys(const struct audit *audit, const struct census_match *keys, size_t count)
{
	const bool of_addresses = audit->senders.key_type == DAISY_KEY_IP;
	const struct grid_column columns[] = { { "KEY", of_addresses ? GRID_LEFT : GRID_SHORTEN },
					       { "SEEN", GRID_RIGHT },
					       { "REASON", GRID_LEFT },
					       { "SOURCE", GRID_SHORTEN },
					       {} };
	size_t rows = terminal_width(stdout) ? min_t(size_t, count, SCREEN_ROWS) : count;
	struct grid grid = { columns };

	if (!count)
		return;
	for (const struct census_match *match = keys; match < keys + rows; match++) {
		char *key = key_of(audit, match);

		grid_add(&grid, "%s", key);
		grid_add(&grid, "%llu", times_seen(audit, match));
		grid_add(&grid, "%s",
			 match->is_spared ? "spared" : standing_names[match->standing]);
		grid_add(&grid, "%s", match->source ?: "");
		free(key);
	}
	putchar('\n');
	grid_print(&grid);
	if (rows < count)
		printf("and %zu more; a pipe gets them all\n", count - rows);
}

static int read_senders(struct audit *audit, char *const *traffic)
{
	static char *const standard_input[] = { "-", NULL };
	const struct daisy_image_header *header = &audit->subject.status.image.header;
	const struct input_options options = {
		.key_type = header->key_type,
		.scores = header->model == DAISY_MODEL_CALLER,
	};

	if (*traffic || !filter_has_sample(&audit->subject.status))
		return tally_read(&audit->senders, *traffic ? traffic : standard_input, &options);
	report_note("auditing the sampled keys that first came after the last load");
	return sample_read(&audit->subject.status, SAMPLE_NEW, &audit->senders);
}

static int take_audit(struct audit *audit, char *const *traffic)
{
	if (read_senders(audit, traffic) ||
	    census_take(&audit->census, &audit->subject, &audit->senders))
		return -1;
	if (audit->census.match_count)
		qsort_r(audit->census.matches, audit->census.match_count,
			sizeof(*audit->census.matches), compare_matches, audit);
	if (audit->census.refused_count)
		qsort_r(audit->census.refused, audit->census.refused_count,
			sizeof(*audit->census.refused), compare_matches, audit);
	return 0;
}

static int run_audit(const struct invocation *call)
{
	const char *image = *(const char *const *)call->settings;
	struct audit audit = {};
	int err;

	if (!image && !call->count)
		return fail("name a filter or --image IMAGE; see 'daisyctl audit --help'");
	err = image ? explainer_open_image(&audit.subject, image) :
		      explainer_open_filter(&audit.subject, call->operands[0]);
	err = err ?: take_audit(&audit, call->operands + !image);
	if (!err && call->json) {
		describe_audit(&audit);
	} else if (!err) {
		print_totals(&audit);
		if (admits_only(&audit))
			print_keys(&audit, audit.census.refused, audit.census.refused_count);
		else
			print_keys(&audit, audit.census.matches, audit.census.match_count);
	}
	census_free(&audit.census);
	list_free(&audit.senders);
	explainer_close(&audit.subject);
	return err;
}

static const struct option_row rows[] = {
	{ "image", "IMAGE", option_text, 0,
	  "ask an image file; this needs neither root nor the module" },
	{}
};

const struct command audit_command = {
	.name = "audit",
	.usage = "NAME|--image IMAGE [TRAFFIC...]",
	.summary = "tell which of your clients would be blocked",
	.description =
		"Read access logs, captures or lists of clients, and show who of them would be "
		"blocked: listed, banned, by chance, or turned away by allow-only. "
		"The rate of false positives is measured "
		"beside the promised one. This reads the sources again, and changes no counter. "
		"Without TRAFFIC, it takes the new keys of the filter's sample if there is one, and "
		"else standard input.",
	.examples = "daisyctl audit bad /var/log/nginx/access.log*\n"
		    "daisyctl audit --image bad.daisy monday.pcap --json\n",
	.max_operands = MANY,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(const char *),
	.run = run_audit,
};
