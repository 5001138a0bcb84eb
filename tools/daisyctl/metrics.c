// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/file.h"
#include "base/names.h"
#include "base/terminal.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "inspect/describe.h"
#include "inspect/worth.h"
#include "reconcile/status/checks.h"

struct gauge {
	const char *name;
	const char *meaning;
	double value;
};

#define GAUGES 14

struct gauges {
	struct gauge at[GAUGES];
};

static struct gauges gauges_of(const struct daisy_status *status)
{
	const struct daisy_image_header *header = &status->image.header;
	double keys = le32_to_cpu(header->keys), capacity = le32_to_cpu(header->capacity);
	bool loaded = status->image.generation;

	return (struct gauges){ {
		{ "image_bytes", "Size of the image.", (double)status->image.size },
		{ "memory_bytes", "All the kernel memory that the filter is charged.",
		  (double)status->memory },
		{ "keys", "Keys in the image.", keys },
		{ "ranges", "Address ranges in the image.", le32_to_cpu(header->ranges) },
		{ "exceptions", "Exceptions in the image.", le32_to_cpu(header->exceptions) },
		{ "live_entries", "Live bans and allowances.", status->live_count },
		{ "promised_fpr", "Promised false positive rate.", real_from_image(header->fpr) },
		{ "promised_max_fpr", "Promised false positive rate of the worst key.",
		  real_from_image(header->max_fpr) },
		{ "capacity_keys", "Keys at which inserts stop; 0 if the image takes none.",
		  capacity },
		{ "fill_ratio", "Keys over capacity; 1 if the image takes no inserts.",
		  capacity > 0 ? keys / capacity : loaded },
		{ "age_seconds", "Age of the list.", loaded ? (double)filter_age(status) : 0 },
		{ "attachments", "Attachments of the filter.", (double)status->attachment_count },
		{ "rules", "References from firewall rules.", status->rules },
		{ "placeholder", "1 if a rule names the filter and nothing is loaded.", !loaded },
	} };
}

static void print_family(FILE *out, const char *name, const char *suffix, const char *type,
			 const char *meaning)
{
	fprintf(out, "# HELP daisy_%s%s %s\n", name, suffix, meaning);
	fprintf(out, "# TYPE daisy_%s%s %s\n", name, suffix, type);
}

/* A filter's name holds nothing that a label would have to escape. */
static void print_filters(FILE *out, const struct daisy_status *filters, size_t count)
{
	const struct daisy_status *end = filters + count, *status;

	print_family(out, "filter", "_info", "gauge", "What kind of image a filter holds.");
	for (status = filters; status < end; status++) {
		const struct daisy_image_header *header = &status->image.header;

		if (status->image.generation)
			fprintf(out,
				"daisy_filter_info{filter=\"%s\",key=\"%s\",layout=\"%s\",model=\"%s\"} 1\n",
				status->name, name_of(key_type_names, header->key_type),
				name_of(layout_names, header->layout),
				name_of(model_names, header->model));
	}

	for (const struct counter *counter = counters; counter->name; counter++) {
		print_family(out, counter->name, "_total", "counter", counter->meaning);
		for (status = filters; status < end; status++)
			fprintf(out, "daisy_%s_total{filter=\"%s\"} %llu\n", counter->name,
				status->name,
				(unsigned long long)counter_value(counter, &status->counts));
	}

	for (size_t i = 0; i < GAUGES; i++) {
		for (status = filters; status < end; status++) {
			struct gauge gauge = gauges_of(status).at[i];

			if (status == filters)
				print_family(out, gauge.name, "", "gauge", gauge.meaning);
			fprintf(out, "daisy_%s{filter=\"%s\"} %.15g\n", gauge.name, status->name,
				gauge.value);
		}
	}
}

static void print_problems(FILE *out, const struct overview *overview)
{
	const struct problem *first = overview->problems.items;
	size_t faults = overview->problems.faults;

	print_family(out, "module_loaded", "", "gauge", "1 if the kernel has the module.");
	fprintf(out, "daisy_module_loaded %d\n", overview->has_module);
	print_family(out, "problems", "", "gauge", "Problems that daisyctl status reports.");
	fprintf(out, "daisy_problems %zu\n", faults);

	print_family(out, "problem", "", "gauge", "1 for each kind of problem that a filter has.");
	for (size_t i = 0; i < faults; i++) {
		/* Those of one kind and filter are neighbours. */
		if (i && first[i].kind == first[i - 1].kind &&
		    !strcmp(first[i].filter, first[i - 1].filter))
			continue;
		fprintf(out, "daisy_problem{filter=\"%s\",kind=\"%s\"} 1\n", first[i].filter,
			problem_kind_names[first[i].kind]);
	}
}

static void print_label(FILE *out, const char *text)
{
	char *escaped = text_escaped(text);

	for (const char *at = escaped; *at; at++)
		fprintf(out, "%s%c", strchr("\"\\", *at) ? "\\" : "", *at);
	free(escaped);
}

/* The first few come from the health of a source, and the others from reading it again. */
#define HEALTH_GAUGES 3
#define SOURCE_GAUGES 6

static struct gauges gauges_of_source(const struct source_worth *source)
{
	return (struct gauges){ {
		{ "source_entries", "Entries in the copy of a source that is in use.",
		  source->entries },
		{ "source_age_seconds", "Time since that copy was known to be current.",
		  source->age },
		{ "source_failing", "1 if the last update of the source failed.", !!source->error },
		{ "source_unique_entries", "Entries that the other sources do not cover.",
		  source->unique },
		{ "source_match_ratio", "Share of the matching packets that the source lists.",
		  source->share },
		{ "source_sole_match_ratio", "Share of them that no other source lists.",
		  source->sole_share },
	} };
}

static void print_source(FILE *out, const char *filter, const struct worth *worth, size_t index,
			 size_t gauge_number)
{
	const struct source_worth *source = &worth->sources[index];
	const struct gauge gauge = gauges_of_source(source).at[gauge_number];
	bool is_namesake = false;

	if (isnan(gauge.value))
		return;
	/* Two URLs may differ only in a secret, but two series must differ in their labels. */
	for (size_t i = 0; i < index; i++)
		is_namesake |= !strcmp(worth->sources[i].name, source->name);
	fprintf(out, "daisy_%s{filter=\"%s\",source=\"", gauge.name, filter);
	print_label(out, source->name);
	if (is_namesake)
		fprintf(out, " (%zu)", index + 1);
	fprintf(out, "\"} %.15g\n", gauge.value);
}

static void print_sources(FILE *out, const struct overview *overview, bool quick)
{
	struct worth *worths = xcalloc(overview->count + 1, sizeof(*worths));
	const struct filter_view *views = overview->filters;

	/* A filter that goes meanwhile is left out, and spoils no other's figures. */
	for (size_t i = 0; i < overview->count; i++)
		worth_assess(&worths[i], &views[i].kernel, &views[i].record.health, !quick);
	for (size_t gauge = 0; gauge < (quick ? HEALTH_GAUGES : SOURCE_GAUGES); gauge++) {
		struct gauge family = gauges_of_source(&(struct source_worth){}).at[gauge];

		print_family(out, family.name, "", "gauge", family.meaning);
		for (size_t i = 0; i < overview->count; i++)
			for (size_t n = 0; n < worths[i].count; n++)
				print_source(out, views[i].kernel.name, &worths[i], n, gauge);
	}
	for (size_t i = 0; i < overview->count; i++)
		worth_free(&worths[i]);
	free(worths);
}

#define SAMPLE_GAUGES 4

static struct gauges gauges_of_sample(const struct filter_view *view)
{
	return (struct gauges){ {
		{ "sample_keys", "Keys in the sample of traffic.", view->kernel.sample_count },
		{ "sample_bytes", "Kernel memory for the sample.",
		  (double)view->kernel.sample_memory },
		{ "measured_fpr",
		  "False positive rate among sampled keys that the build did not see.",
		  view->drift.rate },
		{ "measured_keys", "Keys that the rate was measured on.",
		  (double)view->drift.senders },
	} };
}

static void print_samples(FILE *out, const struct overview *overview)
{
	const struct filter_view *end = overview->filters + overview->count, *view;

	for (size_t i = 0; i < SAMPLE_GAUGES; i++) {
		bool is_first = true;

		for (view = overview->filters; view < end; view++) {
			struct gauge gauge = gauges_of_sample(view).at[i];

			if (!view->kernel.sample_memory || isnan(gauge.value))
				continue;
			if (is_first)
				print_family(out, gauge.name, "", "gauge", gauge.meaning);
			is_first = false;
			fprintf(out, "daisy_%s{filter=\"%s\"} %.15g\n", gauge.name,
				view->kernel.name, gauge.value);
		}
	}
}

struct metrics_settings {
	const char *output;
	const char *state;
	bool quick;
};

static int write_metrics(const struct invocation *call, struct overview *overview)
{
	const struct metrics_settings *settings = call->settings;
	struct daisy_status *filters;
	struct file_draft draft;
	size_t count = 0;

	if (file_begin(&draft, settings->output ?: "-", 0644))
		return -1;
	filters = xcalloc(overview->count, sizeof(*filters));
	for (size_t i = 0; i < overview->count; i++)
		if (overview->filters[i].is_in_kernel)
			filters[count++] = overview->filters[i].kernel;
	if (call->json) {
		describe_filters(draft.stream, filters, count);
	} else {
		overview->spares_sources = settings->quick;
		check_all(overview);
		print_problems(draft.stream, overview);
		print_samples(draft.stream, overview);
		if (count)
			print_filters(draft.stream, filters, count);
		print_sources(draft.stream, overview, settings->quick);
	}
	free(filters);
	return file_commit(&draft);
}

static int run_metrics(const struct invocation *call)
{
	const struct metrics_settings *settings = call->settings;
	struct overview overview;
	int err = overview_read(&overview, call->count ? call->operands[0] : NULL, settings->state);

	err = err ?: write_metrics(call, &overview);
	overview_free(&overview);
	return err;
}

static const struct option_row rows[] = {
	{ "output", "FILE", option_text, offsetof(struct metrics_settings, output),
	  "replace this file in one step, instead of printing", 'o' },
	{ "quick", NULL, option_flag, offsetof(struct metrics_settings, quick),
	  "do not read the sources again for their unique entries and shares" },
	{}
};

const struct command metrics_command = {
	.name = "metrics",
	.usage = "[CONFIG] [OPTION...]",
	.summary = "print counters, sizes and problems for Prometheus",
	.description =
		"Print each filter's counters, size, promised rate, fill and age, each source's "
		"health and share, and the problems that 'status' finds, in the Prometheus text format. "
		"With --json, print what 'list --json' does.",
	.examples = "daisyctl metrics\n"
		    "daisyctl metrics -o /var/lib/prometheus/node-exporter/daisy.prom\n",
	.max_operands = 1,
	.reports = true,
	.groups = { { rows }, { state_option_rows, offsetof(struct metrics_settings, state) } },
	.settings_size = sizeof(struct metrics_settings),
	.run = run_metrics,
};
