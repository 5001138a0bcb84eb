// SPDX-License-Identifier: GPL-2.0-only
/* iptables' side of "-m daisy". */
#include <getopt.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <xtables.h>

#include "query/name.h"
#include "uapi/xt_daisy.h"

enum {
	OPTION_FILTER,
	OPTION_SRC,
	OPTION_DST
};

#define DIRECTIONS (1U << OPTION_SRC | 1U << OPTION_DST)

static const struct xt_option_entry options[] = {
	{ .name = "filter",
	  .id = OPTION_FILTER,
	  .type = XTTYPE_STRING,
	  .flags = XTOPT_MAND | XTOPT_INVERT },
	{ .name = "src", .id = OPTION_SRC, .excl = 1U << OPTION_DST, .flags = XTOPT_INVERT },
	{ .name = "dst", .id = OPTION_DST, .excl = 1U << OPTION_SRC, .flags = XTOPT_INVERT },
	XTOPT_TABLEEND,
};

static void rename_in(struct option *table, const char *from, const char *to)
{
	for (; table && table->name; table++)
		if (table->has_arg == required_argument &&
		    (table->val == 's' || table->val == 'd') && !strcmp(table->name, from))
			table->name = to;
}

/*
 * To iptables itself, --src and --dst are other spellings of -s and -d, and its
 * own options come first. So they get names that nobody types, from "-m daisy"
 * until one of ours has been read.
 */
static void hide_synonyms(bool hide)
{
	static const char *const names[][2] = { { "src", " src" }, { "dst", " dst" } };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		rename_in(xt_params->orig_opts, names[i][!hide], names[i][hide]);
		rename_in(xt_params->opts, names[i][!hide], names[i][hide]);
	}
}

static void daisy_init(struct xt_entry_match *match)
{
	hide_synonyms(true);
}

static void daisy_parse(struct xt_option_call *call)
{
	struct xt_daisy_info *info = call->data;

	xtables_option_parse(call);
	if (call->invert)
		info->flags ^= XT_DAISY_INVERT;
	if (call->entry->id != OPTION_FILTER) {
		if (call->entry->id == OPTION_DST)
			info->flags |= XT_DAISY_DST;
		hide_synonyms(false);
		return;
	}

	if (!daisy_name_is_valid(call->arg, strlen(call->arg) + 1))
		xtables_error(PARAMETER_PROBLEM, "daisy: %s", DAISY_NAME_RULE);
	snprintf(info->name, sizeof(info->name), "%s", call->arg);
}

static void daisy_check(struct xt_fcheck_call *call)
{
	if (!(call->xflags & DIRECTIONS))
		xtables_error(PARAMETER_PROBLEM,
			      "daisy: say which address to match: --src or --dst");
}

static void show(const struct xt_entry_match *match, const char *dashes)
{
	const struct xt_daisy_info *info = (const void *)match->data;

	printf("%s %sfilter %.*s %s%s", info->flags & XT_DAISY_INVERT ? " !" : "", dashes,
	       DAISY_NAME_SIZE - 1, info->name, dashes, info->flags & XT_DAISY_DST ? "dst" : "src");
}

static void daisy_print(const void *rule, const struct xt_entry_match *match, int numeric)
{
	printf(" daisy");
	show(match, "");
}

static void daisy_save(const void *rule, const struct xt_entry_match *match)
{
	show(match, "--");
}

static void daisy_help(void)
{
	printf("daisy match options:\n"
	       "[!] --filter NAME    the filter, as given to daisyctl load\n"
	       "    --src            match if it holds the source address\n"
	       "    --dst            match if it holds the destination address\n");
}

static struct xtables_match daisy_match = {
	.version = XTABLES_VERSION,
	.name = "daisy",
	.family = NFPROTO_UNSPEC,
	.size = XT_ALIGN(sizeof(struct xt_daisy_info)),
	.userspacesize = offsetof(struct xt_daisy_info, filter),
	.help = daisy_help,
	.init = daisy_init,
	.print = daisy_print,
	.save = daisy_save,
	.x6_options = options,
	.x6_parse = daisy_parse,
	.x6_fcheck = daisy_check,
};

static void __attribute__((constructor)) daisy_register(void)
{
	xtables_register_match(&daisy_match);
}
