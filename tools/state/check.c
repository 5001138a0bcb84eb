// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>

#include "base/report.h"
#include "host/attachment.h"
#include "input/recognise.h"
#include "state/check.h"
#include "state/force.h"

/* To drop only the connections that they open costs this host nothing. */
int attachment_check_ports(const struct daisy_attachment *attachment, const char *feed,
			   const char *ports)
{
	if (!ports || attachment->range_count ||
	    (attachment->only_new && attachment->match == DAISY_MATCH_SRC) ||
	    (attachment->action != DAISY_ACTION_DROP && attachment->action != DAISY_ACTION_REJECT))
		return 0;
	return fail("%s is meant for port %s alone, and its hosts serve others too; give it a filter of its own, attached with --match dst --port %s",
		    feed, ports, ports);
}

int filter_check_policy(const struct filter_config *filter)
{
	for (size_t i = 0; i < filter->sources.count; i++) {
		const struct source *source = &filter->sources.items[i];

		for (size_t j = 0; source->role == SOURCE_LIST && j < filter->attachment_count; j++)
			if (attachment_check_ports(&filter->attachments[j], source->feed,
						   source->ports))
				return -1;
	}
	if (filter->recipe.options.allow.count &&
	    any_admits_only(filter->attachments, filter->attachment_count))
		return fail(
			"under allow-only, allow = would shut out what it names; write source = to admit those keys, or !KEY in a source to shut them out");
	return 0;
}

static int check_options(const struct filter_config *filter, unsigned int force)
{
	const struct build_options *options = &filter->recipe.options;
	const struct plan_request *request = &options->request;
	const unsigned int flags = request->layout ? request->layout->flags : 0;

	if (flags & LAYOUT_RADIUS &&
	    (options->input.key_type != DAISY_KEY_HEX || !request->has_radius))
		return fail("layout = near needs key = hex and a radius");
	if (request->fpr > 0x1p-32 && !(flags & LAYOUT_EXACT) && !(force & GUARD_RATE) &&
	    any_admits_only(filter->attachments, filter->attachment_count))
		return fail(
			"under allow-only a false positive lets a stranger in; leave fpr out, or add force = rate");
	return format_check_name(options->input.format);
}

/* What only root may see is taken to be there, as checking needs no root. */
static int check_file(const struct source *source)
{
	const char *path = source_location(source);
	struct stat file;

	if (source->text || source_is_remote(source))
		return 0;
	if (stat(path, &file))
		return errno == EACCES ? 0 : fail("cannot open %s: %m", path);
	return S_ISREG(file.st_mode) ?
		       0 :
		       fail("%s is not a regular file, so it cannot be read again", path);
}

int config_check(const struct config *config, unsigned int force)
{
	int err = 0;

	for (size_t i = 0; i < config->count; i++) {
		const struct filter_config *filter = &config->filters[i];
		char *place = filter_place(filter);
		const char *subject = report_about(place);

		err |= filter_check_policy(filter) | check_options(filter, force | filter->force);
		for (size_t n = 0; n < filter->sources.count; n++)
			err |= check_file(&filter->sources.items[n]);
		report_about(subject);
		free(place);
	}
	return err;
}
