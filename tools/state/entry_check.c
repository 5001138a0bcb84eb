// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "input/reader/kind.h"
#include "input/visit.h"
#include "state/entry_check.h"

#define PLACE "entry:1: "

static int pass_over(const struct entry *entry, void *context)
{
	return 0;
}

/* By the build's own reader, so that the two cannot disagree. */
static int read_as_line(const char *text, struct input_options options)
{
	char *line = xasprintf("%s\n", text);
	struct source source = { .name = "entry", .text = line };
	struct messages messages = {};
	const char *why = NULL;
	int err;

	options.quiet = true;
	messages_collect(&messages);
	err = input_visit(&source, &options, pass_over, NULL, NULL);
	messages_stop(&messages);
	for (const struct message *message = messages.first; !why && message;
	     message = message->next)
		why = strstr(message->text, PLACE);
	if (err && why)
		report_error("%s", why + strlen(PLACE));
	else if (err)
		report_error("entry = %s: this is no key of the filter's type", text);
	messages_free(&messages);
	source_close(&source);
	free(line);
	return err;
}

/* A list may have remarks after a key, so its reader would drop a second key in silence. */
int entry_check(const char *text, struct input_options options)
{
	const bool is_bare =
		(options.key_type == DAISY_KEY_IP || options.key_type == DAISY_KEY_DOMAIN) &&
		!options.values && !options.scores;
	const char *key = text + (*text == '!');
	struct entry entry;
	const char *wrong = entry_parse(&entry, options.key_type, key, strlen(key));

	if (is_bare && wrong && strpbrk(key, " \t,"))
		return fail("entry = %s: give one key, and repeat the line for more", text);
	if (!wrong && entry.is_range && !options.force_feed && !entry_prefix_length(&entry))
		return fail("entry = %s: this is every address; to stop blocking, run 'daisyctl pause'",
			    text);
	return read_as_line(text, options);
}

enum daisy_key_type entry_guess_type(const char *text)
{
	const char *name = text + strspn(text, "!*.");

	if (kind_is(slice_of(name), DAISY_KEY_IP))
		return DAISY_KEY_IP;
	return strpbrk(name, ":/") ||
			       (is_digit(*name) && !kind_is(slice_of(name), DAISY_KEY_DOMAIN)) ?
		       DAISY_KEY_IP :
		       DAISY_KEY_DOMAIN;
}

int host_check(const char *text)
{
	struct entry entry;

	if (kind_is(slice_of(text), DAISY_KEY_IP))
		return fail("resolve = %s: this is an address already; write entry = %s", text,
			    text);
	if (strspn(text, "*.") || entry_guess_type(text) != DAISY_KEY_DOMAIN ||
	    entry_parse(&entry, DAISY_KEY_DOMAIN, text, strlen(text)))
		return fail("resolve = %s: expected the name of one host", text);
	return 0;
}
