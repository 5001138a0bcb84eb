// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/kernel.h"
#include "inspect/effect.h"
#include "inspect/keys.h"
#include "inspect/listers.h"

int listers_open(struct listers *listers, const char *name)
{
	return meta_of_filter(name, &listers->status, &listers->meta);
}

void listers_close(struct listers *listers)
{
	listings_free(&listers->listings);
	meta_free(&listers->meta);
}

/* Whatever an exact image of one source matches, that source lists. */
static bool speaks_for_source(const struct listers *listers)
{
	return listers->listings.count == 1 && !listers->status.image.header.max_fpr;
}

void listers_find(struct listers *listers, bool may_read)
{
	listings_open(&listers->listings, &listers->status.image.header, &listers->meta);
	if (speaks_for_source(listers))
		return;
	if (may_read) {
		listings_fill(&listers->listings);
		return;
	}
	listings_free(&listers->listings);
	listers->listings = (struct listings){};
}

char *packet_key_format(const struct daisy_key *key)
{
	struct buffer text = {};

	if (key->form != DAISY_FORM_BYTES)
		return key_format(DAISY_KEY_IP, key);
	for (u32 i = 0; i < key->len; i++) {
		char escape[sizeof("\\xff")];

		if (key->bytes[i] > ' ' && key->bytes[i] <= '~' && key->bytes[i] != '\\')
			buffer_append(&text, &key->bytes[i], 1);
		else
			buffer_append(&text, escape, sprintf(escape, "\\x%02x", key->bytes[i]));
	}
	buffer_extend(&text, 1);
	return (char *)text.data;
}

/* False for a name that the kernel would not take as a question, and so does not hold. */
static bool explain(const struct listers *listers, const struct daisy_key *key,
		    struct daisy_explanation *answer)
{
	u8 address[16];
	struct daisy_entry question = key_to_wire(key, address);

	return !daisy_client_explain(kernel(), DAISY_NAMED(listers->status.name), &question,
				     answer);
}

static bool is_banned(const struct listers *listers, const struct daisy_key *key)
{
	struct daisy_explanation answer;

	return listers->status.live_count && explain(listers, key, &answer) &&
	       answer.live.verdict == DAISY_VERDICT_BAN;
}

static bool lists(const struct listers *listers, const struct listing *listing,
		  const struct daisy_key *key)
{
	struct daisy_explanation answer;

	if (speaks_for_source(listers))
		return explain(listers, key, &answer) && image_matches(&answer);
	return listing_holds(listing, key);
}

/* A file goes by its last part, unless that would be another source's name too. */
static const char *short_name(const struct listings *listings, const struct listing *listing)
{
	const char *last = strrchr(listing->name, '/');

	if (*listing->name != '/')
		return listing->name;
	for (size_t i = 0; i < listings->count; i++)
		if (&listings->items[i] != listing &&
		    !strcmp(strrchr(listings->items[i].name, '/') ?: "", last))
			return listing->name;
	return last + 1;
}

static void add_word(struct buffer *words, const char *word)
{
	if (words->size)
		buffer_append(words, ", ", 2);
	buffer_append(words, word, strlen(word));
}

char *listers_format(const struct listers *listers, const struct daisy_key *key)
{
	const struct listings *listings = &listers->listings;
	const char *none = filter_admits_only(&listers->status) ? "(not listed)" : "(none)";
	struct buffer words = {};

	if (is_banned(listers, key))
		add_word(&words, "(live ban)");
	for (size_t i = 0; i < listings->count; i++)
		if (lists(listers, &listings->items[i], key))
			add_word(&words, short_name(listings, &listings->items[i]));
	if (!words.size)
		add_word(&words, listings->doubts || !listings->count ? "(unknown)" : none);
	buffer_extend(&words, 1);
	return (char *)words.data;
}

void listers_describe(struct json *json, const struct listers *listers, const struct daisy_key *key)
{
	const struct listings *listings = &listers->listings;

	json_bool(json, "banned", is_banned(listers, key));
	json_array(json, "sources");
	for (size_t i = 0; i < listings->count; i++)
		if (lists(listers, &listings->items[i], key))
			json_string(json, NULL, listings->items[i].name);
	json_end(json);
	json_array(json, "unsearched");
	for (size_t i = 0; i < listings->count; i++)
		if (listings->items[i].doubt)
			json_string(json, NULL, listings->items[i].name);
	json_end(json);
}

void listers_warn(const struct listers *listers)
{
	const struct listings *listings = &listers->listings;

	for (size_t i = 0; i < listings->count; i++)
		if (listings->items[i].doubt)
			report_warning("not searched: %s %s", listings->items[i].name,
				       listings->items[i].doubt);
}
