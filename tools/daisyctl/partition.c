// SPDX-License-Identifier: GPL-2.0-only
#include "base/json.h"
#include "base/memory.h"
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "plan/partition.h"

#define REGIONS_MAX 1000

struct settings {
	unsigned int algorithm;
	u64 regions;
	double fpr;
	double bits;
};

static const char *parse_algorithm(const char *text, void *field)
{
	static const char *const names[PARTITION_ALGORITHMS] = {
		[PARTITION_PLBF] = "plbf",
		[PARTITION_FAST] = "fast",
		[PARTITION_FAST_PP] = "fast++",
	};

	return option_choice(text, names, ARRAY_SIZE(names), field);
}

static const struct option_row rows[] = {
	{ "regions", "K", option_count, offsetof(struct settings, regions),
	  "number of regions (default 5)" },
	{ "algorithm", "NAME", parse_algorithm, offsetof(struct settings, algorithm),
	  "plbf, fast (default) or fast++" },
	{ "fpr", "F", option_rate, offsetof(struct settings, fpr),
	  "find the fewest bits for this rate" },
	{ "bits", "M", option_real, offsetof(struct settings, bits),
	  "find the lowest rate for this many bits in all" },
	{}
};

static void print_json(const struct partition *partition)
{
	struct json json = { .out = stdout };

	json_object(&json, NULL);
	json_array(&json, "thresholds");
	for (size_t i = 0; i <= partition->regions; i++)
		json_uint(&json, NULL, partition->thresholds[i]);
	json_end(&json);
	json_array(&json, "fprs");
	for (size_t i = 0; i < partition->regions; i++)
		json_double(&json, NULL, partition->fprs[i]);
	json_end(&json);
	json_double(&json, "bits", partition->bits);
	json_double(&json, "fpr", partition->fpr);
	json_end(&json);
}

static void print_table(const struct partition *partition)
{
	printf("%6s  %6s  %6s  %s\n", "REGION", "FROM", "TO", "RATE");
	for (size_t i = 0; i < partition->regions; i++)
		printf("%6zu  %6zu  %6zu  %.10g\n", i + 1, partition->thresholds[i],
		       partition->thresholds[i + 1], partition->fprs[i]);
	printf("bits: %.10g\nfpr: %.10g\n", partition->bits, partition->fpr);
}

static int report_partition(const struct histogram *histogram, const struct invocation *call)
{
	const struct settings *settings = call->settings;
	const struct partition_goal goal = { settings->algorithm, settings->regions, settings->fpr,
					     settings->bits };
	size_t room = partition_regions_max(histogram);
	struct partition best;

	if (goal.regions > room)
		return fail("%s has room for --regions %zu at most: each but the last needs a non-key",
			    call->operands[0], room);
	partition_find(histogram, &goal, &best);
	if (call->json)
		print_json(&best);
	else
		print_table(&best);
	partition_free(&best);
	return 0;
}

static int run(const struct invocation *call)
{
	const struct settings *settings = call->settings;
	struct histogram histogram;
	int err;

	if ((settings->fpr > 0) == (settings->bits >= 0))
		return fail("partition needs either --fpr or --bits");
	if (settings->regions > REGIONS_MAX)
		return fail("--regions is at most %d", REGIONS_MAX);
	if (histogram_read(call->operands[0], &histogram))
		return -1;
	err = report_partition(&histogram, call);
	free(histogram.segments);
	return err;
}

const struct command partition_command = {
	.name = "partition",
	.usage = "HISTOGRAM --fpr F|--bits M",
	.summary = "run a published PLBF optimiser on a score histogram",
	.description =
		"HISTOGRAM has a row for each score segment, lowest first, with two counts: keys and non-keys. A region runs from row FROM up to, but without, row TO, counting from 0.",
	.examples = "daisyctl partition scores.tsv --regions 5 --algorithm fast++ --fpr 1e-3\n",
	.min_operands = 1,
	.max_operands = 1,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(struct settings),
	.defaults =
		&(const struct settings){ .algorithm = PARTITION_FAST, .regions = 5, .bits = -1 },
	.run = run,
};
