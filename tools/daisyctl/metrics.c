// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "base/names.h"
#include "daisyctl/cli/command.h"
#include "daisyctl/filter/describe.h"
#include "daisyctl/filter/kernel.h"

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
		{ "memory_bytes", "Kernel memory for the image and the live entries.",
		  (double)(status->image.memory + status->live_memory) },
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
static void print_metrics(FILE *out, const struct daisy_status *filters, size_t count)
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

static int run_metrics(const struct invocation *call)
{
	const char *path = *(const char *const *)call->settings;
	struct daisy_status *filters;
	struct file_draft draft;
	size_t count;
	int err;

	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	err = file_begin(&draft, path ?: "-", 0644);
	if (!err && call->json)
		describe_filters(draft.stream, filters, count);
	else if (!err && count)
		print_metrics(draft.stream, filters, count);
	free(filters);
	return err ?: file_commit(&draft);
}

static const struct option_row rows[] = { { "output", "FILE", option_text, 0,
					    "replace this file in one step, instead of printing",
					    'o' },
					  {} };

const struct command metrics_command = {
	.name = "metrics",
	.usage = "[-o FILE]",
	.summary = "print counters and sizes for Prometheus",
	.description = "Print each filter's counters, size, promised rate, fill and age in the "
		       "Prometheus text format. With --json, print what 'list --json' does.",
	.examples = "daisyctl metrics\n"
		    "daisyctl metrics -o /var/lib/prometheus/node-exporter/daisy.prom\n",
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(const char *),
	.run = run_metrics,
};
