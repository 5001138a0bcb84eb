// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/cli/operands.h"
#include "inspect/describe.h"
#include "reconcile/published.h"

struct settings {
	const char *output;
	const char *section;
	const char *config;
	struct build_options build;
};

static int check_output(const char *output, const struct build_order *order, bool json)
{
	if (!output)
		return fail("build needs -o IMAGE, the file to write");
	if (json && is_standard_output(output))
		return fail("--json and the image cannot share standard output; give -o FILE");
	return check_not_input(output, order);
}

static void print_json(const char *output, const struct build_result *result)
{
	const struct daisy_image_header *header = (const void *)result->image.data;
	struct json json = { .out = stdout };

	json_object(&json, NULL);
	json_string(&json, "image", output);
	describe_header(&json, header);
	json_input_stats(&json, &result->stats);
	json_end(&json);
}

static int build_operands(const struct invocation *call, struct build_result *result)
{
	const struct settings *settings = call->settings;
	struct operands operands;
	int err;

	if (!call->count)
		return fail("build needs a SOURCE, or --section NAME; see 'daisyctl build --help'");
	err = operands_open(&operands, call, 0, &settings->build, settings->config);
	err = err ?: check_output(settings->output, &operands.order, call->json);
	err = err ?: operands_download(&operands);
	err = err ?: build_image(&operands.order, result);
	operands_close(&operands);
	return err;
}

static int build_filter(const struct invocation *call, const struct filter_config *filter,
			struct build_result *result)
{
	const struct settings *settings = call->settings;
	struct operands operands = { { &filter->recipe.options, filter->sources.items,
				       filter->sources.count } };
	int err = check_output(settings->output, &operands.order, call->json);

	err = err ?: operands_download(&operands);
	err = err   ?:
		      published_build(filter, &operands.order, settings->output, call->force,
				      result);
	operands_close(&operands);
	return err;
}

static int build_section(const struct invocation *call, struct build_result *result)
{
	const struct settings *settings = call->settings;
	const char *path = settings->config ?: CONFIG_PATH;
	const struct filter_config *filter;
	struct config config = {};
	int err;

	if (call->count || call->given[2])
		return fail("with --section, the sources and build options are those in %s; give none here",
			    path);
	err = config_read(&config, path);
	filter = err ? NULL : config_find(&config, settings->section);
	if (filter && filter->sources.count)
		err = build_filter(call, filter, result);
	else if (!err)
		err = fail("%s has no section [%s] with a source", path, settings->section);
	config_free(&config);
	return err;
}

static int run(const struct invocation *call)
{
	struct settings *settings = call->settings;
	const char *output = settings->output;
	struct build_result result = {};
	int status = (settings->section ? build_section : build_operands)(call, &result);
	const bool quiet = status || is_standard_output(output);

	if (!status)
		status = image_write(output, result.image.data, result.image.size);
	if (!status && !quiet && call->json)
		print_json(output, &result);
	else if (!status && !quiet)
		print_summary(output, (const void *)result.image.data);
	buffer_free(&result.image);
	build_result_free_lists(&result);
	build_options_free(&settings->build);
	return status;
}

static const struct option_row rows[] = {
	{ "output", "IMAGE", option_text, offsetof(struct settings, output),
	  "the file to write, or - for standard output", 'o' },
	{ "section", "NAME", option_text, offsetof(struct settings, section),
	  "build this filter of the configuration, for hosts that take it signed" },
	{}
};

const struct command build_command = {
	.name = "build",
	.usage = "SOURCE...|--section NAME -o IMAGE",
	.summary = "turn lists into an image file",
	.description =
		"A SOURCE is a file, -, an http(s) URL or feed:NAME, plain or packed. Building needs neither root nor the module, and the image loads on any machine. It is replaced in one step, and only its owner can read it.",
	.examples = "daisyctl build bad.txt -o bad.img\n"
		    "daisyctl build bad.txt -o bad.img --fpr 1e-3 --traffic access.log\n"
		    "daisyctl build hosts.txt -o ads.img --key domain --memory 256K\n"
		    "daisyctl build --section bad -o bad.daisy\n",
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
