// SPDX-License-Identifier: GPL-2.0-only
/* The configuration reader. What it accepts must be fit for apply to act on. */
#include "base/report.h"
#include "host/attachment.h"
#include "query/name.h"
#include "selftests/fuzz/fuzzer.h"
#include "state/config.h"

static void check_filter(const struct filter_config *filter)
{
	struct config accepted = {};

	assert(daisy_name_is_possible(filter->name, DAISY_NAME_SIZE));
	for (size_t i = 0; i < filter->sources.count; i++) {
		const struct source *source = &filter->sources.items[i];

		assert(*source_location(source) == '/' || source_is_remote(source) || source->text);
		assert(!strchr(source->name, '\n'));
	}
	/* The timer goes by what the stored lines say. */
	if (config_from_lines(&accepted, filter->name, &filter->lines) ||
	    accepted.filters->hash != filter->hash)
		abort();
	config_free(&accepted);
	/* A boot reads each attachment back from its text. */
	for (size_t i = 0; i < filter->attachment_count; i++) {
		struct daisy_attachment again;

		if (attachment_parse(attachment_format(&filter->attachments[i]).text, &again) ||
		    !attachment_equal(&again, &filter->attachments[i]))
			abort();
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static FILE *nowhere;
	struct config config = {};

	nowhere = nowhere ?: fopen("/dev/null", "we");
	report_to(nowhere);
	if (!config_parse(&config, (const char *)data, size, "daisy.conf", "/etc/daisy"))
		for (size_t i = 0; i < config.count; i++)
			check_filter(&config.filters[i]);
	config_free(&config);
	return 0;
}
