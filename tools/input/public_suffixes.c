// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "input/public_suffixes.h"
#include "input/source/bounds.h"

#ifdef HAVE_PSL
#include <libpsl.h>
#endif

#define WARNINGS_SHOWN 5

enum suffix_kind {
	SUFFIX_NONE,
	SUFFIX_PRIVATE, /* such as a provider of dynamic DNS, which lists block on purpose */
	SUFFIX_ICANN,
};

enum fate {
	FATE_LISTED, /* by any source */
	FATE_TAKEN, /* from a download, which needed leave */
	FATE_WITHHELD,
	FATES
};

struct suffix_screen {
	void *rules;
	const char **known; /* sorted; NULL to take all */
	size_t known_count;
	bool quiet;
	struct collector *names[FATES];
};

#ifdef HAVE_PSL

static void *rules_open(void)
{
	return psl_latest(NULL);
}

static void rules_close(void *rules)
{
	psl_free(rules);
}

static enum suffix_kind kind_of_suffix(const void *rules, const char *name)
{
	if (!psl_is_public_suffix(rules, name))
		return SUFFIX_NONE;
	return psl_is_public_suffix2(rules, name, PSL_TYPE_ICANN) ? SUFFIX_ICANN : SUFFIX_PRIVATE;
}

#else

static void *rules_open(void)
{
	return NULL;
}

static void rules_close(void *rules)
{
}

static enum suffix_kind kind_of_suffix(const void *rules, const char *name)
{
	return strchr(name, '.') ? SUFFIX_NONE : SUFFIX_ICANN;
}

#endif

static int by_text(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

struct suffix_screen *suffix_screen_new(const struct input_options *options)
{
	const struct text_list *known = options->known_suffixes;
	struct suffix_screen *screen;

	if (options->key_type != DAISY_KEY_DOMAIN || (options->lenient && !known))
		return NULL;
	screen = xcalloc(1, sizeof(*screen));
	screen->rules = rules_open();
	screen->quiet = options->quiet;
	for (size_t i = 0; i < FATES; i++)
		screen->names[i] = collector_new(DAISY_KEY_DOMAIN, 0, CONFLICT_FIRST);
	if (!known)
		return screen;
	screen->known = xcalloc(known->count + 1, sizeof(*screen->known));
	for (; screen->known_count < known->count; screen->known_count++)
		screen->known[screen->known_count] = known->items[screen->known_count];
	qsort(screen->known, known->count, sizeof(*screen->known), by_text);
	return screen;
}

void suffix_screen_free(struct suffix_screen *screen)
{
	if (!screen)
		return;
	rules_close(screen->rules);
	for (size_t i = 0; i < FATES; i++)
		collector_free(screen->names[i]);
	free(screen->known);
	free(screen);
}

/* Past a collector's limit the list itself is refused, or the rest goes unnamed. */
static void note(struct suffix_screen *screen, enum fate fate, const struct daisy_key *name)
{
	if (collector_count(screen->names[fate]) < INPUT_ENTRIES_MAX)
		collector_add(screen->names[fate], &(struct entry){ .key = *name });
}

bool suffix_screen_admits(struct suffix_screen *screen, const struct source *source,
			  const struct daisy_key *name)
{
	char buffer[DAISY_DOMAIN_MAX + 1];
	const char *text = buffer;
	enum suffix_kind kind;

	*(char *)mempcpy(buffer, name->bytes, min_t(size_t, name->len, DAISY_DOMAIN_MAX)) = '\0';
	kind = kind_of_suffix(screen->rules, text);
	if (kind == SUFFIX_NONE)
		return true;
	/* The name alone, as in a hosts file, blocks nothing that is registered below it. */
	if (kind == SUFFIX_ICANN && name->scope != DAISY_SCOPE_SELF && source_is_download(source)) {
		if (screen->known &&
		    !bsearch(&text, screen->known, screen->known_count, sizeof(text), by_text)) {
			note(screen, FATE_WITHHELD, name);
			return false;
		}
		note(screen, FATE_TAKEN, name);
	}
	note(screen, FATE_LISTED, name);
	return true;
}

void suffix_screen_mark(struct suffix_screen *screen)
{
	for (size_t i = 0; i < FATES; i++)
		collector_mark(screen->names[i]);
}

void suffix_screen_rewind(struct suffix_screen *screen)
{
	for (size_t i = 0; i < FATES; i++)
		collector_rewind(screen->names[i]);
}

static void warn_of_listed(const struct list *names)
{
	for (size_t i = 0; i < min_t(size_t, names->count, WARNINGS_SHOWN); i++) {
		struct daisy_key key = list_key(names, i);

		report_warning("%.*s is listed, but is a public suffix%s", (int)key.len, key.bytes,
			       key.scope == DAISY_SCOPE_SELF ? "" :
							       ": every name below it matches");
	}
	if (names->count > WARNINGS_SHOWN)
		report_warning("%zu more listed names are public suffixes",
			       names->count - WARNINGS_SHOWN);
}

static void spell_out(struct text_list *texts, const struct list *names)
{
	for (size_t i = 0; i < names->count; i++) {
		struct daisy_key key = list_key(names, i);

		text_list_keep(texts, key_format(DAISY_KEY_DOMAIN, &key));
	}
}

int suffix_screen_finish(struct suffix_screen *screen, struct text_list *taken,
			 struct text_list *withheld)
{
	struct list names[FATES] = {};
	int err = 0;

	for (size_t i = 0; !err && i < FATES; i++)
		err = collector_finish(screen->names[i], &names[i]);
	if (!screen->quiet)
		warn_of_listed(&names[FATE_LISTED]);
	spell_out(taken, &names[FATE_TAKEN]);
	spell_out(withheld, &names[FATE_WITHHELD]);
	for (size_t i = 0; i < FATES; i++)
		list_free(&names[i]);
	return err;
}
