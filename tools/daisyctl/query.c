// SPDX-License-Identifier: GPL-2.0-only
#include "base/json.h"
#include "base/report.h"
#include "base/text.h"
#include "daisyctl/cli/command.h"
#include "inspect/answerer.h"
#include "inspect/keys.h"

#define NO_MATCH 1 /* exit status */

struct query_settings {
	const char *image;
	bool count;
	bool follow;
};

struct query {
	struct answerer answerer;
	bool count_only;
	bool follow;
	bool had_bad_key;
	struct json *json; /* or NULL */
	u64 keys;
	u64 matches;

	/* The keys that wait for an answer, and how the user spelled them. */
	struct questions questions;
	struct buffer spellings;
	struct key_line lines[QUESTIONS_MAX];
};

static void print_answer(const struct query *query, const struct key_line *line, u16 answer)
{
	const char *label = meta_label(&query->answerer.meta, answer);

	if (query->json) {
		json_object(query->json, NULL);
		json_bytes(query->json, "key", line->text, line->len);
		json_bool(query->json, "match", answer);
		if (query->answerer.is_map)
			json_string(query->json, "value", label);
		json_end(query->json);
		return;
	}
	text_print(stdout, line->text, line->len);
	fputs(answer ? "\tmatch" : "\tmiss", stdout);
	if (label) {
		putchar('\t');
		text_print(stdout, label, strlen(label));
	}
	putchar('\n');
}

/* After the report of a bad key. Whoever follows waits for a line for it too. */
static int pass_over(struct query *query, const struct key_line *line)
{
	query->had_bad_key = true;
	if (!query->follow)
		return -1;
	if (query->count_only)
		return 0;
	if (query->json) {
		json_object(query->json, NULL);
		json_bytes(query->json, "key", line->text, line->len);
		json_null(query->json, "match");
		json_end(query->json);
	} else {
		text_print(stdout, line->text, line->len);
		fputs("\terror\n", stdout);
	}
	return 0;
}

static int print_answers(struct query *query, size_t count, const char *refusal)
{
	const char *spelling = (const char *)query->spellings.data;

	for (size_t i = 0; i < count; spelling += query->lines[i++].len) {
		struct key_line *line = &query->lines[i];
		u16 answer = query->questions.answers[i];

		line->text = spelling;
		if (answer == DAISY_BAD_KEY) {
			key_refuse(line, refusal);
			if (pass_over(query, line))
				return -1;
			continue;
		}
		query->keys++;
		query->matches += answer != DAISY_MISS;
		if (!query->count_only)
			print_answer(query, line, answer);
	}
	return 0;
}

/* Runs whenever stdin runs dry, so that a program can talk to us a line at a time. */
static int answer_waiting(void *context)
{
	struct query *query = context;
	struct questions *questions = &query->questions;
	size_t asked = questions->count, answered = 0;
	const char *refusal = NULL;

	if (asked)
		answered = answerer_ask(&query->answerer, questions, !query->count_only, &refusal);
	questions->count = 0;
	questions->keys.size = 0;
	query->spellings.size = 0;
	if ((answered < asked && !refusal) || print_answers(query, asked, refusal))
		return -1;
	/* main() reports a broken stdout. */
	return fflush(stdout) ? -1 : 0;
}

static int skip_line(const struct key_line *line, const char *reason, void *context)
{
	key_refuse(line, reason);
	return answer_waiting(context) ?: pass_over(context, line);
}

static size_t length_without_score(const struct key_line *line)
{
	size_t len = line->len;

	while (len && line->text[len - 1] == ' ')
		len--;
	while (len && !strchr(",;\t ", line->text[len - 1]))
		len--;
	while (len && line->text[len - 1] == ' ')
		len--;
	return len - (len && strchr(",;\t", line->text[len - 1]));
}

static int take_key(const struct key_line *line, void *context)
{
	struct query *query = context;
	struct questions *questions = &query->questions;
	struct key_line *kept = &query->lines[questions->count];
	bool scored = query->answerer.scored;
	struct daisy_entry wire;
	struct entry parsed;
	u8 address[16];

	if (key_parse(&parsed, query->answerer.type, scored ? ENTRY_SCORE : 0, line))
		return answer_waiting(query) ?: pass_over(query, line);
	wire = key_to_wire(&parsed.key, address);
	buffer_append(&questions->keys, wire.key, wire.length);
	questions->lengths[questions->count] = wire.length;
	questions->scores[questions->count] = wire.score;

	kept->number = line->number;
	kept->len = scored ? length_without_score(line) : line->len;
	buffer_append(&query->spellings, line->text, kept->len);
	return ++questions->count == QUESTIONS_MAX ? answer_waiting(query) : 0;
}

static void print_count(const struct query *query)
{
	if (!query->json) {
		printf("%llu\n", (unsigned long long)query->matches);
		return;
	}
	json_object(query->json, NULL);
	json_uint(query->json, "keys", query->keys);
	json_uint(query->json, "matches", query->matches);
	json_end(query->json);
}

static int answer_all(struct query *query, char *const *operands)
{
	struct key_reader reader = { query->answerer.type, take_key, answer_waiting, query,
				     skip_line };
	bool as_array = query->json && !query->count_only && !query->follow;
	int err;

	if (as_array)
		json_array(query->json, NULL);
	/* The keys before a bad one still get their lines. */
	err = keys_read(&reader, operands);
	err |= answer_waiting(query);
	if (as_array)
		json_end(query->json);
	if (err)
		return -1;
	if (query->count_only)
		print_count(query);
	if (query->had_bad_key)
		return -1;
	return query->matches ? 0 : NO_MATCH;
}

static bool names_stdin(char *const *operands)
{
	for (; *operands; operands++)
		if (!strcmp(*operands, "-"))
			return true;
	return false;
}

static int run_query(const struct invocation *call)
{
	static char *const from_stdin[] = { "-", NULL };
	static struct query query;
	const struct query_settings *settings = call->settings;
	struct json json = { .out = stdout, .one_line = settings->follow };
	char *const *keys;
	int status;

	if (!settings->image && !call->count)
		return fail("name a filter, or give --image IMAGE; see 'daisyctl query --help'");
	keys = call->operands + !settings->image;
	if (!*keys)
		keys = from_stdin;
	if (settings->image && !strcmp(settings->image, "-") && names_stdin(keys))
		return fail("the image and the keys cannot both come from standard input");
	if (settings->follow && keys_require_stdin(keys))
		return -1;

	if (settings->image ? answerer_open_image(&query.answerer, settings->image) :
			      answerer_open_filter(&query.answerer, call->operands[0]))
		return -1;
	query.count_only = settings->count;
	query.follow = settings->follow;
	query.json = call->json ? &json : NULL;
	status = answer_all(&query, keys);
	query.json = NULL;
	answerer_close(&query.answerer);
	buffer_free(&query.questions.keys);
	buffer_free(&query.spellings);
	return status;
}

static const struct option_row rows[] = {
	{ "image", "IMAGE", option_text, offsetof(struct query_settings, image),
	  "ask an image file; this needs neither root nor the module" },
	{ "count", NULL, option_flag, offsetof(struct query_settings, count),
	  "print only the number of matches", 'c' },
	{ "follow", NULL, option_flag, offsetof(struct query_settings, follow),
	  "answer a bad key with error, and go on; in JSON, print an object a line" },
	{}
};

const struct command query_command = {
	.name = "query",
	.usage = "NAME|--image IMAGE [KEY...|-]",
	.summary = "ask whether keys match",
	.description =
		"Print KEY, a tab, and match or miss, for each key in order; a map adds the "
		"value. Without keys, read them from standard input, one to a line. A filter "
		"with --model caller takes KEY,SCORE.\n"
		"The exit status is 0 if some key matched, 1 if none did, and 2 after an error. "
		"A bad key is an error, and ends the answers.",
	.examples = "daisyctl query bad 192.0.2.7 2001:db8::7\n"
		    "daisyctl query --image bad.daisy --count <visitors.txt\n",
	.max_operands = MANY,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(struct query_settings),
	.run = run_query,
};
