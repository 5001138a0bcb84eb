// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>

#include "base/json.h"
#include "base/memory.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "host/sample.h"
#include "input/reader/entry.h"

/* A stranger chose the name. Escaped, it can steer neither a terminal nor a reader of lists. */
static char *format_name(const struct daisy_key *name)
{
	char *text = xcalloc(name->len + 1, strlen("\\x00")), *end = text;

	for (u32 i = 0; i < name->len; i++) {
		u8 byte = name->bytes[i];
		bool is_plain = isascii(byte) && (isalnum(byte) || (byte && strchr("-_.", byte)));

		end += sprintf(end, is_plain ? "%c" : "\\x%02x", byte);
	}
	return text;
}

static void print_keys(const struct list *keys, struct json *json)
{
	if (json)
		json_array(json, NULL);
	for (size_t i = 0; i < keys->count; i++) {
		const struct daisy_key key = list_key(keys, i);
		char *text = keys->key_type == DAISY_KEY_IP ? key_format(DAISY_KEY_IP, &key) :
							      format_name(&key);

		if (json)
			json_string(json, NULL, text);
		else
			puts(text);
		free(text);
	}
	if (json)
		json_end(json);
}

static int run_traffic(const struct invocation *call)
{
	const bool *reset = call->settings;
	struct json json = { .out = stdout };
	struct daisy_status filter;
	struct list keys = {};
	int err;

	if (filter_status_loaded(call->operands[0], &filter) || filter_require_sample(&filter))
		return -1;
	if (*reset)
		return kernel_check(daisy_client_reset_sample(kernel(), filter.name));
	err = sample_read(&filter, SAMPLE_ALL, &keys);
	if (!err)
		print_keys(&keys, call->json ? &json : NULL);
	list_free(&keys);
	return err;
}

static const struct option_row rows[] = { { "reset", NULL, option_flag, 0,
					    "erase the sample instead of printing it" },
					  {} };

const struct command traffic_command = {
	.name = "traffic",
	.usage = "NAME [OPTION...]",
	.summary = "print the sample of keys that packets have brought",
	.description =
		"Print the addresses or names that attachments with --sample have met in the last "
		"week, one a line: all of them, or a uniform sample if they are many. 'load --learn' "
		"builds from these. They tell who talks to this host, so treat them as personal data.",
	.examples = "daisyctl attach bad --sample\n"
		    "daisyctl traffic bad > senders.txt\n"
		    "daisyctl traffic bad --reset\n",
	.min_operands = 1,
	.max_operands = 1,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(bool),
	.run = run_traffic,
};
