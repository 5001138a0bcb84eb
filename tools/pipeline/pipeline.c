// SPDX-License-Identifier: GPL-2.0-only
#include <sys/random.h>
#include <unistd.h>

#include "base/names.h"
#include "base/progress.h"
#include "base/random.h"
#include "base/report.h"
#include "encode/encode.h"
#include "pipeline/notes.h"
#include "pipeline/output.h"
#include "pipeline/pipeline.h"
#include "plan/choose.h"

static int make_seed(struct daisy_seed *seed, const struct build_seed *option)
{
	u64 state = option->number;

	if (option->given) {
		seed->word[0] = random_next(&state);
		seed->word[1] = random_next(&state);
	} else if (getrandom(seed, sizeof(*seed), 0) != sizeof(*seed)) {
		return fail("cannot get a random seed: %m; give a secret one with --seed");
	}
	return 0;
}

static void write_notes(struct build *build, const struct build_order *order)
{
	for (size_t i = 0; i < order->count && order->sources[i].role == SOURCE_LIST; i++)
		notes_of_source(&build->contents.notes, &order->sources[i]);
	notes_of_build(&build->contents.notes, order->options, &build->input);
	for (size_t i = 0; i < order->count && order->sources[i].role <= SOURCE_ALLOW; i++)
		notes_of_size(&build->contents.notes, &order->sources[i], &order->options->input,
			      &order->former_sizes);
}

static bool is_empty(const struct input *input)
{
	return !input->list.count && !list_ranges(&input->list);
}

int build_open(struct build *build, const struct build_order *order)
{
	const struct build_options *options = order->options;
	struct input_options how = build_input_options(options);
	struct input *input = &build->input;
	bool has_traffic;

	*build = (struct build){};
	if (options->learn && !order->sample)
		return fail(
			"--learn belongs to load and apply; here, give what 'daisyctl traffic NAME' prints to --traffic and --protect");
	input->sample = order->sample;
	input->other_urls = &order->other_urls;
	how.force_feed = order->force_feed;
	how.list_may_be_empty = order->may_be_empty;
	how.known_suffixes = order->known_suffixes;
	/* A ban is an address without a label, and needs no second source. */
	how.keeps_timeouts = order->keeps_timeouts && how.key_type == DAISY_KEY_IP && !how.values &&
			     !how.scores && how.min_sources <= 1;
	/* Someone may be typing the list. */
	if (!isatty(STDIN_FILENO) || strcmp(order->sources->name, "-") != 0)
		progress_step("reading");
	if (build_options_check(options) || make_seed(&build->contents.seed, &options->seed) ||
	    input_read(input, order->sources, order->count, &how))
		return -1;
	progress_step("building");
	list_keep_numbers(&input->list, &order->former);

	build->contents.list = &input->list;
	build->contents.exceptions = &input->exceptions;
	build->contents.relisted = &input->relisted;
	build->contents.own = input->list.key_type == DAISY_KEY_IP ? &input->own : NULL;
	build->contents.protected = &input->protected;
	write_notes(build, order);
	if (is_empty(input))
		return 0;
	if (options->learn && !options->request.memory)
		notes_of_learning(&build->contents.notes,
				  output_foresee(&options->request, &build->contents, NULL));
	has_traffic = input->traffic.count || options->traffic.count || options->traffic_weights;
	if (plan_job_init(&build->job, &options->request, &build->contents,
			  has_traffic ? &input->traffic : NULL))
		return -1;
	return 0;
}

void build_close(struct build *build)
{
	plan_job_free(&build->job);
	buffer_free(&build->contents.notes);
	input_free(&build->input);
	progress_end();
}

static int make_image(struct build *build, const struct build_options *options,
		      struct buffer *image)
{
	const struct plan_request *request = &options->request;
	struct build_output output;
	int status;

	if (is_empty(&build->input))
		return build_empty_image(options->input.key_type, &build->contents.notes, image);
	status = output_make(&output, &build->job) ?: output_check(&output, options);
	if (!status) {
		if (!request->layout && (request->fpr || request->memory))
			report_note("chose %s: %s", layout_names[output.plan.layout],
				    output.reason);
		plan_advise(&build->job, &output.plan);
		swap(*image, output.image);
	}
	output_free(&output);
	return status;
}

static void take_timed(struct buffer *taken, const struct input *input)
{
	const struct timed_entry *timed = (const struct timed_entry *)input->timed.data;

	for (size_t i = 0; i < input->timed.size / sizeof(*timed); i++)
		if (!list_answer(&input->exceptions, &timed[i].first))
			buffer_append(taken, &timed[i], sizeof(*timed));
}

int build_image(const struct build_order *order, struct build_result *result)
{
	bool is_sole = order->count == 1 || order->sources[1].role != SOURCE_LIST;
	struct build build = {};
	int status = 0;

	*result = (struct build_result){};
	if (order->accept_image && is_sole)
		status = source_read_image(order->sources, &result->image);
	result->was_image = status > 0;
	if (!status)
		status = build_open(&build, order) ?:
				 make_image(&build, order->options, &result->image);
	if (!status)
		take_timed(&result->timed, &build.input);
	result->stats = build.input.stats;
	swap(result->suffixes, build.input.suffixes);
	swap(result->withheld, build.input.withheld);
	swap(result->unmet, build.input.unmet);
	build_close(&build);
	source_close(order->sources);
	if (status < 0) {
		buffer_free(&result->image);
		build_result_free_lists(result);
	}
	return min(status, 0);
}

void build_result_free_lists(struct build_result *result)
{
	text_list_free_kept(&result->suffixes);
	text_list_free_kept(&result->withheld);
	text_list_free_kept(&result->unmet);
}
