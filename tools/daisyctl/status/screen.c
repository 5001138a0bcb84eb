// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/names.h"
#include "base/terminal.h"
#include "base/text.h"
#include "base/units.h"
#include "daisyctl/status/screen.h"
#include "host/attachment.h"
#include "host/never.h"
#include "inspect/describe.h"

/* The table fills the page, which leaves room for the longest name. */
#define NAME_WIDTH 36
#define ROW "%9s%7s%11s%7s%9s\n"
#define MATCHES_WIDTH 9

static const char *plural(size_t count)
{
	return count == 1 ? "" : "s";
}

static const char *title_of(const char *name)
{
	if (!daisy_name_is_reserved(name))
		return name;
	return strcmp(name, DAISY_NEVER_BLOCK) ? NEVER_BLOCK_TITLE " names" : NEVER_BLOCK_TITLE;
}

static void print_verdict(const struct overview *overview)
{
	size_t faults = overview->problems.faults, count = 0;

	for (size_t i = 0; i < overview->count; i++)
		count += !daisy_name_is_reserved(overview->filters[i].kernel.name);
	if (faults) {
		print_styled(stdout, STYLE_RED, "Needs attention:");
		printf(" %zu problem%s\n", faults, plural(faults));
	} else if (count) {
		print_styled(stdout, STYLE_GREEN, "OK:");
		printf(" %zu filter%s, in force and fresh\n", count, plural(count));
	} else {
		print_styled(stdout, STYLE_YELLOW, "Nothing is blocked:");
		puts(" no filter is loaded or configured");
	}
}

static void print_attachment(const struct daisy_attachment *attachment)
{
	const struct attachment_text line = attachment_format(attachment);
	int column;

	fputs("  ", stdout);
	column = text_fold(stdout, line.text + strlen("--action "), 2, 4,
			   PAGE_WIDTH - MATCHES_WIDTH);
	printf("%*s\n", PAGE_WIDTH - column, format_count(attachment->counts.matches).text);
}

static bool only_counts(const struct daisy_status *filter)
{
	for (size_t i = 0; i < filter->attachment_count; i++)
		if (filter->attachments[i].action != DAISY_ACTION_COUNT)
			return false;
	return true;
}

static void print_filter(const struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;
	const struct daisy_image_header *header = &filter->image.header;

	print_styled(stdout, STYLE_BOLD, title_of(filter->name));
	printf("%*s", NAME_WIDTH - (int)strlen(title_of(filter->name)), "");
	if (!filter->image.generation) {
		printf(ROW "  ", "-", "-", "-", "-", "-");
		print_styled(stdout, STYLE_RED, "not loaded");
		putchar('\n');
		return;
	}
	printf(ROW, format_count((u64)le32_to_cpu(header->keys) + le32_to_cpu(header->ranges)).text,
	       format_count(filter->live_count).text, format_size(filter->memory).text,
	       format_duration(filter_age(filter)).text, format_count(filter->counts.matches).text);

	for (size_t i = 0; i < filter->attachment_count; i++)
		print_attachment(&filter->attachments[i]);
	if (filter->rules)
		printf("  in %u firewall rule%s\n", filter->rules, plural(filter->rules));
	else if (daisy_name_is_reserved(filter->name))
		puts("  no filter blocks these");
	else if (!filter->attachment_count)
		puts("  not attached");
	else if (only_counts(filter))
		puts("  it only counts, and blocks nothing");
	if (!isnan(view->drift.rate))
		printf("  false positives: %.2g measured on %s new keys, %.2g promised\n",
		       view->drift.rate, format_count(view->drift.senders).text,
		       real_from_image(header->fpr));
	if (!view->is_managed && !*filter->image.owner)
		puts("  loaded by hand, so a reboot does not bring it back");
}

static void print_problem(const struct problem *problem)
{
	bool is_note = problem->kind == PROBLEM_NOTE;
	char *title = xasprintf("%s%s%s:", is_note ? "Note" : "Problem",
				*problem->filter ? " with " : "", title_of(problem->filter));

	putchar('\n');
	print_styled(stdout, is_note ? STYLE_YELLOW : STYLE_RED, title);
	putchar(' ');
	text_fold(stdout, problem->text, (int)strlen(title) + 1, 2, PAGE_WIDTH);
	fputs("\n  Remedy: ", stdout);
	text_fold(stdout, problem->remedy, strlen("  Remedy: "), strlen("  Remedy: "), PAGE_WIDTH);
	putchar('\n');
	free(title);
}

void screen_print(const struct overview *overview)
{
	print_verdict(overview);
	if (overview->count)
		printf("\n%-*s" ROW, NAME_WIDTH, "FILTER", "ENTRIES", "LIVE", "MEMORY", "AGE",
		       "MATCHES");
	for (size_t i = 0; i < overview->count; i++)
		print_filter(&overview->filters[i]);
	for (size_t i = 0; i < overview->problems.count; i++)
		print_problem(&overview->problems.items[i]);
}
