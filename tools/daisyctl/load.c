// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "base/report.h"
#include "daisyctl/ban/change.h"
#include "daisyctl/cli/command.h"
#include "daisyctl/cli/operands.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "host/sample.h"
#include "inspect/describe.h"
#include "reconcile/commit.h"
#include "reconcile/guard/labels.h"
#include "reconcile/standby/standby.h"

struct load_settings {
	struct build_options build;
	const char *config;
};

/* To empty the file that a list came from is an edit. Any other empty list is a slip. */
static bool has_file_of(const struct image_meta *meta, const struct source *source)
{
	char *path = source_is_download(source) ? NULL : realpath(source->name, NULL);
	bool is_same = path && file_is_regular(path) &&
		       !strcmp(meta_note(meta, "source", NULL) ?: "", path);

	free(path);
	return is_same;
}

static struct daisy_image *make_image(const struct invocation *call, const struct daisy_status *now,
				      struct build_result *result)
{
	const struct load_settings *settings = call->settings;
	struct image_meta meta = {};
	struct operands operands;
	struct list sample = {};
	int err = operands_open(&operands, call, 1, &settings->build, settings->config);

	operands.order.accept_image = true;
	/* Under allow-only a listed key passes, and a banned one does not. */
	operands.order.keeps_timeouts = !any_admits_only(now->attachments, now->attachment_count);
	err = err ?: operands_download(&operands);
	err = err ?: former_labels_find(&(struct outlook){ now }, &meta, &operands.order.former);
	if (!err && call->force & GUARD_FEED) {
		operands.order.may_be_empty = !source_is_download(operands.sources.items);
	} else if (!err) {
		operands.order.former_sizes = sizes_of_meta(&meta);
		operands.order.may_be_empty = has_file_of(&meta, operands.sources.items);
	}
	if (!err && settings->build.learn) {
		operands.order.sample = &sample;
		err = sample_for_build(now, settings->build.input.key_type, &sample);
	}
	err = err ?: build_image(&operands.order, result);
	if (!err)
		build_result_free_lists(result);
	free(operands.order.former_sizes.marks);
	list_free(&sample);
	operands_close(&operands);
	meta_free(&meta);
	if (err)
		return NULL;
	if (result->was_image && call->given[0]) {
		report_error("%s is a finished image, so --%s cannot apply; leave the build options "
			     "out, or load the list itself",
			     call->operands[1], call->given[0]);
		buffer_free(&result->image);
		return NULL;
	}
	return image_from_buffer(&result->image, call->operands[1]);
}

/* Frees @timed. */
static struct entry_list bans_of(struct buffer *timed)
{
	const struct timed_entry *items = (const struct timed_entry *)timed->data;
	struct entry_list bans = {};

	for (size_t i = 0; i < timed->size / sizeof(*items); i++) {
		const struct daisy_entry like = { .verdict = DAISY_VERDICT_BAN,
						  .timeout_ms = items[i].seconds * 1000ULL };
		char *text =
			entry_format(DAISY_KEY_IP,
				     &(struct entry){ items[i].first, items[i].last,
						      .is_range = key_compare(&items[i].first,
									      &items[i].last) });

		entry_list_parse(&bans, DAISY_KEY_IP, text, strlen(text), &like);
		free(text);
	}
	buffer_free(timed);
	return bans;
}

/* An image has no clock, so entries with a timeout become bans, which the kernel ends. */
static int commit(struct live_change *change, const char *name, struct daisy_image *image,
		  const struct entry_list *bans)
{
	const struct wanted wanted = { .image = image, .keeps_others = true };
	const struct terms terms = { .force = change->force };
	int err;

	if (bans->count && change->status.image.generation &&
	    change->status.image.header.key_type == DAISY_KEY_IP &&
	    live_change_guard(change, bans->entries, bans->count))
		return -1;
	if (change_by_hand(name, &wanted, &terms) < 0)
		return -1;
	if (!bans->count)
		return 0;
	err = filter_status_loaded(name, &change->status) ?:
		      kernel_check(live_change_send(change, bans->entries, bans->count));
	live_change_sync(change);
	if (err)
		return fail("the list is loaded, but only %zu of its %zu entries with a timeout are banned",
			    change->changed, bans->count);
	report_note("entries with a timeout are now live bans: %zu", bans->count);
	return change->fell_short ? -1 : 0;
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
	const struct load_settings *settings = call->settings;
	const char *name = call->operands[0];
	struct live_change change = { DAISY_CMD_LIVE_ADD, .force = call->force };
	struct build_result result;
	struct entry_list bans;
	struct daisy_image *image;
	int err;

	/* Find a missing privilege before a long build, not after it. */
	if (build_options_check(&settings->build) || standby_prepare() ||
	    filter_status_or_none(name, &change.status))
		return -1;
	image = make_image(call, &change.status, &result);
	if (!image)
		return -1;
	bans = bans_of(&result.timed);
	err = commit(&change, name, image, &bans);
	entry_list_free(&bans);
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
		"A SOURCE is a file, -, an http(s) URL or feed:NAME, plain or packed. "
		"Each packet sees the old "
		"image or the new one, and any failure leaves the old one. Attachments, live entries "
		"and counters stay; options are not remembered.",
	.examples = "daisyctl load bad blocklist.txt\n"
		    "daisyctl load bad feed:spamhaus-drop feed:country/KP\n"
		    "daisyctl load bad list.txt.gz --fpr 1e-3 --traffic access.log\n"
		    "daisyctl load ads hosts.txt --key domain --allow keep.txt\n"
		    "ipset save bl | daisyctl load bl -\n",
	.min_operands = 2,
	.max_operands = MANY,
	.reports = true,
	.guards = GUARD_FEED | GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { build_option_rows, offsetof(struct load_settings, build), "Build options" },
		    { config_option_rows, offsetof(struct load_settings, config) } },
	.settings_size = sizeof(struct load_settings),
	.run = run_load,
};
