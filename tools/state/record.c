// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>
#include <unistd.h>

#include "base/fields.h"
#include "base/fingerprint.h"
#include "base/report.h"
#include "base/units.h"
#include "base/url.h"
#include "host/attachment.h"
#include "state/record.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

static const char *const file_names[RECORD_FILES] = { "record", "spare-record", "previous-record",
						      "trial-record" };
static const char *const health_names[RECORD_FILES] = { "health", [RECORD_PREVIOUS] =
									  "previous-health" };

static struct path path_of(const char *folder, enum record_file file)
{
	return path_join(folder, file_names[file]);
}

struct path record_image_path(const char *folder, u64 fingerprint)
{
	char name[32];

	snprintf(name, sizeof(name), "image-%016llx", fingerprint);
	return path_join(folder, name);
}

struct path record_copy_path(const char *folder, const char *digest)
{
	char name[32];

	snprintf(name, sizeof(name), "feed-%s", digest);
	return path_join(folder, name);
}

u64 record_input_id(const struct source *source)
{
	return fingerprint_add(fingerprint_add(0, source_location(source)), source->feed ?: "");
}

struct source_copy *list_add_input(struct stored_list *list, u64 id)
{
	list->inputs = xreallocarray(list->inputs, list->input_count + 1, sizeof(*list->inputs));
	list->inputs[list->input_count] = (struct source_copy){ id };
	return &list->inputs[list->input_count++];
}

const struct source_copy *list_find_input(const struct stored_list *list, u64 id)
{
	for (size_t i = 0; i < list->input_count; i++)
		if (list->inputs[i].id == id)
			return &list->inputs[i];
	return NULL;
}

bool lists_have_same_inputs(const struct stored_list *a, const struct stored_list *b)
{
	if (a->recipe != b->recipe || a->input_count != b->input_count)
		return false;
	for (size_t i = 0; i < a->input_count; i++)
		if (strcmp(a->inputs[i].digest, b->inputs[i].digest) != 0)
			return false;
	return true;
}

struct source_health *health_add(struct health *health, const char *name)
{
	health->sources =
		xreallocarray(health->sources, health->count + 1, sizeof(*health->sources));
	health->sources[health->count] = (struct source_health){ xstrdup(name) };
	return &health->sources[health->count++];
}

void health_free(struct health *health)
{
	for (size_t i = 0; i < health->count; i++) {
		free(health->sources[i].name);
		free(health->sources[i].error);
	}
	free(health->sources);
	free(health->failure);
	*health = (struct health){};
}

static void copy_texts(struct text_list *to, const struct text_list *from)
{
	text_list_free_kept(to);
	for (size_t i = 0; i < from->count; i++)
		text_list_keep(to, xstrdup(from->items[i]));
}

void stored_list_copy_findings(struct stored_list *to, const struct stored_list *from)
{
	copy_texts(&to->suffixes, &from->suffixes);
	copy_texts(&to->withheld, &from->withheld);
	copy_texts(&to->unmet, &from->unmet);
	to->ends = from->ends;
}

void stored_list_free(struct stored_list *list)
{
	stored_list_copy_findings(list, &(struct stored_list){});
	free(list->inputs);
	*list = (struct stored_list){};
}

void record_set_section(struct record *record, const struct text_list *lines)
{
	copy_texts(&record->section, lines);
}

static struct daisy_attachment *add_attachment(struct record *record)
{
	record->attachments = xreallocarray(record->attachments, record->attachment_count + 1,
					    sizeof(*record->attachments));
	return &record->attachments[record->attachment_count++];
}

void record_set_attachments(struct record *record, const struct daisy_attachment *attachments,
			    size_t count)
{
	record->attachment_count = 0;
	for (size_t i = 0; i < count; i++)
		*add_attachment(record) = attachments[i];
}

void record_free(struct record *record)
{
	text_list_free_kept(&record->section);
	free(record->attachments);
	stored_list_free(&record->list);
	health_free(&record->health);
	*record = (struct record){};
}

/* The fields that are plain values. One that is zero is not written. */
static const char *option_own_text(const char *text, void *field)
{
	free(*(char **)field);
	*(char **)field = xstrdup(text);
	return NULL;
}

static const char *option_own_texts(const char *text, void *field)
{
	text_list_keep(field, xstrdup(text));
	return NULL;
}

#define IN_RECORD(name, parser, field)                             \
	{                                                          \
		name, NULL, parser, offsetof(struct record, field) \
	}
#define IN_INPUT(name, parser, field)                                   \
	{                                                               \
		name, NULL, parser, offsetof(struct source_copy, field) \
	}
#define IN_SOURCE(name, parser, field)                                    \
	{                                                                 \
		name, NULL, parser, offsetof(struct source_health, field) \
	}

static const struct option_row record_rows[] = {
	IN_RECORD("held", option_integer, held),
	IN_RECORD("awaits-apply", option_flag, awaits_apply),
	IN_RECORD("removed", option_flag, is_removed),
	IN_RECORD("image", option_integer, list.fingerprint),
	IN_RECORD("built", option_integer, list.built),
	IN_RECORD("ends", option_integer, list.ends),
	IN_RECORD("recipe", option_integer, list.recipe),
	IN_RECORD("builder", option_integer, list.builder),
	IN_RECORD("partial", option_flag, list.is_partial),
	IN_RECORD("omits-files", option_flag, list.omits_files),
	IN_RECORD("suffix", option_own_texts, list.suffixes),
	IN_RECORD("withheld", option_own_texts, list.withheld),
	IN_RECORD("unmet", option_own_texts, list.unmet),
	IN_RECORD("applied", option_integer, health.applied),
	IN_RECORD("failure", option_own_text, health.failure),
	{}
};

static const struct option_row input_rows[] = { IN_INPUT("confirmed", option_integer, confirmed),
						IN_INPUT("changed", option_integer, changed),
						IN_INPUT("entries", option_integer, entries),
						{} };

static const struct option_row source_rows[] = { IN_SOURCE("entries", option_integer, entries),
						 IN_SOURCE("confirmed", option_integer, confirmed),
						 IN_SOURCE("changed", option_integer, changed),
						 IN_SOURCE("interval", option_integer, interval),
						 IN_SOURCE("remote", option_flag, is_remote),
						 IN_SOURCE("stands-in", option_flag, stands_in),
						 IN_SOURCE("error", option_own_text, error),
						 {} };

static bool take_value(const struct option_row *rows, void *owner, const char *name,
		       const char *value)
{
	const struct option_row *row = option_find(rows, name);

	return !row || !row->parse(value, (char *)owner + row->offset);
}

static void add_values(struct buffer *fields, const struct option_row *rows, const void *owner)
{
	for (const struct option_row *row = rows; row->name; row++) {
		const void *field = (const char *)owner + row->offset;
		const struct text_list *texts = field;

		for (size_t i = 0; row->parse == option_own_texts && i < texts->count; i++)
			field_add_text(fields, row->name, texts->items[i]);
		if (row->parse == option_own_text)
			field_add_text(fields, row->name, *(char *const *)field);
		else if (row->parse == option_flag && *(const bool *)field)
			field_add(fields, "%s=1", row->name);
		else if (row->parse == option_integer && *(const u64 *)field)
			field_add(fields, "%s=%llu", row->name, *(const u64 *)field);
	}
}

static bool take_field(void *context, const char *name, const char *value)
{
	struct record *record = context;
	struct stored_list *list = &record->list;
	struct health *health = &record->health;
	struct source_copy *input;
	u64 id;

	if (option_find(record_rows, name))
		return take_value(record_rows, record, name, value);
	if (!strcmp(name, "section"))
		return text_list_keep(&record->section, xstrdup(value));
	if (!strcmp(name, "attach"))
		return record->attachment_count < DAISY_ATTACHMENTS_MAX &&
		       !attachment_parse(value, add_attachment(record));
	if (!strcmp(name, "input"))
		return parse_integer(value, &id) && list_add_input(list, id);
	if (!strcmp(name, "feed")) {
		list_add_input(list, record_input_id(&(struct source){ value }))->confirmed =
			list->built;
		list->omits_files = true;
		return true;
	}
	if (!strcmp(name, "source"))
		return health_add(health, value);
	if (health->count)
		return take_value(source_rows, &health->sources[health->count - 1], name, value);
	if (!list->input_count)
		return true;
	input = &list->inputs[list->input_count - 1];
	if (!strcmp(name, "digest"))
		return snprintf(input->digest, sizeof(input->digest), "%s", value) <
		       SOURCE_DIGEST_SIZE;
	return take_value(input_rows, input, name, value);
}

/* Those forms kept a URL's path, which may hold a key. */
static bool take_earlier_field(void *record, const char *name, const char *value)
{
	char shown[URL_SHOWN_MAX];

	hide_secrets(shown, sizeof(shown), value);
	return take_field(record, name, shown);
}

/* What the earlier forms kept elsewhere, or left unsaid. */
static void complete_earlier_form(struct record *record, const char *folder, enum record_file file)
{
	struct messages unwanted = {};

	record->list.omits_files |= record->list.fingerprint && !record->list.input_count;
	if (!health_names[file])
		return;
	messages_collect(&unwanted);
	if (fields_read(path_join(folder, health_names[file]).text, "applied=", take_earlier_field,
			record) < 0)
		health_free(&record->health);
	messages_discard(&unwanted);
}

int record_read_file(struct record *record, const char *folder, enum record_file file)
{
	int found;

	*record = (struct record){};
	found = fields_read(path_of(folder, file).text, "image=0x", take_field, record);
	if (found < 0)
		record_free(record);
	else if (!record->health.applied)
		complete_earlier_form(record, folder, file);
	return min(found, 0);
}

bool record_exists(const char *folder, enum record_file file)
{
	return folder_holds(folder, file_names[file]);
}

int record_read(struct record *record, const char *folder)
{
	struct messages damage = {};
	int err;

	messages_collect(&damage);
	err = record_read_file(record, folder, RECORD_PRESENT);
	messages_stop(&damage);
	if ((err || !record_exists(folder, RECORD_PRESENT)) &&
	    record_exists(folder, RECORD_SPARE)) {
		report_warning("%s is damaged or gone; its spare stands in",
			       path_of(folder, RECORD_PRESENT).text);
		err = record_read_file(record, folder, RECORD_SPARE);
	} else {
		messages_pass_on(&damage);
	}
	messages_free(&damage);
	return err;
}

void record_delete(const char *folder, enum record_file file)
{
	unlink(path_of(folder, file).text);
	if (health_names[file])
		unlink(path_join(folder, health_names[file]).text);
}

static void add_fields(struct buffer *fields, const struct record *record)
{
	for (size_t i = 0; i < record->section.count; i++)
		field_add(fields, "section=%s", record->section.items[i]);
	for (size_t i = 0; i < record->attachment_count; i++)
		field_add(fields, "attach=%s", attachment_format(&record->attachments[i]).text);
	add_values(fields, record_rows, record);
	for (size_t i = 0; i < record->list.input_count; i++) {
		const struct source_copy *input = &record->list.inputs[i];

		field_add(fields, "input=0x%016llx", input->id);
		field_add(fields, "digest=%s", input->digest);
		add_values(fields, input_rows, input);
	}
	for (size_t i = 0; i < record->health.count; i++) {
		field_add_text(fields, "source", record->health.sources[i].name);
		add_values(fields, source_rows, &record->health.sources[i]);
	}
}

int record_begin(struct record_draft *draft, const struct record *record, const char *folder,
		 enum record_file file)
{
	*draft = (struct record_draft){ .folder = folder, .which = file };
	add_fields(&draft->fields, record);
	return fields_draft(&draft->file, path_of(folder, file).text, &draft->fields);
}

int record_commit(struct record_draft *draft)
{
	struct messages unwanted = {};

	if (file_commit(&draft->file))
		return -1;
	if (draft->which != RECORD_PRESENT)
		return 0;
	unlink(path_join(draft->folder, health_names[RECORD_PRESENT]).text);
	/* On a full disk, no spare is better than one that is out of date. */
	record_delete(draft->folder, RECORD_SPARE);
	messages_collect(&unwanted);
	fields_write(path_of(draft->folder, RECORD_SPARE).text, &draft->fields);
	messages_discard(&unwanted);
	return 0;
}

void record_discard(struct record_draft *draft)
{
	file_discard(&draft->file);
	buffer_free(&draft->fields);
}

int record_write(const struct record *record, const char *folder)
{
	struct record_draft draft;
	int err = record_begin(&draft, record, folder, RECORD_PRESENT) ?: record_commit(&draft);

	record_discard(&draft);
	return err;
}

void record_keep_previous(const struct record *present, const struct record *next,
			  const char *folder)
{
	struct record_draft draft;

	if (!present->list.fingerprint || lists_have_same_inputs(&present->list, &next->list))
		return;
	/* A rollback must find the list just before, or none. */
	record_delete(folder, RECORD_PREVIOUS);
	if (!record_begin(&draft, present, folder, RECORD_PREVIOUS))
		record_commit(&draft);
	record_discard(&draft);
}

static bool is_named_by(const struct stored_list *list, const char *file)
{
	for (size_t i = 0; i < list->input_count; i++)
		if (!strcmp(file, basename(record_copy_path("", list->inputs[i].digest).text)))
			return true;
	return !strcmp(file, basename(record_image_path("", list->fingerprint).text));
}

static bool is_needed(const char *file, const void *context)
{
	const struct record *records = context;

	for (enum record_file i = 0; i < RECORD_FILES; i++)
		if (!strcmp(file, file_names[i]) || !strcmp(file, health_names[i] ?: "") ||
		    is_named_by(&records[i].list, file))
			return true;
	return !strcmp(file, SAVED_SAMPLE) || !strcmp(file, PAUSE_FILE) ||
	       !strcmp(file, SESSIONS_FILE) || saved_entries_owns(file);
}

int record_sweep(const char *folder)
{
	struct record records[RECORD_FILES];
	struct messages unwanted = {};
	bool is_known = true;
	int err;

	messages_collect(&unwanted);
	for (enum record_file i = 0; i < RECORD_FILES; i++)
		if (record_read_file(&records[i], folder, i) && i == RECORD_PRESENT)
			is_known = false;
	messages_discard(&unwanted);
	err = is_known ? state_sweep(folder, is_needed, records) : 0;
	for (enum record_file i = 0; i < RECORD_FILES; i++)
		record_free(&records[i]);
	return err;
}

struct pause {
	u64 since;
	u64 until;
};

static bool take_pause_field(void *pause, const char *name, const char *value)
{
	static const struct option_row rows[] = {
		{ "since", NULL, option_integer, offsetof(struct pause, since) },
		{ "until", NULL, option_integer, offsetof(struct pause, until) },
		{}
	};

	return take_value(rows, pause, name, value);
}

u64 pause_read(const char *folder)
{
	const u64 now = time(NULL);
	struct pause pause = {};

	if (fields_read(path_join(folder, PAUSE_FILE).text, NULL, take_pause_field, &pause) <= 0)
		return 0;
	if (!pause.until)
		return PAUSE_ENDLESS;
	/* A machine without a clock wakes up in the past, and must not pause for all that time. */
	return now >= pause.since && now < pause.until ? pause.until - now : 0;
}

int pause_write(const char *folder, u64 seconds)
{
	const struct path path = path_join(folder, PAUSE_FILE);
	struct buffer fields = {};
	int err;

	if (!seconds)
		return !folder_holds(folder, PAUSE_FILE) || !unlink(path.text) ?
			       0 :
			       fail("cannot delete %s: %m", path.text);
	field_add(&fields, "since=%llu", (u64)time(NULL));
	field_add(&fields, "until=%llu", seconds == PAUSE_ENDLESS ? 0 : time(NULL) + seconds);
	err = fields_write(path.text, &fields);
	buffer_free(&fields);
	return err;
}
