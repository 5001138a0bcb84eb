// SPDX-License-Identifier: GPL-2.0-only
#include "base/grid.h"
#include "base/json.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "inspect/explainer.h"
#include "inspect/keys.h"
#include "inspect/listings.h"
#include "inspect/summary.h"

struct top_settings {
	u64 limit;
	bool reset;
};

struct watched {
	struct daisy_status status;
	struct image_meta meta;
	struct summary summary;
	struct listings listings; /* read once a key of it is shown */
	size_t shown;
};

struct top_row {
	const struct watched *filter;
	const struct tally *tally;
};

struct top {
	struct watched *filters;
	size_t filter_count;
	struct top_row *rows;
	size_t row_count;
	bool names_filters;
};

static int read_filters(struct top *top, const char *name)
{
	struct daisy_status *all = NULL;
	size_t count = 1;
	int err = name ? 0 : kernel_check(daisy_client_list(kernel(), &all, &count));

	top->filters = xcalloc(count + 1, sizeof(*top->filters));
	for (size_t i = 0; !err && i < count; i++) {
		struct watched *filter = &top->filters[top->filter_count++];

		err = meta_of_filter(name ?: all[i].name, &filter->status, &filter->meta);
	}
	free(all);
	return err;
}

/* NULL once no filter has another key. A mere witness is not known to have been busy. */
static struct watched *next_busiest(const struct top *top)
{
	struct watched *busiest = NULL;
	u64 most = 0;

	for (struct watched *at = top->filters; at < top->filters + top->filter_count; at++) {
		if (at->shown < at->summary.count &&
		    at->summary.tallies[at->shown].packets > most) {
			most = at->summary.tallies[at->shown].packets;
			busiest = at;
		}
	}
	return busiest;
}

/* Whatever an exact image of one source matches, that source lists. */
static bool speaks_for_source(const struct watched *filter)
{
	return filter->listings.count == 1 && !filter->status.image.header.max_fpr;
}

static void find_sources(struct watched *filter)
{
	listings_open(&filter->listings, &filter->status.image.header, &filter->meta);
	if (!speaks_for_source(filter))
		listings_fill(&filter->listings);
}

static void choose_rows(struct top *top, u64 limit)
{
	struct buffer rows = {};
	struct watched *filter;

	for (; top->row_count < limit && (filter = next_busiest(top)); top->row_count++) {
		const struct top_row row = { filter, &filter->summary.tallies[filter->shown] };

		if (!filter->shown++)
			find_sources(filter);
		buffer_append(&rows, &row, sizeof(row));
	}
	top->rows = (struct top_row *)rows.data;
}

/* A name from the wire may hold a NUL, and must not pass for the part before it. */
static char *key_text(const struct top_row *row)
{
	const struct daisy_key *key = &row->tally->key;
	struct buffer text = {};

	if (key->form != DAISY_FORM_BYTES)
		return key_format(DAISY_KEY_IP, key);
	for (u32 i = 0; i < key->len; i++) {
		char escape[sizeof("\\xff")];

		if (key->bytes[i] > ' ' && key->bytes[i] <= '~' && key->bytes[i] != '\\')
			buffer_append(&text, &key->bytes[i], 1);
		else
			buffer_append(&text, escape, sprintf(escape, "\\x%02x", key->bytes[i]));
	}
	buffer_extend(&text, 1);
	return (char *)text.data;
}

/* False for a name that the kernel would not take as a question, and so does not hold. */
static bool explain(const struct top_row *row, struct daisy_explanation *answer)
{
	u8 address[16];
	struct daisy_entry question = key_to_wire(&row->tally->key, address);

	return !daisy_client_explain(kernel(), DAISY_NAMED(row->filter->status.name), &question,
				     answer);
}

static bool is_banned(const struct top_row *row)
{
	struct daisy_explanation answer;

	return row->filter->status.live_count && explain(row, &answer) &&
	       answer.live.verdict == DAISY_VERDICT_BAN;
}

static bool lists(const struct listing *listing, const struct top_row *row)
{
	struct daisy_explanation answer;

	if (speaks_for_source(row->filter))
		return explain(row, &answer) && image_matches(&answer);
	return listing_holds(listing, &row->tally->key);
}

/* A file goes by its last part, unless that would be another source's name too. */
static const char *short_name(const struct listings *listings, const struct listing *listing)
{
	const char *last = strrchr(listing->name, '/');

	if (*listing->name != '/')
		return listing->name;
	for (size_t i = 0; i < listings->count; i++)
		if (&listings->items[i] != listing &&
		    !strcmp(strrchr(listings->items[i].name, '/') ?: "", last))
			return listing->name;
	return last + 1;
}

static void add_word(struct buffer *words, const char *word)
{
	if (words->size)
		buffer_append(words, ", ", 2);
	buffer_append(words, word, strlen(word));
}

static void add_sources(struct grid *grid, const struct top_row *row)
{
	const struct listings *listings = &row->filter->listings;
	struct buffer words = {};

	if (is_banned(row))
		add_word(&words, "(live ban)");
	for (size_t i = 0; i < listings->count; i++)
		if (lists(&listings->items[i], row))
			add_word(&words, short_name(listings, &listings->items[i]));
	if (!words.size)
		add_word(&words, listings->doubts || !listings->count ? "(unknown)" : "(none)");
	grid_add(grid, "%.*s", (int)words.size, (const char *)words.data);
	buffer_free(&words);
}

static void print_table(const struct top *top)
{
	struct grid_column columns[6] = { { "KEY", GRID_LEFT }, { "PACKETS", GRID_RIGHT } };
	struct grid_column *column = columns + 2;
	struct grid grid = { columns };
	bool has_errors = false;

	for (size_t i = 0; i < top->row_count; i++) {
		has_errors |= top->rows[i].tally->error > 0;
		/* A name can fill three lines; a part of an address is of no use. */
		if (top->rows[i].tally->key.form == DAISY_FORM_BYTES)
			columns[0].fit = GRID_SHORTEN;
	}
	if (has_errors)
		*column++ = (struct grid_column){ "ERROR", GRID_RIGHT };
	if (top->names_filters)
		*column++ = (struct grid_column){ "FILTER", GRID_SHORTEN };
	*column = (struct grid_column){ "SOURCES", GRID_FOLD };

	for (const struct top_row *row = top->rows; row < top->rows + top->row_count; row++) {
		char *key = key_text(row);

		grid_add(&grid, "%s", key);
		grid_add(&grid, "%s", format_count(row->tally->packets).text);
		if (has_errors)
			grid_add(&grid, "+%s", format_count(row->tally->error).text);
		if (top->names_filters)
			grid_add(&grid, "%s", row->filter->status.name);
		add_sources(&grid, row);
		free(key);
	}
	grid_print(&grid);
}

static void print_totals(const struct watched *filter)
{
	const struct summary *summary = &filter->summary;
	const struct quantity age = format_duration(summary->facts.age);
	u64 packets = summary->packets + summary->facts.missed;
	const char *name = filter->status.name;

	if (!summary->facts.exists) {
		if (!filter->status.attachment_count && !filter->status.rules)
			print_line(0, "%s sees no packets, as it is not attached.", name);
	} else if (!packets) {
		print_line(0, "%s: no packet has matched in %s.", name, age.text);
	} else if (!summary->error) {
		print_line(0, "%s: %s packet%s by %zu key%s in %s, counted exactly.", name,
			   format_count(packets).text, packets == 1 ? "" : "s", summary->count,
			   summary->count == 1 ? "" : "s", age.text);
	} else {
		print_line(0, "%s: %s packets in %s; any key may have had up to %s more.", name,
			   format_count(packets).text, age.text, format_count(summary->error).text);
	}
}

static void print_json(const struct top *top)
{
	struct json json = { .out = stdout };

	json_array(&json, NULL);
	for (const struct top_row *row = top->rows; row < top->rows + top->row_count; row++) {
		const struct listings *listings = &row->filter->listings;
		char *key = key_text(row);

		json_object(&json, NULL);
		json_string(&json, "key", key);
		json_uint(&json, "packets", row->tally->packets);
		json_uint(&json, "error", row->tally->error);
		json_string(&json, "filter", row->filter->status.name);
		json_bool(&json, "banned", is_banned(row));
		json_array(&json, "sources");
		for (size_t i = 0; i < listings->count; i++)
			if (lists(&listings->items[i], row))
				json_string(&json, NULL, listings->items[i].name);
		json_end(&json);
		json_array(&json, "unsearched");
		for (size_t i = 0; i < listings->count; i++)
			if (listings->items[i].doubt)
				json_string(&json, NULL, listings->items[i].name);
		json_end(&json);
		json_end(&json);
		free(key);
	}
	json_end(&json);
}

static void warn_of_unknowns(const struct watched *filter, bool was_reset)
{
	const struct daisy_status *status = &filter->status;
	const struct listings *listings = &filter->listings;

	if (!was_reset && !filter->summary.facts.exists &&
	    (status->attachment_count || status->rules))
		report_warning("%s counts no keys: the module's parameter 'summary' was 0, or memory was short; then 'daisyctl top %s --reset' starts",
			       status->name, status->name);
	if (!was_reset && filter->summary.facts.missed)
		report_warning("%s missed the keys of %llu packets, as a CPU came later or memory was short; --reset tries again",
			       status->name, (unsigned long long)filter->summary.facts.missed);
	for (size_t i = 0; i < listings->count; i++)
		if (listings->items[i].doubt)
			report_warning("not searched: %s %s", listings->items[i].name,
				       listings->items[i].doubt);
}

static void print_top(const struct top *top, const struct invocation *call)
{
	const struct top_settings *settings = call->settings;

	if (call->json)
		print_json(top);
	else
		print_table(top);
	if (!call->json && top->row_count)
		putchar('\n');
	if (!call->json && !top->filter_count)
		print_line(0, "No filter is loaded.");
	for (size_t i = 0; !call->json && i < top->filter_count; i++)
		print_totals(&top->filters[i]);
	fflush(stdout);
	for (size_t i = 0; i < top->filter_count; i++)
		warn_of_unknowns(&top->filters[i], settings->reset);
}

static int run_top(const struct invocation *call)
{
	const struct top_settings *settings = call->settings;
	struct top top = { .names_filters = !call->count };
	int err;

	err = read_filters(&top, call->count ? call->operands[0] : NULL);
	for (size_t i = 0; !err && i < top.filter_count; i++)
		err = summary_read(&top.filters[i].summary, &top.filters[i].status,
				   settings->reset);
	if (!err) {
		choose_rows(&top, settings->limit);
		print_top(&top, call);
	}

	for (size_t i = 0; i < top.filter_count; i++) {
		listings_free(&top.filters[i].listings);
		summary_free(&top.filters[i].summary);
		meta_free(&top.filters[i].meta);
	}
	free(top.filters);
	free(top.rows);
	return err;
}

static const struct option_row rows[] = {
	{ "limit", "N", option_count, offsetof(struct top_settings, limit),
	  "show this many keys (default 20)", 'n' },
	{ "reset", NULL, option_flag, offsetof(struct top_settings, reset),
	  "show the counts, and start again from zero" },
	{}
};

const struct command top_command = {
	.name = "top",
	.usage = "[NAME] [OPTION...]",
	.summary = "show the keys that match most, and who lists them",
	.description =
		"Show the addresses or names that the most packets matched, in one filter or in all, "
		"with the sources that list each. Counts are exact while few keys match. In a flood a "
		"key had at least PACKETS, and at most ERROR more. Counts outlast a reload.",
	.examples = "daisyctl top\n"
		    "daisyctl top bad --limit 5 --reset\n",
	.max_operands = 1,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(struct top_settings),
	.defaults = &(const struct top_settings){ .limit = 20 },
	.run = run_top,
};
