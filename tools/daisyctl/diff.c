// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "base/report.h"
#include "daisyctl/cli/operands.h"
#include "host/kernel.h"
#include "inspect/contents/compare.h"

#define EXIT_DIFFERENT 1

struct diff_settings {
	const char *image;
	bool count_only;
	struct build_options build;
	const char *config;
};

struct side {
	const char *title;
	struct daisy_image *image; /* NULL for a list */
	struct inventory inventory;
};

static int take_stock(struct side *side)
{
	char *why = inventory_of_image(&side->inventory, side->image);
	int err = why ? fail("%s cannot be compared: %s", side->title, why) : 0;

	free(why);
	return err;
}

static bool has_values(const struct daisy_image_header *header)
{
	return header->layout == DAISY_LAYOUT_MAP || header->model == DAISY_MODEL_CALLER;
}

/* The filter tells what kind of rows to expect, so that nobody need say it again. */
static struct build_options options_like(const struct daisy_image_header *header,
					 const struct build_options *given)
{
	struct build_options options = *given;

	options.input.key_type = given->input.key_type ?: header->key_type;
	return options;
}

static int read_sources(const struct build_order *order, const struct daisy_image_header *old,
			struct side *new)
{
	struct input_options options = build_input_options(order->options);
	struct buffer bytes = {};
	int is_image = 0;

	if (order->count == 1 || order->sources[1].role != SOURCE_LIST)
		is_image = source_read_image(order->sources, &bytes);
	if (is_image > 0 && order->count > 1)
		is_image = fail("%s is a finished image, so no other file can apply", new->title);
	if (is_image < 0) {
		buffer_free(&bytes);
		return -1;
	}
	if (is_image) {
		new->image = image_from_buffer(&bytes, new->title);
		return new->image ? take_stock(new) : -1;
	}
	options.values |= old->layout == DAISY_LAYOUT_MAP;
	options.scores |= old->model == DAISY_MODEL_CALLER;
	/* Nothing is loaded, and what the guard would refuse is worth seeing most. */
	options.force_feed = true;
	return input_read(&new->inventory.input, order->sources, order->count, &options);
}

static int read_new(const struct invocation *call, const struct daisy_image_header *old,
		    struct side *new)
{
	const struct diff_settings *settings = call->settings;
	const struct build_options options = options_like(old, &settings->build);
	struct operands operands;
	int err = operands_open(&operands, call, !settings->image, &options, settings->config);

	err = err ?: operands_download(&operands);
	err = err ?: read_sources(&operands.order, old, new);
	operands_close(&operands);
	return err;
}

/* Returns how many exceptions could not be compared. */
static size_t warn_of_limits(const struct side *side, const struct side *other)
{
	size_t nameless = count_nameless_exceptions(&side->inventory, &other->inventory);

	if (side->image && side->image->header->inserted)
		report_warning("%s took inserts, which are not compared", side->title);
	if (nameless)
		report_warning("%s has %zu more exception%s from --allow, which it cannot name",
			       side->title, nameless, nameless == 1 ? "" : "s");
	return nameless;
}

/* Returns the number of lines, or -1. */
static s64 print_surplus(const struct invocation *call, struct json *json, const char *sign,
			 const struct side *one, const struct side *other)
{
	const struct diff_settings *settings = call->settings;
	const char *name = *sign == '+' ? "added" : "removed";
	struct line_sink sink = {};

	if (!settings->count_only)
		sink = call->json ? sink_to_json(json) : sink_to_text(sign);
	if (call->json && sink.take)
		json_array(json, name);
	if (sink_surplus(&sink, &one->inventory, &other->inventory))
		return -1;
	if (call->json && sink.take)
		json_end(json);
	else if (call->json)
		json_uint(json, name, sink.lines);
	return (s64)sink.lines;
}

static int compare(const struct invocation *call, const struct side *old, const struct side *new)
{
	enum daisy_key_type old_type = inventory_key_type(&old->inventory);
	enum daisy_key_type new_type = inventory_key_type(&new->inventory);
	const struct diff_settings *settings = call->settings;
	struct json json = { .out = stdout };
	size_t nameless;
	s64 added, removed;

	if (old_type != new_type)
		return fail("%s holds %s keys and %s holds %s keys, so they cannot be compared",
			    old->title, key_type_names[old_type], new->title,
			    key_type_names[new_type]);
	if (has_values(old->image->header))
		report_warning("only keys are compared, and not their values or scores");
	nameless = warn_of_limits(old, new);
	nameless -= warn_of_limits(new, old);

	if (call->json)
		json_object(&json, NULL);
	removed = print_surplus(call, &json, "-", old, new);
	added = removed < 0 ? -1 : print_surplus(call, &json, "+", new, old);
	if (added < 0)
		return -1;
	if (call->json)
		json_end(&json);
	else if (settings->count_only)
		printf("%lld added, %lld removed\n", added, removed);
	return added || removed || nameless ? EXIT_DIFFERENT : 0;
}

static void side_free(struct side *side)
{
	inventory_free(&side->inventory);
	image_free(side->image);
}

static int run_diff(const struct invocation *call)
{
	const struct diff_settings *settings = call->settings;
	struct side old = {}, new = {};
	int status;

	if (!settings->image && call->count < 2)
		return fail(
			"name a filter or give --image IMAGE, and then the new list; see 'daisyctl diff --help'");
	old.title = settings->image ?: call->operands[0];
	new.title = call->operands[!settings->image];
	if (!settings->image && filter_refuse_path(old.title))
		return -1;
	old.image = settings->image ? image_from_file(old.title) : image_from_kernel(old.title);
	status = old.image ? take_stock(&old) : -1;
	status = status ?: read_new(call, old.image->header, &new);
	status = status ?: compare(call, &old, &new);
	side_free(&old);
	side_free(&new);
	return status;
}

static const struct option_row rows[] = {
	{ "image", "IMAGE", option_text, offsetof(struct diff_settings, image),
	  "start from an image file; this needs neither root nor the module" },
	{ "count", NULL, option_flag, offsetof(struct diff_settings, count_only),
	  "print only the two numbers of lines", 'c' },
	{}
};

const struct command diff_command = {
	.name = "diff",
	.usage = "NAME|--image IMAGE SOURCE...|IMAGE [OPTION...]",
	.summary = "show what a new list would add and remove",
	.description =
		"Print -KEY for each address, CIDR or name that would stop matching, then +KEY for "
		"each that would start. Give the sources and options as for 'load'; nothing is "
		"loaded. Live entries outlast a load, and are left out. A filter that is not exact is "
		"known by its sources, which must be unchanged.\n"
		"The exit status is 0 if nothing differs, 1 if something does, and 2 after an error.",
	.examples = "daisyctl diff bad new.txt\n"
		    "daisyctl diff bad feed:spamhaus-drop --allow keep.txt --count\n"
		    "daisyctl diff --image monday.daisy tuesday.daisy\n",
	.min_operands = 1,
	.max_operands = MANY,
	.reports = true,
	.groups = { { rows },
		    { build_option_rows, offsetof(struct diff_settings, build), "Build options",
		      "--model --fpr --max-fpr --memory --learn --traffic --traffic-weights --protect --capacity --seed --variant " },
		    { config_option_rows, offsetof(struct diff_settings, config) } },
	.settings_size = sizeof(struct diff_settings),
	.run = run_diff,
};
