// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/gaps.h"
#include "host/kernel.h"
#include "reconcile/guard/guards.h"
#include "query/name.h"
#include "reconcile/status/checks.h"
#include "state/owner.h"

static void check_loaded(struct overview *overview, const struct filter_view *view)
{
	const char *name = view->kernel.name;

	problems_add(&overview->problems, PROBLEM_NOT_LOADED, name,
		     xstrdup(daisy_name_is_reserved(name) ?
				     "[never block] is configured but not loaded, so its keys can be blocked" :
			     view->is_managed ?
				     "it is configured but not loaded, so it blocks nothing" :
				     "a firewall rule names it, but no list is loaded, so that rule matches nothing"),
		     view->is_managed ? xstrdup(overview->apply_command) :
					xasprintf("daisyctl load %s SOURCE", name));
}

static void check_difference(struct overview *overview, const struct filter_view *view)
{
	const struct wanted wanted = wanted_by_record(&view->record, &overview->state);
	const struct difference difference = difference_between(&view->kernel, &wanted);
	const char *name = view->kernel.name;

	if (difference.loads)
		problems_add(&overview->problems, PROBLEM_REPLACED, name,
			     xstrdup("the list in force is not the accepted one, which the next refresh puts back"),
			     xstrdup(overview->apply_command));
	for (size_t i = 0; i < difference.added; i++)
		problems_add(&overview->problems, PROBLEM_NOT_ATTACHED, name,
			     xasprintf("this is configured but not attached: %s",
				       attachment_format(difference.after[i]).text),
			     xstrdup(overview->apply_command));
	for (size_t i = 0; i < difference.removed_count; i++)
		problems_add(&overview->problems, PROBLEM_NOT_CONFIGURED, name,
			     xasprintf("this is attached but not configured, so a reboot or an apply ends it; add it to the configuration to keep it: %s",
				       attachment_format(difference.removed[i]).text),
			     xstrdup(overview->apply_command));
}

static void check_used(struct overview *overview, const struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;
	const enum daisy_key_type type = filter->image.header.key_type;
	const char *match = type == DAISY_KEY_DOMAIN ? " --match dns" : "";

	/* An outdated module does not count its readers. */
	if (view->record.attachment_count || filter->attachment_count || filter->rules ||
	    filter->readers || daisy_name_is_reserved(filter->name) || kernel_is_outdated() ||
	    (type != DAISY_KEY_IP && type != DAISY_KEY_DOMAIN))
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
}

static void check_timers(struct overview *overview, const struct daisy_status *filter)
{
	if (filter->confirm_ms)
		problems_add(&overview->problems, PROBLEM_UNCONFIRMED, filter->name,
			     xasprintf("its last change will be undone in %s",
				       format_duration(DIV_ROUND_UP(filter->confirm_ms, 1000)).text),
			     xasprintf("daisyctl confirm %s", filter->name));
	if (filter->is_paused)
		problems_add(&overview->problems, PROBLEM_PAUSED, filter->name,
			     xasprintf("it is paused%s%s, and blocks nothing",
				       filter->pause_ms ? " for another " : "",
				       filter->pause_ms ?
					       format_duration(DIV_ROUND_UP(filter->pause_ms, 1000))
						       .text :
					       ""),
			     xasprintf("daisyctl resume %s", filter->name));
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
	if (view->record.list.fingerprint && !view->is_on_trial)
		check_difference(overview, view);
	check_used(overview, view);
	check_timers(overview, filter);
	if (any_admits_only(filter->attachments, filter->attachment_count) &&
	    sole_family(&filter->image.header))
		problems_add(&overview->problems, PROBLEM_NOTE, filter->name,
			     xasprintf(SOLE_FAMILY_FORMAT, sole_family(&filter->image.header)),
			     xstrdup("if those whom it admits have addresses of both, add the others"));
	for (size_t i = 0; i < filter->attachment_count; i++)
		check_attachment(overview, filter->name, &filter->attachments[i]);
	check_room(overview, filter);
}
