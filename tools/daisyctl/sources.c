// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/grid.h"
#include "base/json.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "inspect/worth.h"
#include "state/owner.h"
#include "state/state.h"

#define UNKNOWN "?"

static const struct grid_column columns[] = { { "SOURCE", GRID_SHORTEN }, { "ENTRIES", GRID_RIGHT },
					      { "UNIQUE", GRID_RIGHT },	  { "SHARE", GRID_RIGHT },
					      { "ALONE", GRID_RIGHT },	  { "AGE", GRID_RIGHT },
					      { "STATE", GRID_LEFT },	  {} };

static void add_number(struct grid *grid, double value, struct quantity (*format)(u64 value))
{
	grid_add(grid, "%s", isnan(value) ? UNKNOWN : format((u64)value).text);
}

static void add_share(struct grid *grid, const struct worth *worth, double share)
{
	if (isnan(share))
		grid_add(grid, UNKNOWN);
	else if (!worth->packets)
		grid_add(grid, "-");
	else
		grid_add(grid, "%.1f%%", 100 * share);
}

static void print_table(const struct worth *worth)
{
	struct grid grid = { columns };

	for (size_t i = 0; i < worth->count; i++) {
		const struct source_worth *source = &worth->sources[i];

		grid_add(&grid, "%s", source->name);
		add_number(&grid, source->entries, format_count);
		add_number(&grid, source->unique, format_count);
		add_share(&grid, worth, source->share);
		add_share(&grid, worth, source->sole_share);
		add_number(&grid, source->age, format_duration);
		grid_add(&grid, "%s", source->error ? "failed" : source->doubt ? "unknown" : "ok");
	}
	grid_print(&grid);
}

static void print_basis(const struct worth *worth)
{
	char margin[48] = "";

	if (worth->share_margin > 0)
		snprintf(margin, sizeof(margin), ", give or take %.1f points",
			 ceil(1000 * worth->share_margin) / 10);
	if (worth->admits_only)
		print_line(0, "There are no shares, as allow-only counts who is turned away.");
	else if (!worth->has_summary)
		print_line(0, "The shares are unknown; 'daisyctl top' says why.");
	else if (!worth->packets)
		print_line(0, "No packet has matched yet.");
	else
		print_line(0, "Shares are of %s matching packet%s in %s%s.",
			   format_count(worth->packets).text, worth->packets == 1 ? "" : "s",
			   format_duration(worth->period).text, margin);
}

static void print_text(const char *name, const struct worth *worth)
{
	if (!worth->count) {
		print_line(0, "%s has no sources that its image names.", name);
		return;
	}
	print_table(worth);
	putchar('\n');
	for (size_t i = 0; i < worth->count; i++) {
		const struct source_worth *source = &worth->sources[i];

		if (source->error)
			print_line(0, "%s failed: %s", source->name, source->error);
		if (source->doubt)
			print_line(0, "%s %s.", source->name, source->doubt);
	}
	print_basis(worth);
}

static void json_count(struct json *json, const char *name, double count)
{
	if (isnan(count))
		json_null(json, name);
	else
		json_uint(json, name, (u64)count);
}

static void print_json(const struct worth *worth)
{
	struct json json = { .out = stdout };

	json_array(&json, NULL);
	for (size_t i = 0; i < worth->count; i++) {
		const struct source_worth *source = &worth->sources[i];

		json_object(&json, NULL);
		json_string(&json, "source", source->name);
		json_count(&json, "entries", source->entries);
		json_count(&json, "unique", source->unique);
		json_double(&json, "share", source->share);
		json_double(&json, "sole_share", source->sole_share);
		json_double(&json, "share_margin", worth->share_margin);
		json_count(&json, "age", source->age);
		json_string(&json, "error", source->error);
		json_string(&json, "doubt", source->doubt);
		json_end(&json);
	}
	json_end(&json);
}

static int read_record(const struct daisy_status *status, const char *folder, struct record *record)
{
	struct state state;

	if ((folder || !state_of_filter(&state, status)) && state_locate(&state, folder))
		return -1;
	if (!owner_of(&status->image).state || owner_of(&status->image).state == state.id)
		return record_read(record, state_folder(&state, status->name).text);
	report_warning("%s was applied with another --state; give that to see errors and ages",
		       status->name);
	return 0;
}

static int run_sources(const struct invocation *call)
{
	const char *name = call->operands[0], *folder = *(const char *const *)call->settings;
	struct daisy_status status;
	struct record record = {};
	struct worth worth = {};
	int err = filter_status_or_none(name, &status) ?: read_record(&status, folder, &record);

	/* If apply could never load the filter, its sources tell why. */
	if (!err && !record.health.count)
		err = filter_status_loaded(name, &status);
	err = err ?: worth_assess(&worth, &status, &record.health, true);
	if (!err && call->json)
		print_json(&worth);
	else if (!err)
		print_text(name, &worth);
	worth_free(&worth);
	record_free(&record);
	return err;
}

const struct command sources_command = {
	.name = "sources",
	.usage = "NAME [OPTION...]",
	.summary = "show each source's size, health and share of the matches",
	.description =
		"For each source: its ENTRIES; the UNIQUE ones, which the other sources do not "
		"cover; the SHARE of matching packets that it lists; the share that it lists ALONE; "
		"its AGE; and its last error. Shares overlap, and count from 'top --reset'.\n"
		"This reads the sources or their copies again, and downloads nothing. What depends "
		"on a source that has changed or is gone shows as " UNKNOWN ".",
	.examples = "daisyctl sources bad\n",
	.min_operands = 1,
	.max_operands = 1,
	.reports = true,
	.groups = { { state_option_rows } },
	.settings_size = sizeof(const char *),
	.run = run_sources,
};
