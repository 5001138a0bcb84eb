// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "base/terminal.h"
#include "host/kernel.h"
#include "reconcile/status/overview.h"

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
	int err = daisy_client_connect(kernel());

	if (err == -ENODEV)
		return 0;
	if (kernel_check(err ?: daisy_client_list(kernel(), &filters, &count)))
		return -1;
	overview->has_module = true;
	for (size_t i = 0; i < count; i++)
		view_of(overview, filters[i].name)->kernel = filters[i];
	free(filters);
	return 0;
}

/* The readers report to the user; here their first error becomes a problem's text. */
static void keep_error(struct overview *overview, int err, enum problem_kind kind,
		       const char *filter, const char *remedy)
{
	report_mute(false);
	if (err)
		problems_add(&overview->problems, kind, filter, xstrdup(report_muted_error()),
			     xstrdup(remedy));
}

static void read_config(struct overview *overview, const char *path)
{
	int err;

	report_mute(true);
	err = config_read(&overview->config, path);
	keep_error(overview, err, PROBLEM_BAD_CONFIG, NULL,
		   "mend it, as no list is updated until then; 'daisyctl apply --check' shows every mistake");
	if (err)
		return;
	overview->config_path = path;
	for (size_t i = 0; i < overview->config.count; i++) {
		struct filter_view *view = view_of(overview, overview->config.filters[i].name);

		view->config = &overview->config.filters[i];
		view->is_managed = true;
	}
}

static int find_in_state(const char *name, void *context)
{
	struct overview *overview = context;

	/* The next apply removes what the configuration no longer names. */
	if (!overview->config_path)
		view_of(overview, name)->is_managed = true;
	return 0;
}

static void read_state(struct overview *overview)
{
	int err;

	report_mute(true);
	err = state_visit(&overview->state, find_in_state, overview);
	keep_error(overview, err, PROBLEM_BAD_STATE, NULL,
		   "run this as root, or mend the folder's permissions");

	for (size_t i = 0; !err && i < overview->count; i++) {
		struct filter_view *view = &overview->filters[i];
		const struct path folder = state_folder(&overview->state, view->kernel.name);

		if (!view->is_managed)
			continue;
		report_mute(true);
		keep_error(overview,
			   record_read(&view->record, folder.text) ?:
				   health_read(&view->health, folder.text),
			   PROBLEM_BAD_STATE, view->kernel.name, overview->apply_command);
	}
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
	*overview = (struct overview){ .now = time(NULL) };
	spell_commands(overview, config_path, state_path);
	if (state_locate(&overview->state, state_path))
		return -1;
	if (config_path || (!state_path && (!access(CONFIG_PATH, F_OK) || errno != ENOENT)))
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
		health_free(&overview->filters[i].health);
		free(overview->filters[i].drift.doubt);
	}
	free(overview->filters);
	free(overview->apply_command);
	free(overview->state_option);
	config_free(&overview->config);
	problems_free(&overview->problems);
}
