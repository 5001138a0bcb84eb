// SPDX-License-Identifier: GPL-2.0-only
#include "base/grid.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "inspect/effect.h"
#include "inspect/listers.h"
#include "inspect/summary.h"

struct top_settings {
	u64 limit;
	bool reset;
};

struct watched {
	struct listers listers; /* found once a key of it is shown */
	struct summary summary;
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

		err = listers_open(&filter->listers, name ?: all[i].name);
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

static void choose_rows(struct top *top, u64 limit)
{
	struct buffer rows = {};
	struct watched *filter;

	for (; top->row_count < limit && (filter = next_busiest(top)); top->row_count++) {
		const struct top_row row = { filter, &filter->summary.tallies[filter->shown] };

		if (!filter->shown++)
			listers_find(&filter->listers, true);
		buffer_append(&rows, &row, sizeof(row));
	}
	top->rows = (struct top_row *)rows.data;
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
		char *sources = listers_format(&row->filter->listers, &row->tally->key);
		char *key = packet_key_format(&row->tally->key);

		grid_add(&grid, "%s", key);
		grid_add(&grid, "%s", format_count(row->tally->packets).text);
		if (has_errors)
			grid_add(&grid, "+%s", format_count(row->tally->error).text);
		if (top->names_filters)
			grid_add(&grid, "%s", row->filter->listers.status.name);
		grid_add(&grid, "%s", sources);
		free(sources);
		free(key);
	}
	grid_print(&grid);
}

static void print_totals(const struct watched *filter)
{
	const struct summary *summary = &filter->summary;
	const struct quantity age = format_duration(summary->facts.age);
	u64 packets = summary->packets + summary->facts.missed;
	const struct daisy_status *status = &filter->listers.status;
	const char *name = status->name, *fate = filter_admits_only(status) ? " turned away" : "";

	if (!summary->facts.exists) {
		if (!status->attachment_count && !status->rules)
			print_line(0, "%s sees no packets, as it is not attached.", name);
	} else if (!packets) {
		print_line(0, "%s: no packet %s%s in %s.", name, *fate ? "was" : "has matched",
			   fate, age.text);
	} else if (!summary->error) {
		print_line(0, "%s: %s packet%s by %zu key%s%s in %s, counted exactly.", name,
			   format_count(packets).text, packets == 1 ? "" : "s", summary->count,
			   summary->count == 1 ? "" : "s", fate, age.text);
	} else {
		print_line(0, "%s: %s packets%s in %s; any key may have had up to %s more.", name,
			   format_count(packets).text, fate, age.text,
			   format_count(summary->error).text);
	}
}

static void print_json(const struct top *top)
{
	struct json json = { .out = stdout };

	json_array(&json, NULL);
	for (const struct top_row *row = top->rows; row < top->rows + top->row_count; row++) {
		char *key = packet_key_format(&row->tally->key);

		json_object(&json, NULL);
		json_string(&json, "key", key);
		json_uint(&json, "packets", row->tally->packets);
		json_uint(&json, "error", row->tally->error);
		json_string(&json, "filter", row->filter->listers.status.name);
		listers_describe(&json, &row->filter->listers, &row->tally->key);
		json_end(&json);
		free(key);
	}
	json_end(&json);
}

static void warn_of_unknowns(const struct watched *filter, bool was_reset)
{
	const struct daisy_status *status = &filter->listers.status;

	if (!was_reset && !filter->summary.facts.exists &&
	    (status->attachment_count || status->rules))
		report_warning("%s counts no keys: the module's parameter 'summary' was 0, or memory was short; then 'daisyctl top %s --reset' starts",
			       status->name, status->name);
	if (!was_reset && filter->summary.facts.missed)
		report_warning("%s missed the keys of %llu packets, as a CPU came later or memory was short; --reset tries again",
			       status->name, (unsigned long long)filter->summary.facts.missed);
	listers_warn(&filter->listers);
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
		err = summary_read(&top.filters[i].summary, &top.filters[i].listers.status,
				   settings->reset);
	if (!err) {
		choose_rows(&top, settings->limit);
		print_top(&top, call);
	}

	for (size_t i = 0; i < top.filter_count; i++) {
		listers_close(&top.filters[i].listers);
		summary_free(&top.filters[i].summary);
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
		"with the sources that list each; under allow-only, those that were turned away. "
		"Counts are exact while few keys match. In a flood a "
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
