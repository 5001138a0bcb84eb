// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/cli/building.h"
#include "daisyctl/cli/command.h"
#include "daisyctl/filter/describe.h"
#include "daisyctl/filter/kernel.h"
#include "daisyctl/guard/guarded.h"

static struct daisy_image *make_image(const struct invocation *call, struct build_result *result)
{
	struct build_order order = {
		.options = call->settings,
		.sources = (const char *const *)call->operands + 1,
		.count = call->count - 1,
		.force_feed = call->force & GUARD_FEED,
		.accept_image = true,
	};

	if (build_image(&order, result))
		return NULL;
	if (result->was_image && call->given[0]) {
		report_error("%s is a finished image, so --%s cannot apply; leave the build options "
			     "out, or load the list itself",
			     order.sources[0], call->given[0]);
		buffer_free(&result->image);
		return NULL;
	}
	return image_from_buffer(&result->image, order.sources[0]);
}

static void print_json(const char *name, const struct daisy_image *image,
		       const struct build_result *result)
{
	struct json json = { .out = stdout };

	json_object(&json, NULL);
	json_string(&json, "name", name);
	describe_header(&json, image->header);
	if (!result->was_image)
		json_input_stats(&json, &result->stats);
	json_end(&json);
}

static int run_load(const struct invocation *call)
{
	const char *name = call->operands[0];
	struct build_result result;
	struct daisy_status status;
	struct daisy_image *image;
	int err;

	/* Find a missing module or privilege before a long build, not after it. */
	if (build_options_check(call->settings) || filter_status_or_none(name, &status))
		return -1;
	image = make_image(call, &result);
	if (!image)
		return -1;
	err = load_image(name, image, NULL, call->force);
	if (!err && call->json)
		print_json(name, image, &result);
	else if (!err)
		print_summary(name, image->header);
	image_free(image);
	return err;
}

const struct command load_command = {
	.name = "load",
	.usage = "NAME SOURCE...|IMAGE [OPTION...]",
	.summary = "create a filter, or replace its contents in one step",
	.description =
		"Build an image from the sources, or take a finished one, and give it to the kernel. "
		"A SOURCE is a file, - or an http(s) URL, plain or gzip. Each packet sees the old "
		"image or the new one, and any failure leaves the old one. Attachments, live entries "
		"and counters stay; options are not remembered.",
	.examples = "daisyctl load bad blocklist.txt\n"
		    "daisyctl load bad list.txt.gz --fpr 1e-3 --traffic access.log\n"
		    "daisyctl load ads hosts.txt --key domain --allow keep.txt\n"
		    "ipset save bl | daisyctl load bl -\n",
	.min_operands = 2,
	.max_operands = MANY,
	.reports = true,
	.guards = GUARD_FEED | GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { build_option_rows, 0, "Build options" } },
	.settings_size = sizeof(struct build_options),
	.run = run_load,
};
