// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "input/collector.h"
#include "inspect/contents/rules.h"
#include "inspect/describe.h"
#include "inspect/live_entry.h"
#include "plan/layouts/exact.h"

struct dump_settings {
	const char *image;
	bool no_live;
};

/* Each by enum daisy_verdict. */
struct live_lists {
	enum daisy_key_type type;
	struct collector *collectors[DAISY_VERDICT_ALLOW + 1];
	struct list lists[DAISY_VERDICT_ALLOW + 1];
	int err;
};

static void collect_live(const struct daisy_entry *live, void *context)
{
	struct live_lists *all = context;
	char *text = live_entry_format(live, all->type);
	struct entry entry;

	if (all->err || live->verdict > DAISY_VERDICT_ALLOW ||
	    entry_parse(&entry, all->type, text, strlen(text)))
		all->err = all->err ?: fail("cannot make sense of the live entry %s", text);
	if (live->exact)
		entry.key.scope = DAISY_SCOPE_SELF;
	all->err = all->err ?: collector_add(all->collectors[live->verdict], &entry);
	free(text);
}

static int read_live(const char *name, struct live_lists *all)
{
	int err;

	for (size_t i = 0; i < ARRAY_SIZE(all->lists); i++) {
		all->collectors[i] = collector_new(all->type, 0, CONFLICT_FIRST);
		collector_next_source(all->collectors[i], name);
	}
	err = kernel_check(daisy_client_entries(kernel(), name, collect_live, all)) ?: all->err;
	for (size_t i = 0; i < ARRAY_SIZE(all->lists); i++) {
		err = err ?: collector_finish(all->collectors[i], &all->lists[i]);
		collector_free(all->collectors[i]);
	}
	return err;
}

static void point_to_sources(const struct daisy_image *image)
{
	struct image_meta meta;

	meta_of_image(image, &meta);
	for (const char *path = NULL; (path = meta_note(&meta, "source", path));) {
		const char *name = meta_source_name(&meta, path);

		if (!strcmp(path, "-"))
			report_note("it was built from standard input");
		else if (*path == '/' && name != path)
			report_note("it was built from %s, kept as %s", name, path);
		else
			report_note("it was built from %s", name);
	}
	meta_free(&meta);
}

static int refuse(const char *title, const struct daisy_image *image, bool has_live)
{
	if (image->labels.size)
		report_error("%s is a map, which cannot be listed; see its sources", title);
	else
		report_error("%s cannot be listed: the layout %s keeps only hashes of its keys; see its sources%s",
			     title, name_of(layout_names, image->header->layout),
			     can_be_exact(image->traits.key_type) ? ", or use --layout exact" : "");
	point_to_sources(image);
	if (has_live)
		report_note("'daisyctl entries %s' lists its live entries", title);
	return -1;
}

static void sink_families(struct line_sink *sink, const struct inventory *inventory,
			  const struct list *bans, const struct list *allowances)
{
	for (int form = DAISY_FORM_IP4; form <= DAISY_FORM_IP6; form++) {
		struct walk *walk = inventory_walk(inventory, form);

		walk = walk_either(walk, walk_list(bans, form));
		walk = walk_without(walk, walk_list(allowances, form));
		sink_addresses(sink, walk, form);
	}
}

static int print_all(const struct inventory *inventory, const struct list *live, bool as_json)
{
	const struct list *bans = &live[DAISY_VERDICT_BAN],
			  *allowances = &live[DAISY_VERDICT_ALLOW];
	struct json json = { .out = stdout };
	struct line_sink sink = as_json ? sink_to_json(&json) : sink_to_text("");
	int err = 0;

	if (as_json)
		json_array(&json, NULL);
	if (inventory_key_type(inventory) == DAISY_KEY_DOMAIN)
		err = sink_names(&sink, inventory, bans, allowances);
	else
		sink_families(&sink, inventory, bans, allowances);
	if (as_json)
		json_end(&json);
	return err;
}

static int dump(const char *title, const struct daisy_image *image, bool with_live, bool as_json)
{
	struct inventory inventory = {};
	struct live_lists live = { image->traits.key_type };
	char *why;
	int err;

	if (!image_is_listable(image) || image->labels.size)
		return refuse(title, image, with_live);
	why = inventory_of_image(&inventory, image);
	err = why ? fail("%s cannot be listed: %s", title, why) : 0;
	if (!err && with_live)
		err = read_live(title, &live);
	if (!err)
		err = print_all(&inventory, live.lists, as_json);
	for (size_t i = 0; i < ARRAY_SIZE(live.lists); i++)
		list_free(&live.lists[i]);
	inventory_free(&inventory);
	free(why);
	return err;
}

static int run_dump(const struct invocation *call)
{
	const struct dump_settings *settings = call->settings;
	const char *title = settings->image ?: call->operands[0];
	struct daisy_image *image;
	int err;

	if (!settings->image == !call->count)
		return fail("name one filter, or give --image IMAGE; see 'daisyctl dump --help'");
	if (!settings->image && filter_refuse_path(title))
		return -1;
	image = settings->image ? image_from_file(title) : image_from_kernel(title);
	if (!image)
		return -1;
	err = dump(title, image, !settings->image && !settings->no_live, call->json);
	image_free(image);
	return err;
}

static const struct option_row rows[] = {
	{ "image", "IMAGE", option_text, offsetof(struct dump_settings, image),
	  "list an image file; this needs neither root nor the module" },
	{ "no-live", NULL, option_flag, offsetof(struct dump_settings, no_live),
	  "as if the filter had no bans and allowances" },
	{}
};

const struct command dump_command = {
	.name = "dump",
	.usage = "NAME|--image IMAGE",
	.summary = "print every address or name that an exact filter matches",
	.description =
		"Print an address, a CIDR or a name on each line, in order, in a form that 'load' "
		"reads. Live bans are included; exceptions and live allowances are cut out. Names "
		"come as Adblock rules unless each stands for its whole tree. Other "
		"layouts keep only hashes: for them this is an error that names the sources.",
	.examples = "daisyctl dump bad >bad.txt\n"
		    "daisyctl dump --image bad.daisy | grep '^192\\.0\\.2\\.'\n",
	.max_operands = 1,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(struct dump_settings),
	.run = run_dump,
};
