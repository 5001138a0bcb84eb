// SPDX-License-Identifier: GPL-2.0-only
/* Hosts files: "0.0.0.0 bad.example other.example". Each name stands for itself only. */
#include "input/reader/format.h"
#include "input/reader/line.h"
#include "input/reader/sinkhole.h"
#include "input/reader/words.h"

/* What every system's hosts file starts with, and published ones copy. */
static bool is_local_name(struct slice name)
{
	static const char *const names[] = { "localhost",     "localhost.localdomain",
					     "localhost4",    "localhost4.localdomain4",
					     "localhost6",    "localhost6.localdomain6",
					     "broadcasthost", "local",
					     "0.0.0.0",	      NULL };

	return word_is_any(name, names) || (slice_starts(name, "ip6-") && !slice_has(name, '.'));
}

/* Where Debian puts the machine's own name. */
static bool is_own_address(struct slice address)
{
	return slice_is(address, "127.0.1.1");
}

static bool is_name(struct slice name)
{
	return is_local_name(name) || kind_is(name, DAISY_KEY_DOMAIN);
}

static struct slice next_word(struct slice *line)
{
	*line = slice_head(*line, slice_find(*line, '#'));
	return slice_word(line);
}

static bool is_sinkhole(struct slice line)
{
	struct slice address = next_word(&line), name = slice_word(&line);

	if (is_local_name(name))
		return slice_has(address, ':') || slice_is(address, "255.255.255.255") ||
		       sinkhole_is_nowhere(address);
	return sinkhole_is_nowhere(address) && is_name(name);
}

/* Most lines send a name nowhere, or all send names to one address: a "blocked" page's. */
static bool starts_hosts(const struct reader *reader, struct slice text)
{
	size_t lines = 0, sinkholes = 0, diverted = 0;
	struct slice line, first = {};

	if (reader_key_type(reader) != DAISY_KEY_IP)
		return false;
	for (; lines < SAMPLE_ROWS && line_sample(&text, &line); lines++) {
		struct slice address;

		sinkholes += is_sinkhole(line);
		address = next_word(&line);
		if (!lines)
			first = address;
		diverted += address.len == first.len && !memcmp(address.at, first.at, first.len) &&
			    kind_is(address, DAISY_KEY_IP) && is_name(slice_word(&line));
	}
	return 2 * sinkholes > lines || (lines >= 3 && diverted == lines);
}

DECLARE_FORMAT(hosts);

/* Where addresses are wanted, "192.0.2.7 scanner.example" is an address with a remark. */
static bool matches_hosts(const struct reader *reader, struct slice line)
{
	struct slice rest = line, address = next_word(&rest), name = slice_word(&rest);

	if (line_is_comment(name))
		return false;
	if (reader_key_type(reader) == DAISY_KEY_IP)
		return is_sinkhole(line);
	return sinkhole_is_nowhere(address) || (kind_is(address, DAISY_KEY_IP) && is_name(name)) ||
	       (reader->format == &hosts_format &&
		(kind_is(address, DAISY_KEY_IP) || is_sinkhole(line)));
}

static struct slice target_of(struct slice line)
{
	struct slice address = next_word(&line), name = slice_word(&line);

	return name.len && !is_local_name(name) && !is_own_address(address) ? address :
									      slice_head(line, 0);
}

static void read_hosts(struct reader *reader, struct slice line)
{
	struct slice address = next_word(&line);

	for (;;) {
		struct slice name = slice_word(&line);

		if (line_is_comment(name))
			return;
		if (reader_key_type(reader) == DAISY_KEY_IP && !is_local_name(name))
			reader_skip(reader, DAISY_KEY_DOMAIN);
		else if (is_local_name(name) || is_own_address(address) ||
			 !sinkhole_blocks(reader, address, target_of))
			reader_skip(reader, KIND_VOID);
		else
			reader_list(reader, name,
				    slice_starts(name, "*.") ? DAISY_SCOPE_TREE : DAISY_SCOPE_SELF);
	}
}

DEFINE_FORMAT(hosts) = {
	.name = "hosts",
	.starts = starts_hosts,
	.matches = matches_hosts,
	.read_line = read_hosts,
};
