// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/images.h"
#include "host/kernel.h"
#include "pipeline/output.h"
#include "reconcile/commit.h"
#include "reconcile/standby/standby.h"

/* A script that runs again finds its own filter, with the bans in it. */
static int accept_existing(const struct daisy_status *status, enum daisy_key_type type)
{
	const struct daisy_image_header *header = &status->image.header;

	if (header->key_type == type && image_is_empty(header))
		return 0;
	return fail("'%s' exists already, with %s; choose another name, or destroy it first",
		    status->name, header->key_type == type ? "a list" : "another type of key");
}

static int run_create(const struct invocation *call)
{
	enum daisy_key_type type = *(const enum daisy_key_type *)call->settings;
	const char *name = call->operands[0];
	struct daisy_status status;
	struct daisy_image *image;
	struct buffer bytes = {};
	int err;

	if (standby_prepare() || filter_status_or_none(name, &status))
		return -1;
	if (status.image.generation)
		return accept_existing(&status, type);
	image = build_empty_image(type, NULL, &bytes) ? NULL : image_from_buffer(&bytes, name);
	if (!image)
		return -1;
	err = change_by_hand(name, &(struct wanted){ .image = image, .keeps_others = true },
			     &(struct terms){});
	image_free(image);
	return min(err, 0);
}

static const char *option_key_type(const char *text, void *field)
{
	return option_choice(text, key_type_names, DAISY_KEY_TYPES, field);
}

static const struct option_row rows[] = { { "key", "TYPE", option_key_type, 0,
					    "ip (the default), domain, text or hex" },
					  {} };

const struct command create_command = {
	.name = "create",
	.usage = "NAME [--key TYPE]",
	.summary = "make an empty filter, for bans and allowances",
	.description = "Make a filter that matches nothing but its live entries. If there is such "
		       "a filter already, it stays as it is, with its entries.",
	.examples = "daisyctl create offenders && daisyctl attach offenders\n"
		    "daisyctl create phishing --key domain\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { rows } },
	.settings_size = sizeof(enum daisy_key_type),
	.run = run_create,
};
