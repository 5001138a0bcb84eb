// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "inspect/describe.h"

static void print_contents(const struct daisy_image_header *header)
{
	print_titled("keys", "%u", le32_to_cpu(header->keys));
	if (header->key_type == DAISY_KEY_IP) {
		print_titled("ranges", "%u", le32_to_cpu(header->ranges));
		print_titled("addresses", "%.10g IPv4, %.10g IPv6",
			     real_from_image(header->covered4), real_from_image(header->covered6));
	}
	if (header->exceptions)
		print_titled("exceptions", "%u", le32_to_cpu(header->exceptions));
	if (header->capacity)
		print_titled("capacity", "%u keys; %llu inserted since the build",
			     le32_to_cpu(header->capacity),
			     (unsigned long long)le64_to_cpu(header->inserted));
}

static void print_image(const struct daisy_image_header *header, const struct image_meta *meta)
{
	const char *variant = meta_note(meta, "variant", NULL), *source = NULL;

	print_titled("layout", "%s%s%s", name_of(layout_names, header->layout), variant ? ", " : "",
		     variant ?: "");
	print_titled("key", "%s", name_of(key_type_names, header->key_type));
	print_titled("model", "%s", name_of(model_names, header->model));
	print_contents(header);
	print_titled("bytes", "%llu, %.2f bits an entry; %s",
		     (unsigned long long)le64_to_cpu(header->size), image_bits_per_entry(header),
		     format_size(le64_to_cpu(header->size)).text);
	if (header->max_fpr)
		print_titled("fpr", "%.3g; for the worst key %.3g", real_from_image(header->fpr),
			     real_from_image(header->max_fpr));
	else
		print_titled("fpr", "0, exact");
	if (header->layout == DAISY_LAYOUT_MAP && header->capacity)
		print_titled("values",
			     "%s inserts, each can be wrong with probability at most %.3g",
			     header->inserted ? "since the" : "exact now; after",
			     real_from_image(header->fpr));
	if (meta_note(meta, "radius", NULL))
		print_titled("radius", "%g bits; the rate holds from %g times that",
			     meta_number(meta, "radius"), meta_number(meta, "approx"));

	while ((source = meta_note(meta, "source", source)))
		print_titled("source", "%s", meta_source_name(meta, source));
	for (u32 number = 1; number <= meta->label_count; number++)
		print_titled("label", "%u = %s", number, meta_label(meta, number));
}

static void print_coverage(const struct daisy_attachment *attachment)
{
	const struct daisy_coverage *coverage = &attachment->coverage;

	if (coverage->gaps & DAISY_GAP_ABSENT)
		print_titled("", "waits for its device");
	if (coverage->count == 1 && !strcmp(coverage->names[0], attachment->device))
		return;
	for (u32 i = 0; i < min_t(u32, coverage->count, DAISY_COVERED_NAMES); i++)
		print_titled("", "covers %s", coverage->names[i]);
	if (coverage->count > DAISY_COVERED_NAMES)
		print_titled("", "and %u more", coverage->count - DAISY_COVERED_NAMES);
}

static void print_attachment(const struct daisy_attachment *attachment)
{
	print_titled("attachment", "%s", attachment_format(attachment).text);
	print_coverage(attachment);
	print_titled("", "%llu lookups, %llu matches, %llu drops",
		     (unsigned long long)attachment->counts.lookups,
		     (unsigned long long)attachment->counts.matches,
		     (unsigned long long)attachment->counts.drops);
	if (attachment->confirm_ms)
		print_titled("", "undone in %s unless confirmed",
			     format_duration(DIV_ROUND_UP(attachment->confirm_ms, 1000)).text);
}

static void print_timers(const struct daisy_status *status)
{
	if (status->pause_ms)
		print_titled("paused", "for another %s; it does nothing to packets",
			     format_duration(DIV_ROUND_UP(status->pause_ms, 1000)).text);
	else if (status->is_paused)
		print_titled("paused", "until it is resumed; it does nothing to packets");
	if (status->confirm_ms)
		print_titled("unconfirmed", "a change is undone in %s unless confirmed",
			     format_duration(DIV_ROUND_UP((u64)status->confirm_ms, 1000)).text);
}

static void print_filter(const struct daisy_status *status, const struct image_meta *meta)
{
	print_titled("name", "%s", status->name);
	print_timers(status);
	if (status->image.generation) {
		print_image(&status->image.header, meta);
		print_titled("age", "%s", format_duration(filter_age(status)).text);
		print_titled("memory", "%s in all: %s for the image, %s for live entries",
			     format_size(status->memory).text,
			     format_size(status->image.memory).text,
			     format_size(status->live_memory).text);
	} else {
		print_titled("layout",
			     "none: a placeholder, which matches nothing until it is loaded");
	}
	if (status->summary.exists)
		print_titled("top keys", "counted in %s", format_size(status->summary.memory).text);
	print_titled("live entries", "%u", status->live_count);
	if (status->sample_memory)
		print_titled("sample", "%u keys of traffic, in %s", status->sample_count,
			     format_size(status->sample_memory).text);
	for (const struct counter *counter = counters; counter->name; counter++)
		print_titled(counter->name, "%llu",
			     (unsigned long long)counter_value(counter, &status->counts));
	print_titled("rules", "%u", status->rules);
	if (status->readers)
		print_titled("readers", "%u of /dev/daisy", status->readers);
	for (size_t i = 0; i < status->attachment_count; i++)
		print_attachment(&status->attachments[i]);
	if (!status->attachment_count && !status->rules)
		print_titled("attachment", "none, so no packet is matched");
}

static int show_image(const char *path, struct json *json)
{
	struct daisy_image *image = image_from_file(path);
	struct image_meta meta;

	if (!image)
		return -1;
	meta_of_image(image, &meta);
	if (json) {
		json_object(json, NULL);
		describe_header(json, image->header);
		describe_meta(json, &meta);
		json_end(json);
	} else {
		print_image(image->header, &meta);
	}
	meta_free(&meta);
	image_free(image);
	return 0;
}

static int show_filter(const char *name, struct json *json)
{
	struct daisy_status status;
	struct image_meta meta;

	if (meta_of_filter(name, &status, &meta))
		return -1;
	if (json) {
		json_object(json, NULL);
		describe_filter(json, &status);
		describe_meta(json, &meta);
		json_end(json);
	} else {
		print_filter(&status, &meta);
	}
	meta_free(&meta);
	return 0;
}

static int run_info(const struct invocation *call)
{
	const char *path = *(const char *const *)call->settings;
	struct json writer = { .out = stdout }, *json = call->json ? &writer : NULL;

	if (!path == !call->count)
		return fail("name either a filter or --image IMAGE; see 'daisyctl info --help'");
	if (path)
		return show_image(path, json);
	return filter_refuse_path(call->operands[0]) ?: show_filter(call->operands[0], json);
}

static const struct option_row info_rows[] = {
	{ "image", "IMAGE", option_text, 0,
	  "describe an image file; this needs neither root nor the module" },
	{}
};

const struct command info_command = {
	.name = "info",
	.usage = "NAME|--image IMAGE",
	.summary = "describe a filter or an image",
	.description =
		"Show the layout, size, promised rate, sources and labels; for a loaded filter "
		"also its age, counters and attachments.",
	.examples = "daisyctl info bad\n"
		    "daisyctl info --image bad.daisy --json\n",
	.max_operands = 1,
	.reports = true,
	.groups = { { info_rows } },
	.settings_size = sizeof(const char *),
	.run = run_info,
};
