// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeping false positives off public suffixes, where one would block a whole
 * registry. The kernel knows no suffix list, so the image names the suffixes
 * that its stores happen to match, and the parents of all wildcard rules. A
 * filter that takes inserts or scores may come to match any, and names them all.
 */
#include "base/report.h"
#include "encode/encode.h"
#include "encode/suffixes.h"
#include "query/domain.h"
#include "query/lookup.h"

#if defined(HAVE_PSL) && defined(HAVE_IDN2)

#include <idn2.h>
#include <libpsl.h>

/* libpsl tests a name but cannot list its rules, so they come from its source. */
#define RULES_PATH "/usr/share/publicsuffix/public_suffix_list.dat"

static bool may_match(const struct daisy_image *draft, struct daisy_key name)
{
	if (draft->header->capacity || draft->model.type == DAISY_MODEL_CALLER)
		return true;
	for (name.scope = 0; name.scope < DAISY_SCOPES; name.scope++)
		if (draft->header->scopes & BIT(name.scope) && daisy_stores_answer(draft, &name))
			return true;
	return false;
}

static void guard(const struct daisy_image *draft, struct hash_table *table, const char *text,
		  bool wildcard)
{
	struct daisy_key name = daisy_key_bytes(text, strlen(text));

	name.scope = DAISY_SCOPE_BELOW;
	if (wildcard)
		hash_table_add(table, &name, DAISY_MATCH);

	/* A false positive on any name above a suffix would cover it too. */
	name.scope = DAISY_SCOPE_SELF;
	for (; daisy_domain_labels(&name) > 1; daisy_domain_parent(&name))
		if (may_match(draft, name))
			hash_table_add(table, &name, DAISY_MATCH);
}

static bool is_ascii(const char *text)
{
	while (*text && (u8)*text < 0x80)
		text++;
	return !*text;
}

static void guard_rule(const struct daisy_image *draft, struct hash_table *table, char *line)
{
	bool wildcard = !strncmp(line, "*.", 2);
	const char *name = wildcard ? line + 2 : line;
	char *ascii;

	line[strcspn(line, " \t\r\n")] = '\0';
	if (!*line || *line == '/' || *line == '!')
		return;
	if (is_ascii(name)) {
		guard(draft, table, name, wildcard);
	} else if (idn2_to_ascii_8z(name, &ascii, IDN2_NONTRANSITIONAL) == IDN2_OK) {
		guard(draft, table, ascii, wildcard);
		idn2_free(ascii);
	}
}

int collect_public_suffixes(const struct daisy_image *draft, struct hash_table *table)
{
	FILE *rules = fopen(RULES_PATH, "re") ?: fopen(psl_builtin_filename(), "re");
	char *line = NULL;
	size_t room = 0;

	if (!rules)
		return fail("cannot read %s: %m; domain filters need the publicsuffix package",
			    RULES_PATH);
	while (getline(&line, &room, rules) > 0)
		guard_rule(draft, table, line);
	free(line);
	fclose(rules);
	return 0;
}

#else

int collect_public_suffixes(const struct daisy_image *draft, struct hash_table *table)
{
	return fail(
		"this daisyctl was built without libpsl or libidn2; build domain filters with a full one");
}

#endif
