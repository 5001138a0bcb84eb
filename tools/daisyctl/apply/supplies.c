// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "daisyctl/apply/fingerprint.h"
#include "daisyctl/apply/supplies.h"
#include "daisyctl/guard/force.h"
#include "pipeline/pipeline.h"

static int digest_file(const char *path, char digest[SOURCE_DIGEST_SIZE])
{
	struct source source = { .name = path };
	struct stat status;
	int err;

	if (!stat(path, &status) && !S_ISREG(status.st_mode))
		return fail("%s is not a regular file, so it cannot be read again", path);
	err = source_digest(&source);
	source_close(&source);
	memcpy(digest, source.digest, SOURCE_DIGEST_SIZE);
	return err;
}

static bool is_intact(const char *folder, const struct feed_copy *copy)
{
	const struct path path = record_feed_path(folder, copy->digest);
	char digest[SOURCE_DIGEST_SIZE];

	return !access(path.text, R_OK) && !digest_file(path.text, digest) &&
	       !strcmp(digest, copy->digest);
}

/* Returns 0 with a file in @folder, FETCH_UNCHANGED or -1. */
static int download(const char *url, const char *folder, struct feed_copy *copy)
{
	const struct path path = path_join(folder, "download");
	struct file_draft draft;
	int result;

	if (file_begin(&draft, path.text, 0600))
		return -1;
	result = fetch_url(url, draft.stream, &copy->validators);
	if (result) {
		file_discard(&draft);
		return result;
	}
	if (file_commit(&draft) || digest_file(path.text, copy->digest))
		return -1;
	if (rename(path.text, record_feed_path(folder, copy->digest).text))
		return fail("cannot rename %s: %m", path.text);
	return 0;
}

static int refresh_feed(struct supplies *supplies, struct supply *feed, const struct record *record)
{
	const struct feed_copy *good = record_find_feed(record, feed->name);
	struct feed_copy copy;
	int result;

	if (good && is_intact(supplies->cache, good))
		feed->good = *good;
	copy = feed->good;
	result = download(feed->name, supplies->downloads, &copy);

	if (result && !*feed->good.digest)
		return fail("there is no earlier copy of %s to use instead", feed->name);
	if (result < 0) {
		report_warning("using the last good copy of %s", feed->name);
		supplies->outdated = true;
	} else if (!strcmp(copy.digest, feed->good.digest)) {
		feed->good = copy;
	} else {
		feed->fresh = copy;
		feed->use_fresh = true;
	}
	return 0;
}

static struct supply *find_supply(const struct supplies *supplies, const char *name)
{
	for (size_t i = 0; i < supplies->count; i++)
		if (!strcmp(supplies->items[i].name, name))
			return &supplies->items[i];
	return NULL;
}

static int add_supply(struct supplies *supplies, const char *name, const struct record *record)
{
	struct supply *supply;

	supplies->items = xreallocarray(supplies->items, supplies->count + 1, sizeof(*supply));
	supply = &supplies->items[supplies->count++];
	*supply = (struct supply){ name, source_is_url(name) };
	return supply->is_feed ? refresh_feed(supplies, supply, record) :
				 digest_file(name, supply->good.digest);
}

int supplies_gather(struct supplies *supplies, const struct record *record)
{
	struct recipe recipe = supplies->filter->recipe;
	const char **input;

	for (size_t i = 0; (input = recipe_input(&recipe, i)); i++)
		if (!find_supply(supplies, *input) && add_supply(supplies, *input, record))
			return -1;
	return 0;
}

static const struct feed_copy *copy_in_use(const struct supply *supply)
{
	return supply->use_fresh ? &supply->fresh : &supply->good;
}

u64 supplies_fingerprint(const struct supplies *supplies)
{
	const struct text_list *sources = &supplies->filter->recipe.sources;
	u64 fingerprint = supplies->filter->options_hash;

	for (size_t i = 0; i < sources->count; i++)
		fingerprint = fingerprint_add(fingerprint, sources->items[i]);
	for (size_t i = 0; i < supplies->count; i++)
		fingerprint =
			fingerprint_add(fingerprint, copy_in_use(&supplies->items[i])->digest);
	return fingerprint;
}

static void unshare_list(struct text_list *list)
{
	const char **items = xcalloc(list->count + 1, sizeof(*items));

	for (size_t i = 0; i < list->count; i++)
		items[i] = list->items[i];
	list->items = items;
}

/* The filter's recipe, with the path of each feed's copy for its URL. */
static struct recipe local_recipe(const struct supplies *supplies)
{
	struct recipe local = supplies->filter->recipe;
	const char **input;

	unshare_list(&local.sources);
	unshare_list(&local.options.allow);
	unshare_list(&local.options.traffic);
	for (size_t i = 0; (input = recipe_input(&local, i)); i++) {
		const struct supply *supply = find_supply(supplies, *input);
		const char *folder = supply->use_fresh ? supplies->downloads : supplies->cache;
		const struct path copy = record_feed_path(folder, copy_in_use(supply)->digest);

		*input = xstrdup(supply->is_feed ? copy.text : supply->name);
	}
	return local;
}

static void free_local_recipe(struct recipe *local)
{
	const char **input;

	for (size_t i = 0; (input = recipe_input(local, i)); i++)
		free((void *)*input);
	free(local->sources.items);
	build_options_free(&local->options);
}

int supplies_build(const struct supplies *supplies, unsigned int force, struct buffer *image)
{
	const struct filter_config *filter = supplies->filter;
	struct recipe local = local_recipe(supplies);
	const struct build_order order = {
		.options = &local.options,
		.sources = local.sources.items,
		.names = filter->recipe.sources.items,
		.count = local.sources.count,
		.force_feed = force & GUARD_FEED,
		.accept_image = filter->may_be_image,
	};
	struct build_result result;
	int err = build_image(&order, &result);

	if (!err)
		*image = result.image;
	free_local_recipe(&local);
	return err;
}

void supplies_record(const struct supplies *supplies, struct record *record)
{
	for (size_t i = 0; i < supplies->count; i++) {
		const struct supply *supply = &supplies->items[i];

		if (supply->is_feed)
			*record_add_feed(record, supply->name) = *copy_in_use(supply);
	}
}
