// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/fields.h"
#include "base/file.h"
#include "base/fingerprint.h"
#include "base/report.h"
#include "base/units.h"
#include "host/attachment.h"
#include "state/health.h"
#include "state/record.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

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

u64 record_input_id(const char *location, const char *feed)
{
	return fingerprint_add(fingerprint_add(0, location), feed ?: "");
}

struct source_copy *record_add_input(struct record *record, u64 id)
{
	record->inputs =
		xreallocarray(record->inputs, record->input_count + 1, sizeof(*record->inputs));
	record->inputs[record->input_count] = (struct recorded_input){ id };
	return &record->inputs[record->input_count++].copy;
}

const struct source_copy *record_find_input(const struct record *record, u64 id)
{
	for (size_t i = 0; i < record->input_count; i++)
		if (record->inputs[i].id == id)
			return &record->inputs[i].copy;
	return NULL;
}

static bool take_copy_field(struct source_copy *copy, const char *name, const char *value)
{
	if (!strcmp(name, "digest"))
		return snprintf(copy->digest, sizeof(copy->digest), "%s", value) <
		       SOURCE_DIGEST_SIZE;
	if (!strcmp(name, "confirmed"))
		return parse_integer(value, &copy->confirmed);
	if (!strcmp(name, "options"))
		return parse_integer(value, &copy->options);
	if (!strcmp(name, "entries"))
		return parse_integer(value, &copy->size.entries);
	if (!strcmp(name, "addresses4"))
		return parse_real(value, &copy->size.addresses4);
	if (!strcmp(name, "addresses6"))
		return parse_real(value, &copy->size.addresses6);
	return true;
}

static bool take_field(void *context, const char *name, const char *value)
{
	struct record *record = context;
	u64 id;

	if (!strcmp(name, "image"))
		return parse_integer(value, &record->fingerprint);
	if (!strcmp(name, "built"))
		return parse_integer(value, &record->built);
	if (!strcmp(name, "held"))
		return parse_integer(value, &record->held);
	if (!strcmp(name, "partial"))
		return !option_flag(value, &record->is_partial);
	if (!strcmp(name, "attach"))
		return record->attachment_count < DAISY_ATTACHMENTS_MAX &&
		       !attachment_parse(value, &record->attachments[record->attachment_count++]);
	if (!strcmp(name, "input")) {
		record->has_every_input = true;
		return parse_integer(value, &id) && record_add_input(record, id);
	}
	if (!strcmp(name, "feed")) {
		record_add_input(record, record_input_id(value, NULL))->confirmed = record->built;
		return true;
	}
	return !record->input_count ||
	       take_copy_field(&record->inputs[record->input_count - 1].copy, name, value);
}

static int read_named(struct record *record, const char *folder, const char *name)
{
	const struct path path = path_join(folder, name);
	int found;

	*record = (struct record){};
	found = fields_read(path.text, take_field, record);
	if (found > 0 && !record->fingerprint)
		found = fail("%s is damaged; 'daisyctl apply' writes it anew", path.text);
	if (found < 0)
		record_free(record);
	return min(found, 0);
}

int record_read(struct record *record, const char *folder)
{
	return read_named(record, folder, RECORD_FILE);
}

int record_read_previous(struct record *record, const char *folder)
{
	return read_named(record, folder, PREVIOUS_RECORD_FILE);
}

int record_write(const struct record *record, const char *folder)
{
	struct file_draft draft;

	if (file_begin(&draft, path_join(folder, RECORD_FILE).text, 0600))
		return -1;
	fprintf(draft.stream, "image=0x%016llx\nbuilt=%llu\n", record->fingerprint, record->built);
	if (record->is_partial)
		fputs("partial=1\n", draft.stream);
	if (record->held)
		fprintf(draft.stream, "held=%llu\n", record->held);
	for (size_t i = 0; i < record->attachment_count; i++)
		fprintf(draft.stream, "attach=%s\n",
			attachment_format(&record->attachments[i]).text);
	for (size_t i = 0; i < record->input_count; i++) {
		const struct source_copy *copy = &record->inputs[i].copy;

		fprintf(draft.stream, "input=0x%016llx\ndigest=%s\nconfirmed=%llu\n",
			record->inputs[i].id, copy->digest, copy->confirmed);
		fprintf(draft.stream,
			"options=0x%016llx\nentries=%llu\naddresses4=%.15g\naddresses6=%.15g\n",
			copy->options, copy->size.entries, copy->size.addresses4,
			copy->size.addresses6);
	}
	return file_commit(&draft);
}

void record_free(struct record *record)
{
	free(record->inputs);
	*record = (struct record){};
}

static bool names(const struct record *record, const char *file)
{
	for (size_t i = 0; i < record->input_count; i++)
		if (!strcmp(file,
			    basename(record_copy_path("", record->inputs[i].copy.digest).text)))
			return true;
	return !strcmp(file, basename(record_image_path("", record->fingerprint).text));
}

struct kept_records {
	struct record present;
	struct record previous;
};

static bool is_needed(const char *file, const void *context)
{
	const struct kept_records *records = context;

	if (!strcmp(file, PREVIOUS_RECORD_FILE) || !strcmp(file, PREVIOUS_HEALTH_FILE))
		return records->previous.fingerprint;
	return names(&records->present, file) || names(&records->previous, file) ||
	       !strcmp(file, RECORD_FILE) || !strcmp(file, HEALTH_FILE) ||
	       !strcmp(file, SAVED_SAMPLE) || saved_entries_owns(file);
}

int record_sweep(const char *folder)
{
	struct kept_records records;
	int err;

	/* One that is damaged goes with its files. */
	report_mute(true);
	record_read_previous(&records.previous, folder);
	report_mute(false);
	err = record_read(&records.present, folder) ?: state_sweep(folder, is_needed, &records);
	record_free(&records.present);
	record_free(&records.previous);
	return err;
}

int record_erase(const char *folder)
{
	unlink(path_join(folder, RECORD_FILE).text);
	return state_sweep(folder, NULL, NULL);
}
