// SPDX-License-Identifier: GPL-2.0-only
/* What "ipset save" and "ipset list" print, and scripts of ipset commands. */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "input/reader/groups.h"
#include "input/reader/line.h"
#include "input/reader/words.h"
#include "list/arithmetic.h"

struct dump {
	struct groups sets;
	char passed[GROUP_NAME_SIZE]; /* the set that --column last left out */
	bool splits_ranges; /* @set keeps a range as single addresses */
	char set[GROUP_NAME_SIZE]; /* the one last created or listed */
	char mask[GROUP_NAME_SIZE]; /* if not empty, its addresses stand for prefixes */
};

static const char *const adding[] = { "add", "-A", NULL };
static const char *const deleting[] = { "del", "-D", NULL };
static const char *const creating[] = { "create", "-N", NULL };

static struct slice take_command(struct slice *line)
{
	static const char *const preambles[] = { "sudo", "ipset", "-exist", "-!", "-q", NULL };
	struct slice word;

	do
		word = slice_word(line);
	while (word_is_any(word, preambles) || slice_take_end(&word, "bin/ipset"));
	return word;
}

static bool matches_ipset(const struct reader *reader, struct slice line)
{
	struct slice command = take_command(&line), set = slice_word(&line);
	struct slice operand = slice_word(&line);

	if (word_is_any(command, adding))
		return kind_is(operand, DAISY_KEY_IP);
	if (word_is_any(command, creating))
		return slice_starts(operand, "hash:") || slice_starts(operand, "bitmap:");
	return slice_is(command, "Members:") && !set.len;
}

/* In the other types no member lies within another. */
static void read_type(struct reader *reader, struct dump *dump, struct slice words)
{
	struct slice type = slice_word(&words);

	dump->splits_ranges = word_is(type, "hash:ip", "bitmap:ip");
	if (slice_starts(type, "hash:net"))
		reader_hold_all(reader);
}

static void read_header(struct dump *dump, struct slice options)
{
	struct slice mask = line_option(options, "netmask");

	group_name_set(dump->mask, mask.len ? mask : line_option(options, "bitmask"));
	group_set_timeout(&dump->sets, dump->set, line_option(options, "timeout"));
}

/* A bitmask is written as an address. Returns its prefix length, or -1 if it has holes. */
static int mask_length(struct slice mask)
{
	struct entry entry;
	u32 length;

	if (slice_number(mask, &length))
		return length <= 128 ? (int)length : -1;
	if (entry_parse(&entry, DAISY_KEY_IP, mask.at, mask.len))
		return -1;
	entry.last = address_key(entry.key.form, (struct daisy_ip6){ U64_MAX, U64_MAX });
	return entry_prefix_length(&entry);
}

static void read_member(struct reader *reader, struct dump *dump, const char *set,
			struct slice line, enum rule_undo undo)
{
	struct slice member = slice_word(&line), timeout = line_option(line, "timeout");
	struct rule rule = { line_find_option(&line, "nomatch") ? RULE_ALLOW : RULE_LIST,
			     .undo = undo };
	char prefix[64];

	if (!group_is_wanted(reader, set)) {
		group_name_set(dump->passed, slice_of(set));
		reader_skip(reader, KIND_UNCHOSEN);
		return;
	}
	if (slice_has(member, ',')) {
		reader_reject(reader, "the member holds more than an address, such as a port");
		return;
	}
	if (*dump->mask && !strcmp(set, dump->set) && member.len < INET6_ADDRSTRLEN &&
	    !slice_has(member, '/')) {
		int length = mask_length(slice_of(dump->mask));

		if (length < 0) {
			reader_fail_line(reader,
					 "the set's mask has holes, so its members are no ranges; choose another set with --column");
			return;
		}
		snprintf(prefix, sizeof(prefix), "%.*s/%d", (int)member.len, member.at, length);
		member = slice_of(prefix);
	}
	if (!reader_parse(reader, member) || !group_take(&dump->sets, reader, set))
		return;
	if (!undo)
		filled_add(&reader->filled, set);
	else if (dump->splits_ranges && !*dump->mask && (reader->ranges || reader->entry.is_range))
		reader_fail_line(reader,
				 "this line may delete a part of what another added; run the script, and give what 'ipset save' prints");
	if (undo ||
	    reader_lasts_for(reader, timeout.len ? timeout : group_timeout(&dump->sets, set),
			     rule.action == RULE_LIST))
		reader_apply(reader, rule);
}

static void swap_name(char name[GROUP_NAME_SIZE], const char *one, const char *other)
{
	if (!strcmp(name, one))
		group_name_set(name, slice_of(other));
	else if (!strcmp(name, other))
		group_name_set(name, slice_of(one));
}

/* A script fills a spare set, swaps it in and destroys the spare, which loses nothing. */
static void read_swap(struct reader *reader, struct dump *dump, struct slice names)
{
	char one[GROUP_NAME_SIZE], other[GROUP_NAME_SIZE];

	group_name_set(one, slice_word(&names));
	group_name_set(other, slice_word(&names));
	if (!strcmp(dump->passed, one) && group_is_wanted(reader, other))
		reader_fail_line(reader,
				 "the set gets its members from '%s' here; choose that with --column",
				 slice_excerpt(slice_of(one)).text);
	for (size_t i = 0; i < reader->filled.count; i++)
		swap_name(reader->filled.names[i], one, other);
	for (size_t form = 0; form < ARRAY_SIZE(dump->sets.taken); form++)
		swap_name(dump->sets.taken[form], one, other);
}

static void read_line(struct reader *reader, struct dump *dump, struct slice line)
{
	static const char *const ignored[] = { "Revision:", "Size",   "References:", "Number",
					       "Members:",  "COMMIT", NULL };
	struct slice rest = line, command = take_command(&rest);
	char set[GROUP_NAME_SIZE];

	if (word_is_any(command, adding) || word_is_any(command, deleting)) {
		group_name_set(set, slice_word(&rest));
		read_member(reader, dump, set, rest,
			    word_is_any(command, adding) ? UNDO_NOTHING : UNDO_EARLIER);
	} else if (word_is_any(command, creating) || slice_is(command, "Name:")) {
		group_name_set(dump->set, slice_word(&rest));
		read_type(reader, dump, rest);
		read_header(dump, rest);
	} else if (word_is(command, "flush", "-F", "destroy", "-X")) {
		group_name_set(set, slice_word(&rest));
		group_refuse_emptying(reader, set);
	} else if (word_is(command, "swap", "-W", "rename", "-E")) {
		read_swap(reader, dump, rest);
	} else if (slice_is(command, "Type:")) {
		read_type(reader, dump, rest);
	} else if (slice_is(command, "Header:")) {
		read_header(dump, rest);
	} else if (!word_is_any(command, ignored)) {
		read_member(reader, dump, dump->set, line, UNDO_NOTHING);
	}
}

static void read_ipset(struct reader *reader)
{
	struct dump dump = { .sets.noun = "sets" };
	struct slice line;

	while (reader_next_line(reader, &line))
		read_line(reader, &dump, line);
}

DEFINE_FORMAT(ipset) = {
	.name = "ipset",
	.matches = matches_ipset,
	.read = read_ipset,
	.has_names = true,
};
