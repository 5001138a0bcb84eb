// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "base/names.h"
#include "base/terminal.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/narrowing.h"
#include "inspect/describe.h"
#include "state/owner.h"

const struct counter counters[] = {
	{ "lookups", offsetof(struct daisy_counts, lookups), "Keys looked up." },
	{ "matches", offsetof(struct daisy_counts, matches), "Lookups that matched." },
	{ "drops", offsetof(struct daisy_counts, drops), "Packets dropped by attachments." },
	{ "spared", offsetof(struct daisy_counts, spared), "Packets let off a drop." },
	{ "unparsed", offsetof(struct daisy_counts, unparsed), "Packets without a readable key." },
	{}
};

double image_bits_per_entry(const struct daisy_image_header *header)
{
	double entries = (double)le32_to_cpu(header->keys) + le32_to_cpu(header->ranges);

	return entries > 0 ? 8.0 * (double)le64_to_cpu(header->size) / entries : 0;
}

u64 filter_age(const struct daisy_status *status)
{
	u64 since = owner_of(&status->image).built ?: status->image.time, now = time(NULL);

	return now - min(now, since);
}

void print_summary(const char *title, const struct daisy_image_header *header)
{
	u32 keys = le32_to_cpu(header->keys), ranges = le32_to_cpu(header->ranges);
	char model[32] = "", and_ranges[32] = "", rate[32] = "no false positives";

	if (header->model != DAISY_MODEL_NONE)
		snprintf(model, sizeof(model), " with the %s model", model_names[header->model]);
	if (ranges)
		snprintf(and_ranges, sizeof(and_ranges), " and %u range%s", ranges,
			 ranges == 1 ? "" : "s");
	if (header->fpr)
		snprintf(rate, sizeof(rate), "rate %.3g", real_from_image(header->fpr));
	print_line(0, "%s: %s%s, %u key%s%s in %s, %s", title,
		   name_of(layout_names, header->layout), model, keys, keys == 1 ? "" : "s",
		   and_ranges, format_size(le64_to_cpu(header->size)).text, rate);
}

void describe_header(struct json *json, const struct daisy_image_header *header)
{
	bool exists = header->size;

	json_string(json, "layout", exists ? name_of(layout_names, header->layout) : NULL);
	json_string(json, "key", exists ? name_of(key_type_names, header->key_type) : NULL);
	json_string(json, "model", exists ? name_of(model_names, header->model) : NULL);
	json_uint(json, "keys", le32_to_cpu(header->keys));
	json_uint(json, "ranges", le32_to_cpu(header->ranges));
	json_uint(json, "exceptions", le32_to_cpu(header->exceptions));
	json_uint(json, "capacity", le32_to_cpu(header->capacity));
	json_uint(json, "inserted", le64_to_cpu(header->inserted));
	json_double(json, "ipv4_addresses", real_from_image(header->covered4));
	json_double(json, "ipv6_addresses", real_from_image(header->covered6));
	json_uint(json, "bytes", le64_to_cpu(header->size));
	json_double(json, "bits_per_entry", image_bits_per_entry(header));
	json_double(json, "fpr", real_from_image(header->fpr));
	json_double(json, "max_fpr", real_from_image(header->max_fpr));
	if (header->layout == DAISY_LAYOUT_MAP)
		json_double(json, "value_error_rate",
			    header->inserted ? real_from_image(header->fpr) : 0);
}

void describe_meta(struct json *json, const struct image_meta *meta)
{
	const char *source = NULL;

	json_string(json, "variant", meta_note(meta, "variant", NULL));
	json_double(json, "radius", meta_number(meta, "radius"));
	json_double(json, "approx", meta_number(meta, "approx"));
	json_array(json, "sources");
	while ((source = meta_note(meta, "source", source)))
		json_string(json, NULL, meta_source_name(meta, source));
	json_end(json);

	json_array(json, "labels");
	for (u32 number = 1; number <= meta->label_count; number++) {
		json_object(json, NULL);
		json_uint(json, "number", number);
		json_string(json, "label", meta_label(meta, number));
		json_end(json);
	}
	json_end(json);
}

static void describe_counts(struct json *json, const struct daisy_counts *counts)
{
	for (const struct counter *counter = counters; counter->name; counter++)
		json_uint(json, counter->name, counter_value(counter, counts));
}

static void describe_clients(struct json *json, const char *name,
			     const struct daisy_client_list *list)
{
	json_string(json, name, list->count ? clients_format(list).text : NULL);
}

static void describe_attachment(struct json *json, const struct daisy_attachment *attachment)
{
	json_object(json, NULL);
	json_string(json, "action", attachment_format_action(attachment).text);
	json_string(json, "match", name_of(match_names, attachment->match));
	json_string(json, "hook", name_of(hook_names, attachment->hook));
	json_string(json, "dev", *attachment->device ? attachment->device : NULL);
	json_string(json, "proto", protocol_names[attachment->protocol]);
	json_string(json, "port", attachment->range_count ? ports_format(attachment).text : NULL);
	json_bool(json, "new", attachment->only_new);
	json_string(json, "label", *attachment->labels ? attachment->labels : NULL);
	describe_clients(json, "client", &attachment->clients);
	describe_clients(json, "except_client", &attachment->except_clients);
	json_bool(json, "waiting", attachment->coverage.gaps & DAISY_GAP_ABSENT);
	json_bool(json, "log", attachment->flags & DAISY_ATTACH_LOG);
	json_bool(json, "block_private", attachment->flags & DAISY_ATTACH_BLOCK_PRIVATE);
	json_bool(json, "answer_anyone", attachment->flags & DAISY_ATTACH_ANSWER_ANYONE);
	json_bool(json, "sample", attachment->flags & DAISY_ATTACH_SAMPLE);
	json_bool(json, "large_sample", attachment->flags & DAISY_ATTACH_LARGE_SAMPLE);
	json_uint_or_null(json, "confirm_within", DIV_ROUND_UP(attachment->confirm_ms, 1000));
	describe_counts(json, &attachment->counts);
	json_end(json);
}

void describe_filter(struct json *json, const struct daisy_status *status)
{
	json_string(json, "name", status->name);
	json_bool(json, "placeholder", !status->image.generation);
	describe_header(json, &status->image.header);
	json_uint(json, "generation", status->image.generation);
	json_uint_or_null(json, "loaded_at", status->image.time);
	json_uint(json, "age", status->image.generation ? filter_age(status) : 0);
	json_string(json, "owner", *status->image.owner ? status->image.owner : NULL);
	json_uint(json, "memory", status->memory);
	json_uint(json, "image_memory", status->image.memory);
	json_uint(json, "removed", status->image.removed);
	json_uint(json, "live_entries", status->live_count);
	json_uint(json, "live_memory", status->live_memory);
	json_uint(json, "summary_memory", status->summary.memory);
	json_uint(json, "sample_keys", status->sample_count);
	json_uint(json, "sample_memory", status->sample_memory);
	describe_counts(json, &status->counts);
	json_uint(json, "rules", status->rules);
	json_uint(json, "readers", status->readers);
	json_bool(json, "paused", status->is_paused);
	json_uint_or_null(json, "paused_for", DIV_ROUND_UP(status->pause_ms, 1000));
	json_uint_or_null(json, "confirm_within", DIV_ROUND_UP((u64)status->confirm_ms, 1000));
	json_array(json, "attachments");
	for (size_t i = 0; i < status->attachment_count; i++)
		describe_attachment(json, &status->attachments[i]);
	json_end(json);
}

void describe_filters(FILE *out, const struct daisy_status *filters, size_t count)
{
	struct json json = { .out = out };

	json_array(&json, NULL);
	for (size_t i = 0; i < count; i++) {
		json_object(&json, NULL);
		describe_filter(&json, &filters[i]);
		json_end(&json);
	}
	json_end(&json);
}
