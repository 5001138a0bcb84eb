// SPDX-License-Identifier: GPL-2.0-only
#include "base/grid.h"
#include "base/names.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "inspect/describe.h"

/* A narrower terminal gets fewer columns. Programs always get all, with whole numbers. */
#define FULL_WIDTH 119

static const struct grid_column full_columns[] = {
	{ "NAME" },
	{ "KEY" },
	{ "LAYOUT" },
	{ "KEYS", GRID_RIGHT },
	{ "RANGES", GRID_RIGHT },
	{ "MEMORY", GRID_RIGHT },
	{ "FPR", GRID_RIGHT },
	{ "LIVE", GRID_RIGHT },
	{ "MATCHES", GRID_RIGHT },
	{ "AGE", GRID_RIGHT },
	{ "USED BY" },
	{},
};

static const struct grid_column brief_columns[] = {
	{ "NAME", GRID_SHORTEN },  { "LAYOUT" },
	{ "ENTRIES", GRID_RIGHT }, { "MEMORY", GRID_RIGHT },
	{ "MATCHES", GRID_RIGHT }, { "AGE", GRID_RIGHT },
	{ "USED BY", GRID_FOLD },  {},
};

static void add_uses(struct grid *grid, const struct daisy_status *status, const char *comma)
{
	char *uses = xstrdup(status->is_paused ? "PAUSED" : ""), *before;

	for (size_t i = 0; i < status->attachment_count; i++) {
		const struct daisy_attachment *attachment = &status->attachments[i];

		before = uses;
		uses = xasprintf("%s%s%s@%s%s", before, *before ? comma : "",
				 name_of(action_names, attachment->action),
				 name_of(hook_names, attachment->hook),
				 attachment->confirm_ms ? "(unconfirmed)" : "");
		free(before);
	}
	if (status->rules)
		grid_add(grid, "%s%srules:%u", uses, *uses ? comma : "", status->rules);
	else
		grid_add(grid, "%s", *uses ? uses : "-");
	free(uses);
}

static void add_layout(struct grid *grid, const struct daisy_loaded *image)
{
	grid_add(grid, "%s",
		 image->generation ? name_of(layout_names, image->header.layout) : "placeholder");
}

static void add_age(struct grid *grid, const struct daisy_status *status)
{
	grid_add(grid, "%s",
		 status->image.generation ? format_duration(filter_age(status)).text : "-");
}

static void add_full_row(struct grid *grid, const struct daisy_status *status)
{
	const struct daisy_image_header *header = &status->image.header;

	grid_add(grid, "%s", status->name);
	grid_add(grid, "%s",
		 status->image.generation ? name_of(key_type_names, header->key_type) : "-");
	add_layout(grid, &status->image);
	grid_add(grid, "%u", le32_to_cpu(header->keys));
	grid_add(grid, "%u", le32_to_cpu(header->ranges));
	grid_add(grid, "%s", format_size(status->memory).text);
	grid_add(grid, "%.2g", real_from_image(header->fpr));
	grid_add(grid, "%u", status->live_count);
	grid_add(grid, "%llu", (unsigned long long)status->counts.matches);
	add_age(grid, status);
	add_uses(grid, status, ",");
}

static void add_brief_row(struct grid *grid, const struct daisy_status *status)
{
	const struct daisy_image_header *header = &status->image.header;
	u64 entries = (u64)le32_to_cpu(header->keys) + le32_to_cpu(header->ranges);

	grid_add(grid, "%s", status->name);
	add_layout(grid, &status->image);
	grid_add(grid, "%s", format_count(entries).text);
	grid_add(grid, "%s", format_size(status->memory).text);
	grid_add(grid, "%s", format_count(status->counts.matches).text);
	add_age(grid, status);
	add_uses(grid, status, ", ");
}

static void print_table(const struct daisy_status *filters, size_t count)
{
	bool brief = (terminal_width(stdout) ?: FULL_WIDTH) < FULL_WIDTH;
	struct grid grid = { brief ? brief_columns : full_columns };

	for (size_t i = 0; i < count; i++)
		(brief ? add_brief_row : add_full_row)(&grid, &filters[i]);
	grid_print(&grid);
}

static int run_list(const struct invocation *call)
{
	struct daisy_status *filters;
	size_t count;

	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	if (call->json)
		describe_filters(stdout, filters, count);
	else
		print_table(filters, count);
	free(filters);
	return 0;
}

const struct command list_command = {
	.name = "list",
	.usage = "[--json]",
	.summary = "show the loaded filters",
	.description =
		"Show a line for each filter of this network namespace. One that is used by no "
		"attachment and no firewall rule blocks nothing. A "
		"terminal of under 120 columns gets the main ones only.",
	.examples = "daisyctl list\n"
		    "daisyctl list --json | jq -r '.[].name'\n",
	.reports = true,
	.run = run_list,
};
