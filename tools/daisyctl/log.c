// SPDX-License-Identifier: GPL-2.0-only
#include <netinet/in.h>
#include <time.h>
#include <unistd.h>

#include "base/grid.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "inspect/describe.h"
#include "inspect/listers.h"
#include "libdaisy/log.h"

#define FOLLOW_SECONDS 1

struct log_row {
	struct daisy_logged event;
	u64 packets; /* that have not been shown */
	struct listers *filter;
};

/* How many packets of an event a stream has shown. */
struct shown {
	u64 id;
	u64 packets;
};

/* The logs at one time. */
struct reading {
	bool follows;
	struct buffer before, now; /* struct shown; @before is in the order of the ids */
	struct buffer rows;
	struct listers *filters, *filter; /* all, and the one that is being read */
	size_t filter_count;
	bool is_kept; /* by any attachment */
};

static int by_id(const void *left, const void *right)
{
	const struct shown *a = left, *b = right;

	return (a->id > b->id) - (a->id < b->id);
}

static int by_time(const void *left, const void *right)
{
	const struct daisy_logged *a = &((const struct log_row *)left)->event;
	const struct daisy_logged *b = &((const struct log_row *)right)->event;

	if (a->last_ms != b->last_ms)
		return a->last_ms < b->last_ms ? -1 : 1;
	return (a->id > b->id) - (a->id < b->id);
}

static void take_event(const struct daisy_logged *event, void *context)
{
	struct reading *reading = context;
	const struct shown now = { event->id, event->packets }, *before = NULL;
	struct log_row row = { *event, event->packets, reading->filter };

	if (reading->before.size)
		before = bsearch(&now, reading->before.data, reading->before.size / sizeof(now),
				 sizeof(now), by_id);
	row.packets -= before ? before->packets : 0;
	buffer_append(&reading->now, &now, sizeof(now));
	if (row.packets)
		buffer_append(&reading->rows, &row, sizeof(row));
}

static int read_filter(struct reading *reading, const struct daisy_status *status)
{
	const size_t rows = reading->rows.size;
	struct messages messages = {};
	int err;

	for (size_t i = 0; i < status->attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&status->attachments[i]);

		reading->is_kept |= daisy_keeps_log(&policy);
	}
	reading->filter = &reading->filters[reading->filter_count];
	err = daisy_client_log(kernel(), status->name, take_event, reading);
	if (err || reading->rows.size == rows)
		return err == -ENOENT ? 0 : kernel_check(err);

	/* A filter that has just gone still had these events. */
	reading->filter_count++;
	messages_collect(&messages);
	if (listers_open(reading->filter, status->name))
		reading->filter->status = *status;
	else
		/* A stream runs for months, and must not hold the lists in memory. */
		listers_find(reading->filter, !reading->follows);
	messages_stop(&messages);
	messages_free(&messages);
	return 0;
}

static int read_logs(struct reading *reading, const char *name)
{
	struct daisy_status *all;
	size_t count;
	int err = kernel_check(daisy_client_list(kernel(), &all, &count));

	if (err)
		return err;
	reading->filters = xcalloc(count + 1, sizeof(*reading->filters));
	for (size_t i = 0; !err && i < count; i++)
		if (!name || !strcmp(name, all[i].name))
			err = read_filter(reading, &all[i]);
	free(all);
	if (reading->rows.size)
		qsort(reading->rows.data, reading->rows.size / sizeof(struct log_row),
		      sizeof(struct log_row), by_time);
	return err;
}

/* Only what has been shown stays. */
static void end_reading(struct reading *reading)
{
	while (reading->filter_count)
		listers_close(&reading->filters[--reading->filter_count]);
	free(reading->filters);
	buffer_free(&reading->rows);
	buffer_free(&reading->before);
	*reading = (struct reading){ reading->follows, .before = reading->now };
	if (reading->before.size)
		qsort(reading->before.data, reading->before.size / sizeof(struct shown),
		      sizeof(struct shown), by_id);
}

static struct daisy_key key_of(const struct daisy_logged *event)
{
	struct daisy_key key = daisy_key_bytes(event->key, event->key_length);

	if (event->match != DAISY_MATCH_DNS)
		daisy_address_read(&key, event->key, event->key_length);
	return key;
}

static char *client_of(const struct daisy_logged *event)
{
	const struct daisy_key address = daisy_key_ip6(daisy_ip6_read(event->client));

	return packet_key_format(&address);
}

static struct client_text mac_of(const struct daisy_logged *event)
{
	struct daisy_client_prefix mac = { DAISY_MAC_SIZE, 8 * DAISY_MAC_SIZE };

	memcpy(mac.bytes, event->mac, sizeof(event->mac));
	return event->has_mac ? client_format(&mac) : (struct client_text){ "-" };
}

static struct quantity protocol_of(const struct daisy_logged *event)
{
	const u8 number = event->protocol;
	struct quantity name;

	if (number < ARRAY_SIZE(protocol_names) && protocol_names[number])
		snprintf(name.text, sizeof(name.text), "%s", protocol_names[number]);
	else if (number == IPPROTO_ICMP || number == IPPROTO_ICMPV6)
		snprintf(name.text, sizeof(name.text), "icmp");
	else
		snprintf(name.text, sizeof(name.text), "%u", number);
	return name;
}

/* The alias at *@at, to free(); or NULL after the last. */
static char *next_alias(const struct daisy_logged *event, size_t *at)
{
	const u8 *start = event->aliases + *at, *end;
	struct daisy_key name;

	if (*at >= event->aliases_length)
		return NULL;
	end = memchr(start, ' ', event->aliases_length - *at) ?:
		      event->aliases + event->aliases_length;
	name = daisy_key_bytes(start, end - start);
	*at += name.len + 1;
	return packet_key_format(&name);
}

/* "asked.example -> listed.example", to free(). */
static char *chain_of(const struct daisy_logged *event)
{
	const struct daisy_key key = key_of(event);
	struct buffer chain = {};
	char *name;

	for (size_t at = 0; (name = next_alias(event, &at)); free(name)) {
		buffer_append(&chain, name, strlen(name));
		buffer_append(&chain, " -> ", 4);
	}
	name = packet_key_format(&key);
	buffer_append(&chain, name, strlen(name) + 1);
	free(name);
	return (char *)chain.data;
}

static void describe_row(struct json *json, const struct log_row *row)
{
	const struct daisy_logged *event = &row->event;
	const struct daisy_key key = key_of(event);
	char *client = client_of(event), *text = packet_key_format(&key);

	json_object(json, NULL);
	json_uint(json, "time", event->last_ms / 1000);
	json_uint(json, "first_time", event->first_ms / 1000);
	json_string(json, "filter", row->filter->status.name);
	json_string(json, "action", name_of(action_names, event->action));
	json_string(json, "match", name_of(match_names, event->match));
	json_string(json, "client", client);
	json_string(json, "mac", event->has_mac ? mac_of(event).text : NULL);
	json_string(json, "key", text);
	free(client);
	free(text);
	json_array(json, "aliases");
	for (size_t at = 0; (text = next_alias(event, &at)); free(text))
		json_string(json, NULL, text);
	json_end(json);
	json_string(json, "proto", event->protocol ? protocol_of(event).text : NULL);
	json_uint_or_null(json, "port", event->port);
	json_uint(json, "packets", row->packets);
	listers_describe(json, row->filter, &key);
	json_end(json);
}

static void add_row(struct grid *grid, const struct log_row *row)
{
	const struct daisy_logged *event = &row->event;
	const struct daisy_key key = key_of(event);
	char *client = client_of(event), *chain = chain_of(event);
	char *sources = listers_format(row->filter, &key), when[32] = "?";
	const time_t seconds = (time_t)(event->last_ms / 1000);
	struct tm local;

	if (localtime_r(&seconds, &local))
		strftime(when, sizeof(when), "%FT%T", &local);
	grid_add(grid, "%s", when);
	grid_add(grid, "%s", client);
	grid_add(grid, "%s", mac_of(event).text);
	grid_add(grid, "%s", chain);
	if (event->port)
		grid_add(grid, "%s/%u", protocol_of(event).text, event->port);
	else
		grid_add(grid, "%s", event->protocol ? protocol_of(event).text : "-");
	grid_add(grid, "%s", format_count(row->packets).text);
	grid_add(grid, "%s", name_of(action_names, event->action));
	grid_add(grid, "%s", row->filter->status.name);
	grid_add(grid, "%s", sources);
	free(sources);
	free(chain);
	free(client);
}

/* Without titles or columns, as no line knows of the next. */
static void print_as_line(struct grid *grid)
{
	for (size_t i = 0; i < grid->count; i++) {
		print_styled(stdout, STYLE_PLAIN, grid->cells[i]);
		putchar(i + 1 < grid->count ? ' ' : '\n');
		free(grid->cells[i]);
	}
	free(grid->cells);
	*grid = (struct grid){ grid->columns };
}

static void print_rows(const struct reading *reading, bool as_json)
{
	static const struct grid_column columns[] = { { "TIME" },    { "CLIENT" },
						      { "MAC" },     { "KEY" },
						      { "PORT" },    { "PACKETS", GRID_RIGHT },
						      { "ACTION" },  { "FILTER" },
						      { "SOURCES" }, {} };
	const struct log_row *rows = (const struct log_row *)reading->rows.data;
	struct json json = { .out = stdout, .one_line = reading->follows };
	struct grid grid = { columns };

	if (as_json && !reading->follows)
		json_array(&json, NULL);
	for (size_t i = 0; i < reading->rows.size / sizeof(*rows); i++) {
		if (as_json)
			describe_row(&json, &rows[i]);
		else
			add_row(&grid, &rows[i]);
		if (reading->follows)
			print_as_line(&grid);
	}
	if (as_json && !reading->follows)
		json_end(&json);
	grid_print(&grid);
}

static void tell_what_is_missing(const struct reading *reading)
{
	for (size_t i = 0; i < reading->filter_count; i++)
		listers_warn(&reading->filters[i]);
	if (!reading->is_kept)
		report_note(
			"no attachment keeps a log: those that block by dns or dst do, and others with --log");
	else if (!reading->rows.size && !reading->follows)
		report_note("nothing has been logged yet");
}

static int run_log(const struct invocation *call)
{
	const char *name = call->count ? call->operands[0] : NULL;
	struct reading reading = { *(const bool *)call->settings };
	struct daisy_status status;
	int err = name ? filter_status(name, &status) : 0;

	for (bool is_first = true; !err; is_first = false) {
		err = read_logs(&reading, name);
		if (!err)
			print_rows(&reading, call->json);
		if (fflush(stdout))
			err = fail("cannot write the log: %m");
		if (!err && is_first)
			tell_what_is_missing(&reading);
		end_reading(&reading);
		if (err || !reading.follows)
			break;
		sleep(FOLLOW_SECONDS);
	}
	buffer_free(&reading.before);
	return err;
}

static const struct option_row rows[] = { { "follow", NULL, option_flag, 0,
					    "go on, with a line for each block as it comes", 'f' },
					  {} };

const struct command log_command = {
	.name = "log",
	.usage = "[NAME] [--follow]",
	.summary = "show recent blocks: when, for whom, of what and by which list",
	.description =
		"Show what one filter or all have blocked lately, the newest last, with repeats counted. "
		"Attachments that match dns or dst are logged, and others with --log. If a site "
		"broke, find its name here, and give that and the filter to 'daisyctl allow'.",
	.examples = "daisyctl log\n"
		    "daisyctl log ads --follow --json\n",
	.max_operands = 1,
	.reports = true,
	.groups = { { rows } },
	.settings_size = sizeof(bool),
	.run = run_log,
};
