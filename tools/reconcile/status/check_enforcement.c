// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <unistd.h>

#include "base/file.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/gaps.h"
#include "reconcile/status/checks.h"
#include "state/owner.h"

static void check_loaded(struct overview *overview, const struct filter_view *view)
{
	const char *name = view->kernel.name;

	problems_add(&overview->problems, PROBLEM_NOT_LOADED, name,
		     xstrdup(view->is_managed ?
				     "it is configured but not loaded, so it blocks nothing" :
				     "a firewall rule names it, but no list is loaded, so that rule matches nothing"),
		     view->is_managed ? xstrdup(overview->apply_command) :
					xasprintf("daisyctl load %s SOURCE", name));
}

static bool is_attached(const struct daisy_status *filter, const struct daisy_attachment *wanted)
{
	for (size_t i = 0; i < filter->attachment_count; i++)
		if (attachment_equal(&filter->attachments[i], wanted))
			return true;
	return false;
}

/* The module does not tell which filter a daemon asks, so any daemon gets the benefit. */
static bool device_is_open(void)
{
	bool found = false;
	glob_t files;

	if (glob("/proc/[0-9]*/fd/*", GLOB_NOSORT, NULL, &files))
		return false;
	for (size_t i = 0; i < files.gl_pathc && !found; i++) {
		char target[sizeof(DAISY_DEVICE) + 1] = "";

		found = readlink(files.gl_pathv[i], target, sizeof(target) - 1) > 0 &&
			!strcmp(target, DAISY_DEVICE);
	}
	globfree(&files);
	return found;
}

static bool is_unused(const struct daisy_status *filter)
{
	enum daisy_key_type type = filter->image.header.key_type;

	return !filter->attachment_count && !filter->rules &&
	       (type == DAISY_KEY_IP || type == DAISY_KEY_DOMAIN) && !device_is_open();
}

static void check_attached(struct overview *overview, const struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;
	const struct filter_config *config = view->config;
	const struct daisy_attachment *wanted = config ? config->attachments :
							 view->record.attachments;
	size_t count = config ? config->attachment_count : view->record.attachment_count;
	const char *match = filter->image.header.key_type == DAISY_KEY_DOMAIN ? " --match dns" : "";

	for (size_t i = 0; i < count; i++)
		if (!is_attached(filter, &wanted[i]))
			problems_add(&overview->problems, PROBLEM_NOT_ATTACHED, filter->name,
				     xasprintf("this is configured but not attached: %s",
					       attachment_format(&wanted[i]).text),
				     xstrdup(overview->apply_command));
	if (count || !is_unused(filter))
		return;
	problems_add(&overview->problems, PROBLEM_NOT_ATTACHED, filter->name,
		     xstrdup("it is not attached, and no firewall rule or daemon uses it, so it "
			     "blocks nothing"),
		     view->is_managed ?
			     xasprintf("give it 'attach = drop%s' in the configuration, then: %s",
				       match, overview->apply_command) :
			     xasprintf("daisyctl attach %s%s", filter->name, match));
}

static void check_attachment(struct overview *overview, const char *name,
			     const struct daisy_attachment *attachment)
{
	struct gap gaps[GAPS_MAX];
	size_t count = attachment_gaps(attachment, gaps);

	for (size_t i = 0; i < count; i++)
		problems_add(&overview->problems,
			     gaps[i].serious ? PROBLEM_NOT_ENFORCED : PROBLEM_NOTE, name,
			     xstrdup(gaps[i].problem), xstrdup(gaps[i].remedy));
	if (attachment->confirm_ms)
		problems_add(&overview->problems, PROBLEM_UNCONFIRMED, name,
			     xasprintf("this will be undone in %s: %s",
				       format_duration(DIV_ROUND_UP(attachment->confirm_ms, 1000))
					       .text,
				       attachment_format(attachment).text),
			     xasprintf("daisyctl confirm %s", name));
}

/* A reload holds the old image and the new one at once. */
static void check_room(struct overview *overview, const struct daisy_status *filter)
{
	u64 quota_mb, used, max_live;

	if (file_number(MODULE_PARAMETERS "quota_mb", "", &quota_mb) &&
	    file_number(MODULE_PARAMETERS "used_bytes", "", &used) &&
	    used + filter->image.memory > quota_mb << 20)
		problems_add(&overview->problems, PROBLEM_NO_ROOM, filter->name,
			     xasprintf("a reload needs %s, but %s of the quota of %s are in use",
				       format_size(filter->image.memory).text,
				       format_size(used).text, format_size(quota_mb << 20).text),
			     xstrdup("raise " MODULE_PARAMETERS "quota_mb"));
	if (file_number(MODULE_PARAMETERS "max_live", "", &max_live) && filter->live_count &&
	    filter->live_count >= max_live - max_live / 20)
		problems_add(&overview->problems, PROBLEM_NO_ROOM, filter->name,
			     xasprintf("it holds %u live entries; at %llu, new bans are refused",
				       filter->live_count, max_live),
			     xstrdup("raise " MODULE_PARAMETERS "max_live"));
}

void check_enforcement(struct overview *overview, const struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;

	if (!filter->image.generation) {
		check_loaded(overview, view);
		return;
	}
	if (view->is_managed && owner_of(&filter->image).state != overview->state.id)
		problems_add(&overview->problems, PROBLEM_REPLACED, filter->name,
			     xstrdup("the list in force is not the configured one, which the next "
				     "apply puts back"),
			     xstrdup(overview->apply_command));
	check_attached(overview, view);
	for (size_t i = 0; i < filter->attachment_count; i++)
		check_attachment(overview, filter->name, &filter->attachments[i]);
	check_room(overview, filter);
}
