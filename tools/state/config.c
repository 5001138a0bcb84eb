// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <strings.h>

#include "base/fingerprint.h"
#include "base/names.h"
#include "base/report.h"
#include "base/url.h"
#include "host/attachment.h"
#include "host/never.h"
#include "input/source/ini.h"
#include "input/source/signature.h"
#include "state/config.h"
#include "state/entry_check.h"
#include "state/force.h"

#define FILTERS_MAX 1024

/* All [never block] sections together. Only at the end is it known what each feed holds. */
struct never_section {
	const char *place; /* of the first */
	struct text_list entries[DAISY_KEY_TYPES];
	struct text_list sources; /* with absolute paths */
	struct text_list hosts;
};

struct config_parser {
	struct config *config;
	const char *path;
	const char *folder;
	struct filter_config *filter; /* NULL outside a good section */
	bool in_feed;
	bool in_never;
	bool seen_section;
	bool is_trusted; /* the lines are our own: they may have reserved names, and were checked */
	struct never_section never;
	struct text_list feed_lines; /* of all [feed] sections, as in struct filter_config */
};

static const struct option_row filter_rows[] = {
	{ "source", "FILE", option_texts, offsetof(struct filter_config, recipe.sources) },
	{ "entry", "KEY", option_texts, offsetof(struct filter_config, recipe.entries) },
	{ "force", "GUARDS", option_force, offsetof(struct filter_config, force) },
	{ "was", "NAME", option_text, offsetof(struct filter_config, was) },
	{}
};

const struct filter_config *config_find(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->count; i++)
		if (!strcmp(config->filters[i].name, name))
			return &config->filters[i];
	return NULL;
}

/* Takes @line over. */
static void keep_line(struct config_parser *parser, char *line)
{
	option_texts(text_list_keep(&parser->config->texts, line),
		     parser->in_feed ? &parser->feed_lines : &parser->filter->lines);
}

static const char *keep_place(struct config_parser *parser, unsigned int line)
{
	return text_list_keep(&parser->config->texts, xasprintf("%s:%u", parser->path, line));
}

static int add_filter(struct config_parser *parser, const char *name, unsigned int line)
{
	struct config *config = parser->config;
	const struct filter_config *namesake = config_find(config, name);
	const bool is_reserved = parser->is_trusted && daisy_name_is_reserved(name);

	if (!is_reserved && !daisy_name_is_valid(name, DAISY_NAME_SIZE))
		return fail("[%s]: " DAISY_NAME_RULE, name);
	if (namesake)
		return fail("[%s] comes twice, first at %s; join the two, or rename one", name,
			    namesake->place);
	if (!is_reserved && config->count == FILTERS_MAX)
		return fail("a configuration holds at most %d filters", FILTERS_MAX);

	config->filters =
		xreallocarray(config->filters, config->count + 1, sizeof(*parser->filter));
	parser->filter = &config->filters[config->count++];
	*parser->filter = (struct filter_config){
		.place = keep_place(parser, line),
		.recipe.options.input.mixed = is_reserved,
	};
	snprintf(parser->filter->name, sizeof(parser->filter->name), "%s", name);
	return 0;
}

/* With a blank between the words, as [neverblock] is a name that a filter may have. */
static bool is_never_section(const char *name)
{
	struct slice rest = slice_trim(slice_of(name));

	return slice_take(&rest, "never") && rest.len && isblank((u8)*rest.at) &&
	       slice_is(slice_trim(rest), "block");
}

static int take_section(void *context, const char *name, unsigned int line)
{
	struct config_parser *parser = context;
	const char *feed = feed_section_name(name);

	parser->seen_section = true;
	parser->filter = NULL;
	parser->in_feed = false;
	parser->in_never = is_never_section(name);
	if (parser->in_never) {
		parser->never.place = parser->never.place ?: keep_place(parser, line);
		return 0;
	}
	if (feed ? catalogue_add(&parser->config->catalogue, feed, parser->path, line) :
		   add_filter(parser, name, line))
		return -1;
	parser->in_feed = feed;
	keep_line(parser, xasprintf("[%s%s]", feed ? "feed " : "", feed ?: name));
	keep_line(parser, xstrdup(parser->folder));
	return 0;
}

static int add_attachment(struct filter_config *filter, const char *value, bool for_names)
{
	char *line = xasprintf("%s%s", *value && *value != '-' ? "--action " : "", value);
	struct daisy_attachment attachment;
	int err = (for_names ? attachment_parse_for_names : attachment_parse)(line, &attachment);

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

static int make_path_absolute(struct config *config, const char **input, const char *folder)
{
	const char *name = *input;

	if (!strcmp(name, "-"))
		return fail("'-' cannot be read again; name a file or a URL");
	if (is_url(name) || is_feed_name(name) || *name == '/')
		return 0;
	if (strstr(name, "://"))
		return fail("only http and https URLs can be read, not %.*s",
			    (int)strcspn(name, ":"), name);
	*input = text_list_keep(&config->texts, xasprintf("%s/%s", folder, name));
	return 0;
}

static int take_never_setting(struct config_parser *parser, const char *name, const char *value)
{
	struct never_section *never = &parser->never;
	struct text_list *list;
	int err;

	if (!*value)
		return fail("'%s' needs a value", name);
	value = text_list_keep(&parser->config->texts, xstrdup(value));
	if (!strcasecmp(name, "entry")) {
		const enum daisy_key_type type = entry_guess_type(value);

		list = &never->entries[type];
		err = entry_check(value, (struct input_options){ .key_type = type });
	} else if (!strcasecmp(name, "source")) {
		list = &never->sources;
		err = make_path_absolute(parser->config, &value, parser->folder);
	} else if (!strcasecmp(name, "resolve")) {
		list = &never->hosts;
		err = host_check(value);
	} else {
		return fail(NEVER_BLOCK_TITLE " takes only entry, source and resolve, not '%s'",
			    name);
	}
	option_texts(value, list);
	return err;
}

/* The key itself is what gets accepted, so a new key file is an edit like any other. */
static int add_signer(struct config_parser *parser, const char *value)
{
	char *key;

	if (!*value)
		return fail("'signed-by' needs a value");
	key = signer_parse(value, parser->folder);
	if (!key)
		return -1;
	option_texts(text_list_keep(&parser->config->texts, key), &parser->filter->signers);
	keep_line(parser, xasprintf("signed-by=%s", key));
	return 0;
}

static int take_setting(void *context, const char *name, const char *value)
{
	struct config_parser *parser = context;
	struct filter_config *filter = parser->filter;
	const struct option_row *row;

	if (parser->in_never)
		return take_never_setting(parser, name, value);
	if (!filter && !parser->in_feed)
		return parser->seen_section ? -1 : fail("'%s' must follow a [NAME] line", name);
	if (filter && !strcasecmp(name, "signed-by"))
		return add_signer(parser, value);
	keep_line(parser, xasprintf("%s=%s", name, value));
	if (!filter)
		return catalogue_set(&parser->config->catalogue, name, value, parser->folder);
	value = text_list_keep(&parser->config->texts, xstrdup(value));
	if (!strcasecmp(name, "attach"))
		return add_attachment(filter, value, false);
	if (!strcasecmp(name, "resolve")) {
		option_texts(value, &filter->recipe.hosts);
		return daisy_name_is_reserved(filter->name) ?
			       0 :
			       fail("'resolve' belongs in " NEVER_BLOCK_TITLE);
	}
	if (!strcasecmp(name, "entry") && !parser->is_trusted) {
		const char *place = report_about(NULL);

		report_about(place);
		option_texts(text_list_keep(&parser->config->texts, xstrdup(place)),
			     &filter->entry_places);
	}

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

static int make_paths_absolute(struct config *config, struct recipe *recipe, const char *folder)
{
	const char **input;

	for (size_t i = 0; (input = recipe_input(recipe, i, NULL)); i++)
		if (make_path_absolute(config, input, folder))
			return -1;
	return 0;
}

/* Only at the section's end, as "key =" may follow them. A /0 is left to the guard. */
static int check_entries(const struct filter_config *filter)
{
	struct input_options options = build_input_options(&filter->recipe.options);
	int err = 0;

	options.force_feed = true;
	for (size_t i = 0; !err && i < filter->entry_places.count; i++) {
		const char *subject = report_about(filter->entry_places.items[i]);

		err = entry_check(filter->recipe.entries.items[i], options);
		report_about(subject);
	}
	return err;
}

/* Anew, as "key =" may have followed them. */
static int attach_to_names(struct filter_config *filter)
{
	static const char start[] = "attach=";
	int err = 0;

	filter->attachment_count = 0;
	for (size_t i = 0; !err && i < filter->lines.count; i++)
		if (!strncasecmp(filter->lines.items[i], start, strlen(start)))
			err = add_attachment(filter, filter->lines.items[i] + strlen(start), true);
	return err;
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

static int check_predecessor(const struct config *config, const struct filter_config *filter)
{
	if (!daisy_name_is_valid(filter->was, DAISY_NAME_SIZE))
		return fail("was = %s: " DAISY_NAME_RULE, filter->was);
	if (config_find(config, filter->was))
		return fail("was = %s names a filter that is still configured; remove one of the two",
			    filter->was);
	return 0;
}

static u64 add_texts(u64 hash, const struct text_list *texts)
{
	for (size_t i = 0; i < texts->count; i++)
		hash = fingerprint_add(hash, texts->items[i]);
	return hash;
}

static void set_hashes(struct filter_config *filter)
{
	u64 recipe = fingerprint_add(filter->options_hash, "recipe"), rest = filter->force;

	for (size_t i = 0; i < filter->sources.count; i++) {
		const struct source *source = &filter->sources.items[i];

		recipe = fingerprint_add(recipe, source_location(source));
		recipe = fingerprint_add(recipe, source->feed ?: source->text ?: "");
		recipe = fingerprint_add_reading(recipe, &source->reading);
		recipe = add_texts(recipe, &source->signers);
		rest = add_texts(rest + source->interval, &source->headers);
		rest = add_texts(rest, &source->mirrors);
	}
	rest = fingerprint_add(rest, filter->was ?: "");
	for (size_t i = 0; i < filter->attachment_count; i++)
		rest += fingerprint_add(0, attachment_format(&filter->attachments[i]).text);
	filter->recipe_hash = recipe;
	filter->hash = recipe + rest;
}

static bool uses_feed(const struct filter_config *filter, const char *section_line)
{
	const char *name = section_line + strlen("[feed ");
	const size_t length = strlen(name) - 1;

	for (size_t i = 0; i < filter->sources.count; i++) {
		const char *used = strchr(filter->sources.items[i].feed ?: "", ':');

		if (used && !strncasecmp(used + 1, name, length) && strchr("/", used[1 + length]))
			return true;
	}
	return false;
}

static void add_feed_lines(struct filter_config *filter, const struct text_list *feed_lines)
{
	bool is_used = false;

	for (size_t i = 0; i < feed_lines->count; i++) {
		if (*feed_lines->items[i] == '[')
			is_used = uses_feed(filter, feed_lines->items[i]);
		if (is_used)
			option_texts(feed_lines->items[i], &filter->lines);
	}
}

/* A sole file was brought by other means, and is as foreign as a download. */
static int demand_signatures(struct filter_config *filter)
{
	const struct sources *sources = &filter->sources;
	bool any = false;

	for (size_t i = 0; i < sources->count; i++) {
		struct source *source = &sources->items[i];

		if (source_is_download(source) || (sources->count == 1 && !source->text))
			source->signers = filter->signers;
		any |= source->signers.count;
	}
	if (!any)
		return fail(
			"signed-by checks downloads or a sole file, and this section has neither");
	filter->may_be_image = sources->count == 1 && !has_list_options(&filter->recipe.options);
	return 0;
}

static int complete_filter(struct config_parser *parser, struct filter_config *filter)
{
	struct recipe *recipe = &filter->recipe;

	if (!recipe->sources.count && !recipe->entries.count && !recipe->hosts.count &&
	    has_list_options(&recipe->options))
		return fail(
			"there is no source for these options; add source = FILE or source = URL, "
			"or for an empty filter keep only key and attach");
	if ((filter->was && check_predecessor(parser->config, filter)) ||
	    make_paths_absolute(parser->config, recipe, filter->lines.items[1]) ||
	    recipe_resolve(recipe, &parser->config->catalogue, &filter->sources))
		return -1;
	filter->may_be_image = recipe->sources.count == 1 && !recipe->entries.count &&
			       !filter->options_hash && *recipe->sources.items[0] == '/';
	if (filter->signers.count && demand_signatures(filter))
		return -1;
	if (recipe->options.input.key_type == DAISY_KEY_DOMAIN && attach_to_names(filter))
		return -1;
	/* An image brings its own key type, which the kernel will check. */
	if (!filter->may_be_image && check_attachments(filter))
		return -1;
	set_hashes(filter);
	add_feed_lines(filter, &parser->feed_lines);
	return build_options_check(&recipe->options) ?: check_entries(filter);
}

char *filter_place(const struct filter_config *filter)
{
	return xasprintf("%s: [%s]", filter->place,
			 daisy_name_is_reserved(filter->name) ? "never block" : filter->name);
}

static int complete_each(struct config_parser *parser)
{
	int err = 0;

	for (size_t i = 0; i < parser->config->count; i++) {
		struct filter_config *filter = &parser->config->filters[i];
		char *place = filter_place(filter);
		const char *subject = report_about(place);

		err |= complete_filter(parser, filter);
		report_about(subject);
		free(place);
	}
	return err;
}

/* Only a feed can say beforehand what it holds. One of neither type is refused among addresses. */
static bool may_hold(const struct catalogue *catalogue, const char *source,
		     enum daisy_key_type type)
{
	const char *name = is_feed_name(source) ? strchr(source, ':') + 1 : NULL;
	const struct feed *feed;
	char *bare;

	if (!name)
		return true;
	bare = xasprintf("%.*s", (int)strcspn(name, "/"), name);
	feed = catalogue_find(catalogue, bare);
	free(bare);
	if (feed && !feed->key)
		return true;
	return (feed && !strcmp(feed->key, key_type_names[DAISY_KEY_DOMAIN])) ==
	       (type == DAISY_KEY_DOMAIN);
}

static int take_each(struct config_parser *parser, const char *name, const struct text_list *values)
{
	int err = 0;

	for (size_t i = 0; !err && i < values->count; i++)
		err = take_setting(parser, name, values->items[i]);
	return err;
}

/* An ordinary filter, so that it is stored, refreshed and restored like any other. */
static int add_never_filter(struct config_parser *parser, enum daisy_key_type type)
{
	const struct never_section *never = &parser->never;
	const struct text_list hosts = type == DAISY_KEY_IP ? never->hosts : (struct text_list){};
	struct text_list sources = {};
	int err;

	for (size_t i = 0; i < never->sources.count; i++)
		if (may_hold(&parser->config->catalogue, never->sources.items[i], type))
			option_texts(never->sources.items[i], &sources);
	if (!sources.count && !hosts.count && !never->entries[type].count)
		return 0;
	parser->is_trusted = true;
	parser->path = parser->folder = "/";
	err = take_section(parser, daisy_never_block_name(type), 0) ||
	      take_setting(parser, "key", key_type_names[type]) ||
	      take_setting(parser, "layout", "exact") || take_each(parser, "source", &sources) ||
	      take_each(parser, "resolve", &hosts) ||
	      take_each(parser, "entry", &never->entries[type]);
	if (!err)
		parser->filter->place = never->place;
	free(sources.items);
	return -err;
}

static int finish(struct config_parser *parser, int err)
{
	err = err ?: catalogue_finish(&parser->config->catalogue);
	err = err ?: add_never_filter(parser, DAISY_KEY_IP);
	err = err ?: add_never_filter(parser, DAISY_KEY_DOMAIN);
	err = err ?: complete_each(parser);
	free(parser->feed_lines.items);
	for (size_t type = 0; type < DAISY_KEY_TYPES; type++)
		free(parser->never.entries[type].items);
	free(parser->never.sources.items);
	free(parser->never.hosts.items);
	return err;
}

static int parse_file(void *context, const char *text, size_t size, const char *path,
		      const char *folder)
{
	static const struct ini_visitor visitor = { take_section, take_setting };
	struct config_parser *parser = context;

	if (strchr(folder, '\n'))
		return fail("the path of %s holds a line feed; move the file", path);
	*parser = (struct config_parser){ parser->config, path, folder, .never = parser->never,
					  .feed_lines = parser->feed_lines };
	return ini_visit(text, size, path, &visitor, parser);
}

int config_parse(struct config *config, const char *text, size_t size, const char *path,
		 const char *folder)
{
	struct config_parser parser = { config };

	return finish(&parser, parse_file(&parser, text, size, path, folder));
}

int config_read(struct config *config, const char *path)
{
	struct config_parser parser = { config };

	return finish(&parser, ini_each_file(path, parse_file, &parser));
}

static int take_line(struct config_parser *parser, const struct text_list *lines, size_t *at)
{
	char *name = xstrdup(lines->items[*at]), *value = strchr(name, '=');
	int err = -1;

	if (*name == '[' && *at + 1 < lines->count) {
		name[strlen(name) - 1] = '\0';
		parser->folder = lines->items[++*at];
		err = take_section(parser, name + 1, *at);
	} else if (value) {
		*value = '\0';
		err = take_setting(parser, name, value + 1);
	}
	free(name);
	return err;
}

int config_from_lines(struct config *config, const char *name, const struct text_list *lines)
{
	struct config_parser parser = { config, "the accepted configuration", .is_trusted = true };
	int err = 0;

	for (size_t at = 0; !err && at < lines->count; at++)
		err = take_line(&parser, lines, &at);
	if (finish(&parser, err) || !config_find(config, name))
		return fail("what was accepted for it cannot be used; run 'daisyctl apply'");
	return 0;
}

void config_free(struct config *config)
{
	for (size_t i = 0; i < config->count; i++) {
		sources_free(&config->filters[i].sources);
		free(config->filters[i].recipe.sources.items);
		free(config->filters[i].recipe.entries.items);
		free(config->filters[i].recipe.hosts.items);
		free(config->filters[i].entry_places.items);
		free(config->filters[i].signers.items);
		free(config->filters[i].lines.items);
		build_options_free(&config->filters[i].recipe.options);
		free(config->filters[i].attachments);
	}
	catalogue_free(&config->catalogue);
	text_list_free_kept(&config->texts);
	free(config->filters);
	*config = (struct config){};
}
