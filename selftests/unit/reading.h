/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Read text as a list, and write down what came of it:
 *
 *	192.0.2.7  192.0.2.0/24		keys, then ranges
 *	=a.example  *.a.example		that name only; only those below it
 *	KEY:label  KEY@score  KEY*weight
 *	!KEY  ~KEY			an exception; a sender
 */
#ifndef DAISY_SELFTESTS_READING_H
#define DAISY_SELFTESTS_READING_H

#include <sys/mman.h>
#include <unistd.h>

#include "base/report.h"
#include "input/input.h"
#include "input/source/slice.h"
#include "selftests/tap.h"

struct reading {
	struct slice list;
	struct slice allow; /* these three are left out while .at is NULL */
	struct slice traffic;
	struct slice weights;
	struct input_options options;

	int status;
	struct input input;
	char *result;
	char *messages;
};

struct memory_file {
	int fd;
	char path[32];
	const char *name;
};

static inline void memory_file_open(struct memory_file *file, struct slice content)
{
	file->fd = memfd_create("list", 0);
	expect(!content.len || write(file->fd, content.at, content.len) == (ssize_t)content.len);
	snprintf(file->path, sizeof(file->path), "/proc/self/fd/%d", file->fd);
	file->name = content.at ? file->path : NULL;
}

static inline void write_entry(FILE *out, const char *mark, const struct list *list,
			       const struct entry *entry, u16 value)
{
	static const char *const scopes[] = { "", "=", "*." };
	char *text = entry_format(list->key_type, entry);

	fprintf(out, "%s%s%s%s", ftell(out) ? " " : "", mark, scopes[entry->key.scope], text);
	if (list->label_count)
		fprintf(out, ":%s", list->labels[value - 1]);
	free(text);
}

static inline void write_list(FILE *out, const char *mark, const struct list *list)
{
	struct entry entry = {};

	for (size_t i = 0; i < list->count; i++) {
		entry.key = list_key(list, i);
		write_entry(out, mark, list, &entry, list_value(list, i));
		if (list->scores)
			fprintf(out, "@%u", list->scores[i]);
		if (list->weights)
			fprintf(out, "*%g", list->weights[i]);
	}
	entry.is_range = true;
	for (size_t i = 0; i < list->range4_count; i++) {
		entry.key = daisy_key_ip4(list->ranges4[i].first);
		entry.last = daisy_key_ip4(list->ranges4[i].last);
		write_entry(out, mark, list, &entry, list->ranges4[i].value);
	}
	for (size_t i = 0; i < list->range6_count; i++) {
		entry.key = daisy_key_ip6(list->ranges6[i].first);
		entry.last = daisy_key_ip6(list->ranges6[i].last);
		write_entry(out, mark, list, &entry, list->ranges6[i].value);
	}
}

static inline void reading_run(struct reading *reading)
{
	const struct slice texts[] = { reading->list, reading->allow, reading->traffic,
				       reading->weights };
	struct memory_file opened[ARRAY_SIZE(texts)];
	struct source sources[ARRAY_SIZE(texts)];
	size_t size, count = 1;
	FILE *out = open_memstream(&reading->messages, &size);

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		memory_file_open(&opened[i], texts[i]);
	sources[0] = (struct source){ .name = "list", .copy = opened[0].path };
	for (enum source_role role = SOURCE_ALLOW; role <= SOURCE_WEIGHTS; role++)
		if (opened[role].name)
			sources[count++] =
				(struct source){ .name = opened[role].name, .role = role };
	/* Or one bad line would refuse each of these short files. */
	reading->options.lenient = true;
	report_to(out);
	reading->status = input_read(&reading->input, sources, count, &reading->options);
	report_to(NULL);
	fclose(out);
	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		close(opened[i].fd);

	out = open_memstream(&reading->result, &size);
	if (!reading->status) {
		write_list(out, "", &reading->input.list);
		write_list(out, "!", &reading->input.exceptions);
		write_list(out, "~", &reading->input.traffic);
	}
	fclose(out);
}

static inline void reading_free(struct reading *reading)
{
	input_free(&reading->input);
	free(reading->result);
	free(reading->messages);
}

/* A NULL @result expects a refusal. @message, unless NULL, must be among the messages. */
static inline void reading_check(struct reading *reading, const char *result, const char *message,
				 const char *file, int line)
{
	bool ok;

	reading_run(reading);
	ok = result ? !reading->status && !strcmp(reading->result, result) : reading->status;
	if (message)
		ok &= strstr(reading->messages, message) != NULL;
	else
		ok &= !reading->input.stats.rejected;
	if (!tap_check(ok, file, line, message ?: result))
		printf("#   got '%.300s' and: %s", reading->result, reading->messages);
	reading_free(reading);
}

/* What follows the expectation sets fields of struct reading: KEY(HEX), .options.strict = true */
#define gives(text, want, message, ...)                                                        \
	reading_check(&(struct reading){ .list = slice_of(text), __VA_ARGS__ }, want, message, \
		      __FILE__, __LINE__)
#define reads(text, want, ...) gives(text, want, NULL, __VA_ARGS__)
#define refuses(text, message, ...) gives(text, NULL, message, __VA_ARGS__)
#define KEY(type) .options.key_type = DAISY_KEY_##type

#endif
