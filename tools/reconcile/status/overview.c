// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "base/terminal.h"
#include "host/kernel.h"
#include "reconcile/job.h"
#include "reconcile/standby/standby.h"
#include "reconcile/status/overview.h"
#include "state/adopt.h"
#include "state/owner.h"

static struct filter_view *view_of(struct overview *overview, const char *name)
{
	struct filter_view *view;

	for (size_t i = 0; i < overview->count; i++)
		if (!strcmp(overview->filters[i].kernel.name, name))
			return &overview->filters[i];
	overview->filters = xreallocarray(overview->filters, overview->count + 1, sizeof(*view));
	view = memset(&overview->filters[overview->count++], 0, sizeof(*view));
	snprintf(view->kernel.name, sizeof(view->kernel.name), "%s", name);
	return view;
}

static int read_kernel(struct overview *overview)
{
	struct daisy_status *filters = NULL;
	size_t count = 0;
	int err = kernel_connect();

	overview->has_standby = kernel_is_standby();
	if (!overview->has_standby && standby_exists())
		return fail("the standby on nftables has the filters, and only root may ask it");
	if (err == -ENODEV)
		return 0;
	if (kernel_check(err ?: daisy_client_list(kernel(), &filters, &count)))
		return -1;
	overview->has_module = !overview->has_standby;
	for (size_t i = 0; i < count; i++) {
		struct filter_view *view = view_of(overview, filters[i].name);

		view->kernel = filters[i];
		view->is_in_kernel = true;
		view->is_managed |= owner_of(&filters[i].image).state == overview->state.id;
	}
	free(filters);
	return 0;
}

/* Stop collecting, and make a problem of the first error, or else of the first warning. */
static void keep_message(struct overview *overview, struct messages *messages,
			 enum problem_kind kind, const char *filter, const char *remedy)
{
	const struct message *message = messages_error(messages) ?: messages->first;

	if (message && (message->severity == SEVERITY_ERROR || kind == PROBLEM_BAD_STATE))
		problems_add(&overview->problems, kind, filter,
			     xasprintf("%s%s%s", message->subject ?: "",
				       message->subject ? ": " : "", message->text),
			     xstrdup(remedy));
	messages_discard(messages);
}

static void read_config(struct overview *overview, const char *path)
{
	struct messages messages = {};

	messages_collect(&messages);
	overview->has_config = !config_read(&overview->config, path);
	keep_message(overview, &messages, PROBLEM_BAD_CONFIG, NULL,
		     "mend it, as no edit can be applied until then; 'daisyctl apply --check' shows every mistake");
	for (size_t i = 0; overview->has_config && i < overview->config.count; i++) {
		struct filter_view *view = view_of(overview, overview->config.filters[i].name);

		view->config = &overview->config.filters[i];
		view->is_managed = true;
	}
}

static void read_record(struct overview *overview, struct filter_view *view)
{
	const char *name = view->kernel.name;
	const struct path folder = state_folder(&overview->state, name);
	struct record *record = &view->record;
	struct messages messages = {};

	messages_collect(&messages);
	view->is_damaged = record_read(record, folder.text);
	if (record->list.fingerprint && !record->section.count && view->config)
		record_adopt(record, folder.text, view->config);
	if (record->section.count && config_from_lines(&view->accepted, name, &record->section))
		config_free(&view->accepted);
	keep_message(overview, &messages, PROBLEM_BAD_STATE, name, overview->apply_command);
	view->is_on_trial = is_on_trial(&overview->state, &view->kernel, NULL);
}

static void read_state(struct overview *overview)
{
	struct messages messages = {};
	struct text_list names;
	int err;

	messages_collect(&messages);
	err = state_list(&overview->state.filters, &names);
	keep_message(overview, &messages, PROBLEM_BAD_STATE, NULL,
		     "run this as root, or mend the folder's permissions");
	for (size_t i = 0; i < names.count; i++)
		if (record_exists(state_folder(&overview->state, names.items[i]).text,
				  RECORD_PRESENT))
			view_of(overview, names.items[i])->is_managed = true;
	text_list_free_kept(&names);
	for (size_t i = 0; !err && i < overview->count; i++)
		if (overview->filters[i].is_managed)
			read_record(overview, &overview->filters[i]);
}

static void spell_commands(struct overview *overview, const char *config_path,
			   const char *state_path)
{
	char *config = config_path ? shell_word(config_path) : NULL;
	char *state = state_path ? shell_word(state_path) : NULL;

	overview->state_option = state ? xasprintf(" --state %s", state) : xstrdup("");
	overview->apply_command = xasprintf("daisyctl apply%s%s%s", config || state ? " " : "",
					    config ?: (state ? "CONFIG" : ""),
					    overview->state_option);
	free(config);
	free(state);
}

int overview_read(struct overview *overview, const char *config_path, const char *state_path)
{
	struct messages messages = {};
	struct path applied;

	*overview = (struct overview){ .now = time(NULL) };
	if (state_locate(&overview->state, state_path))
		return -1;
	messages_collect(&messages);
	state_read_config_path(&overview->state, &applied);
	if (!config_path && *applied.text && (state_path || strcmp(applied.text, CONFIG_PATH) != 0))
		config_path = applied.text;
	spell_commands(overview, config_path, state_path);
	keep_message(overview, &messages, PROBLEM_BAD_STATE, NULL, overview->apply_command);
	if (config_path || *applied.text ||
	    (!state_path && (!access(CONFIG_PATH, F_OK) || errno != ENOENT)))
		read_config(overview, config_path ?: CONFIG_PATH);
	if (read_kernel(overview))
		return -1;
	read_state(overview);
	return 0;
}

void overview_free(struct overview *overview)
{
	for (size_t i = 0; i < overview->count; i++) {
		record_free(&overview->filters[i].record);
		config_free(&overview->filters[i].accepted);
		free(overview->filters[i].drift.doubt);
	}
	free(overview->filters);
	free(overview->apply_command);
	free(overview->state_option);
	config_free(&overview->config);
	problems_free(&overview->problems);
}
