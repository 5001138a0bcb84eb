// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/names.h"
#include "base/progress.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/operands.h"
#include "daisyctl/plan/plot.h"
#include "daisyctl/plan/rows.h"

struct settings {
	const char *svg;
	const char *config;
	struct build_options build;
};

static double per_key(double bits, const struct list *list)
{
	return list->count ? bits / (double)list->count : NAN;
}

static struct quantity figure(double value, int decimals)
{
	struct quantity shown = { "-" };

	if (!isnan(value))
		snprintf(shown.text, sizeof(shown.text), "%.*f", decimals, value);
	return shown;
}

static struct quantity rate_text(double rate)
{
	struct quantity shown = { "0" };

	if (rate > 0)
		snprintf(shown.text, sizeof(shown.text), "%.2e", rate);
	return shown;
}

static struct quantity title_of(const struct plan_row *row)
{
	struct quantity title;

	snprintf(title.text, sizeof(title.text), "%s%s%s", layout_names[row->layout],
		 row->variant ? "/" : "", row->variant ?: "");
	return title;
}

#define COLUMNS "%-6s %10s %8s %7s %8s %8s %5s"

/* What the table takes with the measured rates beside it. */
#define WIDE 110

static void print_row(const struct plan_row *row, const struct list *list, bool is_wide)
{
	const struct measurement *measured = &row->measured;
	struct quantity bytes = figure((double)row->bytes, 0);
	int column = printf("%c %-14s ", row->chosen ? '*' : ' ', title_of(row).text);

	if (row->refusal) {
		char *refusal = xasprintf("(%s)", row->refusal);

		print_rest(stdout, refusal, column, column + 1);
		free(refusal);
		return;
	}
	printf(COLUMNS, model_names[row->model], bytes.text,
	       figure(per_key(8 * (double)row->bytes, list), 2).text,
	       figure(per_key(row->floor_bits, list), 2).text, rate_text(row->fpr).text,
	       rate_text(row->max_fpr).text, figure(row->reads, 1).text);
	if (measured->senders && is_wide)
		printf("  %8s (%s to %s)", rate_text(measured->rate).text,
		       rate_text(measured->low).text, rate_text(measured->high).text);
	if (row->over_budget)
		printf("%s%*sover the budget", is_wide ? "" : "\n", is_wide ? 2 : column, "");
	putchar('\n');
}

static void print_measurements(const struct plan_rows *table)
{
	printf("\n  %-14s %8s  95%% CONFIDENCE\n", "LAYOUT", "MEASURED");
	for (const struct plan_row *row = table->rows; row < table->rows + table->count; row++)
		if (row->measured.senders)
			printf("%c %-14s %8s  %s to %s\n", row->chosen ? '*' : ' ',
			       title_of(row).text, rate_text(row->measured.rate).text,
			       rate_text(row->measured.low).text,
			       rate_text(row->measured.high).text);
}

static void print_learning(const struct learning_cost *cost)
{
	u64 total = cost->image + cost->sample;

	print_line(0,
		   "Learning from packets %s: about %s in all, of which the sample takes %s, against %s without learning.",
		   total < cost->unlearned ? "pays" : "costs more than it saves",
		   format_size(total).text, format_size(cost->sample).text,
		   format_size(cost->unlearned).text);
}

static void print_table(const struct plan_rows *table, const struct list *list)
{
	const struct plan_row *choice = table->rows;
	bool is_wide = (terminal_width(stdout) ?: WIDE) >= WIDE;
	size_t senders = 0;

	for (size_t i = 0; i < table->count; i++) {
		senders = max(senders, table->rows[i].measured.senders);
		choice = table->rows[i].chosen ? &table->rows[i] : choice;
	}
	printf("  %-14s " COLUMNS "%s\n", "LAYOUT", "MODEL", "BYTES", "BITS/KEY", "BOUND", "RATE",
	       "WORST", "READS", senders && is_wide ? "  MEASURED (95% CONFIDENCE)" : "");
	for (size_t i = 0; i < table->count; i++)
		print_row(&table->rows[i], list, is_wide);
	if (senders && !is_wide)
		print_measurements(table);

	putchar('\n');
	print_line(0,
		   "%zu keys, %zu ranges. BOUND is the lower bound in bits a key; READS is per miss.",
		   list->count, list_ranges(list));
	if (senders)
		printf("Rates were measured on %zu held-out senders.\n", senders);
	else
		puts("Rates were not measured: that takes --traffic with senders that are not listed.");
	if (table->learning.image)
		print_learning(&table->learning);
	print_line(0, "Choice: %s, because %s.", title_of(choice).text, table->reason);
}

static void json_learning(struct json *json, const struct learning_cost *cost)
{
	if (!cost->image) {
		json_null(json, "learning");
		return;
	}
	json_object(json, "learning");
	json_uint(json, "bytes", cost->image + cost->sample);
	json_uint(json, "sample_bytes", cost->sample);
	json_uint(json, "unlearned_bytes", cost->unlearned);
	json_end(json);
}

static void json_measurement(struct json *json, const struct measurement *measured)
{
	if (!measured->senders) {
		json_null(json, "measured");
		return;
	}
	json_object(json, "measured");
	json_uint(json, "senders", measured->senders);
	json_uint(json, "matches", measured->matches);
	json_double(json, "fpr", measured->rate);
	json_double(json, "low", measured->low);
	json_double(json, "high", measured->high);
	json_end(json);
}

static void json_row(struct json *json, const struct plan_row *row, const struct list *list)
{
	json_object(json, NULL);
	json_string(json, "layout", layout_names[row->layout]);
	json_string(json, "variant", row->variant);
	json_bool(json, "chosen", row->chosen);
	json_string(json, "refusal", row->refusal);
	if (!row->refusal) {
		json_string(json, "model", model_names[row->model]);
		json_uint(json, "bytes", row->bytes);
		json_bool(json, "over_budget", row->over_budget);
		json_double(json, "bits_per_key", per_key(8 * (double)row->bytes, list));
		json_double(json, "lower_bound_bits_per_key", per_key(row->floor_bits, list));
		json_double(json, "fpr", row->fpr);
		json_double(json, "max_fpr", row->max_fpr);
		json_double(json, "reads_per_miss", row->reads);
		json_measurement(json, &row->measured);
	}
	json_end(json);
}

static void print_json(const struct plan_rows *table, const struct input *input)
{
	struct json json = { .out = stdout };

	json_object(&json, NULL);
	json_uint(&json, "keys", input->list.count);
	json_uint(&json, "ranges", list_ranges(&input->list));
	json_input_stats(&json, &input->stats);
	for (size_t i = 0; i < table->count; i++)
		if (table->rows[i].chosen)
			json_string(&json, "choice", layout_names[table->rows[i].layout]);
	json_string(&json, "reason", table->reason);
	json_learning(&json, &table->learning);
	json_array(&json, "layouts");
	for (size_t i = 0; i < table->count; i++)
		json_row(&json, &table->rows[i], &input->list);
	json_end(&json);
	json_end(&json);
}

static int compare(const struct invocation *call, const struct build_order *order, const char *svg)
{
	struct plan_rows table = {};
	struct build build;
	int status = build_open(&build, order);

	if (!status)
		status = plan_rows_make(&table, &build.job, order->options);
	progress_end();
	if (!status && svg)
		status = plan_plot(&build.job, svg);
	if (!status && !(svg && is_standard_output(svg))) {
		if (call->json)
			print_json(&table, &build.input);
		else
			print_table(&table, &build.input.list);
	}
	free(table.rows);
	build_close(&build);
	return status;
}

static int run(const struct invocation *call)
{
	struct settings *settings = call->settings;
	struct operands operands;
	int status = operands_open(&operands, call, 0, &settings->build, settings->config);

	if (!status && settings->svg)
		status = check_not_input(settings->svg, &operands.order);
	status = status ?: operands_download(&operands);
	status = status ?: compare(call, &operands.order, settings->svg);
	operands_close(&operands);
	build_options_free(&settings->build);
	return status;
}

static const struct option_row rows[] = { { "svg", "FILE", option_text,
					    offsetof(struct settings, svg),
					    "also plot size against rate for each layout" },
					  {} };

const struct command plan_command = {
	.name = "plan",
	.usage = "SOURCE...",
	.summary = "compare the layouts for a list",
	.description =
		"Builds every layout that applies, in memory, and shows its size beside the lower bound, its promised and its worst rate, and the places in memory that a miss reads. With --traffic it also measures each on senders that it has not learnt from. A star marks the one that build and load would take.",
	.examples = "daisyctl plan bad.txt --fpr 1e-3 --traffic access.log\n"
		    "daisyctl plan hosts.txt --key domain --memory 256K --svg sizes.svg\n",
	.min_operands = 1,
	.max_operands = MANY,
	.reports = true,
	.guards = GUARD_FEED,
	.groups = { { rows },
		    { config_option_rows, offsetof(struct settings, config) },
		    { build_option_rows, offsetof(struct settings, build), "Build options",
		      "--learn " } },
	.settings_size = sizeof(struct settings),
	.run = run,
};
