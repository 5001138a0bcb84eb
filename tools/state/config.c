// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "base/fingerprint.h"
#include "base/report.h"
#include "base/url.h"
#include "host/attachment.h"
#include "input/source/ini.h"
#include "query/name.h"
#include "state/config.h"
#include "state/force.h"

#define FILTERS_MAX 1024

struct config_parser {
	struct config *config;
	const char *path;
	const char *folder;
	struct filter_config *filter; /* NULL outside a good section */
	bool in_feed;
	bool seen_section;
	unsigned int lines[FILTERS_MAX]; /* where each filter starts */
};

static const struct option_row filter_rows[] = {
	{ "source", "FILE", option_texts, offsetof(struct filter_config, recipe.sources) },
	{ "force", "GUARDS", option_force, offsetof(struct filter_config, force) },
	{}
};

const struct filter_config *config_find(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->count; i++)
		if (!strcmp(config->filters[i].name, name))
			return &config->filters[i];
	return NULL;
}

static int take_section(void *context, const char *name, unsigned int line)
{
	struct config_parser *parser = context;
	struct config *config = parser->config;
	const char *feed = feed_section_name(name);

	parser->seen_section = true;
	parser->filter = NULL;
	parser->in_feed = feed && !catalogue_add(&config->catalogue, feed, parser->path, line);
	if (feed)
		return parser->in_feed ? 0 : -1;
	if (!daisy_name_is_valid(name, DAISY_NAME_SIZE))
		return fail("[%s]: " DAISY_NAME_RULE, name);
	if (config_find(config, name))
		return fail("[%s] comes twice; join the two, or rename one", name);
	if (config->count == FILTERS_MAX)
		return fail("a file holds at most %d filters", FILTERS_MAX);

	config->filters =
		xreallocarray(config->filters, config->count + 1, sizeof(*parser->filter));
	parser->lines[config->count] = line;
	parser->filter = &config->filters[config->count++];
	*parser->filter = (struct filter_config){};
	snprintf(parser->filter->name, sizeof(parser->filter->name), "%s", name);
	return 0;
}

static int add_attachment(struct filter_config *filter, const char *value)
{
	char *line = xasprintf("%s%s", *value && *value != '-' ? "--action " : "", value);
	struct daisy_attachment attachment;
	int err = attachment_parse(line, &attachment);

	free(line);
	if (err)
		return -1;
	for (size_t i = 0; i < filter->attachment_count; i++)
		if (attachment_same_place(&filter->attachments[i], &attachment))
			return fail("[%s] has this attachment already", filter->name);
	if (filter->attachment_count == DAISY_ATTACHMENTS_MAX)
		return fail("a filter has at most %d attachments", DAISY_ATTACHMENTS_MAX);
	filter->attachments = xreallocarray(filter->attachments, filter->attachment_count + 1,
					    sizeof(attachment));
	filter->attachments[filter->attachment_count++] = attachment;
	return 0;
}

static int take_setting(void *context, const char *name, const char *value)
{
	struct config_parser *parser = context;
	struct filter_config *filter = parser->filter;
	const struct option_row *row;

	if (parser->in_feed)
		return catalogue_set(&parser->config->catalogue, name, value, parser->folder);
	if (!filter)
		return parser->seen_section ? -1 : fail("'%s' must follow a [NAME] line", name);
	value = text_list_keep(&parser->config->texts, xstrdup(value));
	if (!strcasecmp(name, "attach"))
		return add_attachment(filter, value);

	row = option_find(filter_rows, name);
	if (row)
		return option_set(row, filter, value);
	row = option_find(build_option_rows, name);
	if (row) {
		filter->options_hash += fingerprint_add(fingerprint_add(0, row->name), value);
		return option_set(row, &filter->recipe.options, value);
	}
	if (option_find(attachment_option_rows, name))
		return fail("'%s' belongs to an attachment: attach = --%s ...", name, name);
	return fail("there is no option '%s'; daisy.conf(5) lists them", name);
}

static int make_paths_absolute(struct config_parser *parser, struct recipe *recipe)
{
	const char **input;

	for (size_t i = 0; (input = recipe_input(recipe, i, NULL)); i++) {
		const char *name = *input;

		if (!strcmp(name, "-"))
			return fail("'-' cannot be read again; name a file or a URL");
		if (is_url(name) || is_feed_name(name) || *name == '/')
			continue;
		if (strstr(name, "://"))
			return fail("%s: only http and https URLs can be read", name);
		*input = text_list_keep(&parser->config->texts,
					xasprintf("%s/%s", parser->folder, name));
	}
	return 0;
}

static int check_attachments(const struct filter_config *filter)
{
	static const char *const problems[__DAISY_MISFIT_COUNT] = {
		[DAISY_MISFIT_NO_DOMAINS] = "--match dns needs key = domain",
		[DAISY_MISFIT_NO_ADDRESSES] = "--match src or dst needs key = ip",
		[DAISY_MISFIT_SCORES] =
			"packets have no scores; leave out model = caller, or attach",
		[DAISY_MISFIT_NO_MAP] = "mark-value needs layout = map, as does --label",
	};
	const struct input_options input = build_input_options(&filter->recipe.options);
	/* The best that these options can give. The guards judge the image itself. */
	const struct daisy_image_facts best = { .key_type = input.key_type,
						.needs_scores = input.scores,
						.labels = input.values };

	for (size_t i = 0; i < filter->attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&filter->attachments[i]);
		const char *problem = problems[daisy_misfit(&policy, &best)];

		if (problem)
			return fail("%s", problem);
	}
	return 0;
}

static bool has_list_options(const struct build_options *options)
{
	static const u8 defaults[sizeof(*options)];
	u8 given[sizeof(*options)];

	memcpy(given, options, sizeof(given));
	memset(given + offsetof(struct build_options, input.key_type), 0,
	       sizeof(options->input.key_type));
	return memcmp(given, defaults, sizeof(given)) != 0;
}

static int check_filter(struct config_parser *parser, struct filter_config *filter)
{
	struct recipe *recipe = &filter->recipe;

	if (!recipe->sources.count && has_list_options(&recipe->options))
		return fail(
			"there is no source for these options; add source = FILE or source = URL, "
			"or for an empty filter keep only key and attach");
	if (make_paths_absolute(parser, recipe) ||
	    recipe_resolve(recipe, &parser->config->catalogue, &filter->sources))
		return -1;
	filter->may_be_image = recipe->sources.count == 1 && !filter->options_hash &&
			       *recipe->sources.items[0] == '/';
	/* An image brings its own key type, which the kernel will check. */
	if (!filter->may_be_image && check_attachments(filter))
		return -1;
	return build_options_check(&recipe->options);
}

int config_parse(struct config *config, const char *text, size_t size, const char *path,
		 const char *folder)
{
	static const struct ini_visitor visitor = { take_section, take_setting };
	struct config_parser parser = { config, path, folder };
	int err = 0;

	if (ini_visit(text, size, path, &visitor, &parser) || catalogue_finish(&config->catalogue))
		return -1;
	for (size_t i = 0; i < config->count; i++) {
		char *place =
			xasprintf("%s:%u: [%s]", path, parser.lines[i], config->filters[i].name);

		report_about(place);
		err |= check_filter(&parser, &config->filters[i]);
		report_about(NULL);
		free(place);
	}
	return err;
}

int config_read(struct config *config, const char *path)
{
	struct buffer text = {};
	char *folder = NULL;
	int err = ini_load(path, &text, &folder) ?:
			  config_parse(config, (char *)text.data, text.size, path, folder);

	buffer_free(&text);
	free(folder);
	return err;
}

void config_free(struct config *config)
{
	for (size_t i = 0; i < config->count; i++) {
		sources_free(&config->filters[i].sources);
		free(config->filters[i].recipe.sources.items);
		build_options_free(&config->filters[i].recipe.options);
		free(config->filters[i].attachments);
	}
	catalogue_free(&config->catalogue);
	text_list_free_kept(&config->texts);
	free(config->filters);
	*config = (struct config){};
}
