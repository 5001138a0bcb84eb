// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/command.h"
#include "daisyctl/describe.h"
#include "daisyctl/guards.h"
#include "daisyctl/kernel.h"
#include "daisyctl/load.h"
#include "daisyctl/pipeline.h"

/* A saved copy of the image holds its changes, and loading it back discards none of them. */
static u64 inserts_lost(const struct daisy_loaded *old, const struct daisy_image_header *new)
{
	u64 had = le64_to_cpu(old->header.inserted);

	if (memcmp(old->header.seed, new->seed, sizeof(new->seed)) != 0)
		return had;
	return had - min(had, le64_to_cpu(new->inserted));
}

static void warn_of_discards(const struct daisy_loaded *old, const struct daisy_image_header *new)
{
	u32 had = le32_to_cpu(old->header.exceptions), has = le32_to_cpu(new->exceptions);
	u64 lost = inserts_lost(old, new);

	if (has < had)
		report_warning(
			"this discards exceptions: the old image had %u, the new one has %u; "
			"load remembers no options, so give --allow each time",
			had, has);
	if (lost)
		report_warning(
			"this discards %llu inserted key%s; 'daisyctl ban' adds entries that "
			"outlive a reload",
			(unsigned long long)lost, lost == 1 ? "" : "s");
}

int load_image(const char *name, const struct daisy_image *image, const char *owner,
	       unsigned int force)
{
	struct daisy_upload upload = { image->header, image->size, owner,
				       force & GUARD_RATE ? DAISY_FORCE_RATE : 0 };
	struct daisy_status status;
	struct outlook outlook = { &status, image };
	int err = -ESTALE;

	/* The guards compare with one old image, so only that one may be replaced. */
	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		if (filter_status_or_none(name, &status) || guard_all(&outlook, force))
			return -1;
		err = daisy_client_load(
			kernel(), force & GUARD_FEED ? DAISY_NAMED(name) : filter_target(&status),
			&upload);
	}
	if (kernel_check(err))
		return -1;
	warn_of_discards(&upload.replaced, image->header);
	warn_of_spared(&outlook);
	return 0;
}

static struct daisy_image *make_image(const struct invocation *call, struct build_result *result)
{
	struct build_order order = {
		.options = call->settings,
		.sources = (const char *const *)call->operands + 1,
		.count = call->count - 1,
		.force = call->force,
		.accept_image = true,
	};

	if (build_image(&order, result))
		return NULL;
	if (result->was_image && call->given[0]) {
		report_error(
			"%s is a finished image, so --%s cannot apply; leave the build options "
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
