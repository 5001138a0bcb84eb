// SPDX-License-Identifier: GPL-2.0-only
#include "daisyctl/cli/command.h"
#include "daisyctl/status/screen.h"
#include "inspect/describe.h"
#include "reconcile/status/checks.h"

static void describe_problems(struct json *json, const char *name, const struct problems *problems,
			      size_t first, size_t end)
{
	json_array(json, name);
	for (size_t i = first; i < end; i++) {
		const struct problem *problem = &problems->items[i];

		json_object(json, NULL);
		json_string(json, "filter", *problem->filter ? problem->filter : NULL);
		json_string(json, "kind", problem_kind_names[problem->kind]);
		json_string(json, "problem", problem->text);
		json_string(json, "remedy", problem->remedy);
		json_end(json);
	}
	json_end(json);
}

static void describe_sources(struct json *json, const struct health *health, u64 now)
{
	json_array(json, "sources");
	for (size_t i = 0; i < health->count; i++) {
		const struct source_health *source = &health->sources[i];

		json_object(json, NULL);
		json_string(json, "source", source->name);
		json_uint(json, "entries", source->entries);
		if (source->confirmed)
			json_uint(json, "age", now - min(now, source->confirmed));
		else
			json_null(json, "age");
		json_string(json, "error", source->error);
		json_end(json);
	}
	json_end(json);
}

static void print_json(const struct overview *overview)
{
	const struct problems *problems = &overview->problems;
	struct json json = { .out = stdout };

	json_object(&json, NULL);
	json_bool(&json, "ok", !problems->faults);
	json_bool(&json, "module", overview->has_module);
	describe_problems(&json, "problems", problems, 0, problems->faults);
	describe_problems(&json, "notes", problems, problems->faults, problems->count);
	json_array(&json, "filters");
	for (size_t i = 0; i < overview->count; i++) {
		const struct filter_view *view = &overview->filters[i];

		json_object(&json, NULL);
		describe_filter(&json, &view->kernel);
		json_bool(&json, "configured", view->is_managed);
		json_uint_or_null(&json, "held", view->record.held);
		json_double(&json, "measured_fpr", view->drift.rate);
		json_uint(&json, "measured_keys", view->drift.senders);
		describe_sources(&json, &view->record.health, overview->now);
		json_end(&json);
	}
	json_end(&json);
	json_end(&json);
}

static int run_status(const struct invocation *call)
{
	const char *const *state = call->settings;
	struct overview overview;
	int result = overview_read(&overview, call->count ? call->operands[0] : NULL, *state);

	if (!result) {
		check_all(&overview);
		if (call->json)
			print_json(&overview);
		else
			screen_print(&overview);
		result = overview.problems.faults > 0;
	}
	overview_free(&overview);
	return result;
}

const struct command status_command = {
	.name = "status",
	.usage = "[CONFIG] [OPTION...]",
	.summary = "tell whether all is enforced and fresh",
	.description =
		"Show each filter's entries, age, attachments and matches, and then every problem "
		"with its remedy. This compares the kernel with what apply has accepted, and that "
		"with CONFIG, by default the file that was applied last. The exit status is 1 if there is a problem.",
	.examples = "daisyctl status\n"
		    "daisyctl status --json | jq -r '.problems[].remedy'\n"
		    "ip netns exec lab daisyctl status lab.conf --state /var/lib/daisy-lab\n",
	.max_operands = 1,
	.reports = true,
	.groups = { { state_option_rows } },
	.settings_size = sizeof(const char *),
	.run = run_status,
};
