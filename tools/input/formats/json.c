// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lists in JSON: arrays, arrays within objects, records, or a record a line.
 * A string belongs to the member that holds it or its array, and members play
 * the part of columns: the first that yields a key is the key's.
 */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "input/reader/groups.h"
#include "input/reader/json_record.h"
#include "input/reader/line.h"
#include "input/reader/words.h"
#include "list/list.h"

#define MEMBERS_MAX 128

struct fit {
	u32 tried;
	u32 count;
	bool is_wide; /* one made a whole block, which chance seldom does */
};

/* Strings that are no keys count as bad once their member turns out to hold keys. */
struct member {
	char name[GROUP_NAME_SIZE];
	size_t len;
	enum title_role role;
	bool is_named; /* by --column */
	bool is_mute; /* --where chooses by it, so it gives no verdict */
	bool holds_keys;
	u64 doubts;
	u32 first_doubt_line;
	char first_doubt[GROUP_NAME_SIZE];
	struct skipped others[KIND_PATTERN + 1];

	/* How many of its numbers would make a range with the address beside them. */
	struct fit lengths;
	struct fit sizes;
	u32 networks; /* the address ends in 0 */
};

struct document {
	struct reader *reader;
	struct groups groups;
	struct member members[MEMBERS_MAX];
	size_t member_count;
	size_t latest; /* records repeat their members in order, so a search starts here */
	char allowing[GROUP_NAME_SIZE]; /* a member whose name made exceptions of its keys */
	char beside[GROUP_NAME_SIZE]; /* the member whose addresses had numbers beside them */
	u32 weighed; /* such addresses */

	/* Spamhaus ends its records with one that counts them. */
	u32 first_record;
	bool needs_trailer;
};

/* What a node takes over from those around it. */
struct surroundings {
	enum verdict verdict;
	bool is_wanted;
};

/* The members that hold a range in two parts. */
struct parts {
	const struct json_node *start;
	const struct json_node *end;
	char joint;
};

/* Past the table's size, the last place serves every new name in turn. */
static struct member *find_member(struct document *document, struct slice name)
{
	const struct reader *reader = document->reader;
	struct member *member;

	name = slice_head(name, GROUP_NAME_SIZE - 1);
	for (size_t i = 0; i < document->member_count; i++) {
		member = &document->members[document->latest];
		if (member->len == name.len && !memcmp(member->name, name.at, name.len))
			return member;
		if (++document->latest == document->member_count)
			document->latest = 0;
	}
	document->member_count = min_t(size_t, document->member_count + 1, MEMBERS_MAX);
	member = &document->members[document->member_count - 1];
	*member = (struct member){ .len = name.len, .role = reader_title_role(reader, name) };
	group_name_set(member->name, name);
	member->is_named = reader->options->column && group_is_wanted(reader, member->name);
	member->is_mute = reader_chooses_by(reader, name);
	member->holds_keys = !name.len || member->is_named;
	return member;
}

static void doubt(struct reader *reader, struct member *member, struct slice text, u32 line)
{
	unsigned int kind = kind_of(text);

	if (kind == KIND_NONE && kind_is_pattern(text) && !slice_starts(text, "["))
		kind = KIND_PATTERN;
	if (kind != KIND_NONE) {
		if (!member->others[kind].count++)
			member->others[kind].line = line;
	} else if (slice_starts(text, "[") && text_holds(text, ":value")) {
		reader->line = line;
		if (!reader->is_format_named)
			reader_fail_line(reader, "this is a pattern of STIX; give --format stix");
	} else if (!member->doubts++) {
		member->first_doubt_line = line;
		group_name_set(member->first_doubt, text);
	}
}

static void count_others(struct reader *reader, const struct member *member)
{
	for (unsigned int kind = 0; kind < ARRAY_SIZE(member->others); kind++) {
		reader->skipped[kind].line = reader->skipped[kind].line ?:
									  member->others[kind].line;
		reader->skipped[kind].count += member->others[kind].count;
		reader->stats.skipped += member->others[kind].count;
	}
}

static void adopt(struct reader *reader, struct member *member)
{
	member->holds_keys = true;
	count_others(reader, member);
	if (!member->doubts)
		return;
	reader->line = member->first_doubt_line;
	reader->text = slice_of(member->first_doubt);
	reader_reject(reader, "not a key");
	reader->stats.rejected += member->doubts - 1;
}

/* Whether @text, which belongs to the member @name, is now the entry in hand. */
static bool parse_key(struct document *document, const struct json_node *node, struct slice name,
		      struct slice text, enum verdict verdict)
{
	struct reader *reader = document->reader;
	struct member *member = find_member(document, name);
	enum daisy_key_type type = reader_key_type(reader);

	if (type != DAISY_KEY_TEXT)
		text = slice_trim(text);
	if (verdict == VERDICT_ALLOW && kind_is_pattern(text)) {
		reader->line = node->line;
		reader->text = text;
		if ((member->holds_keys || member->role == TITLE_IF_ALLOWED) &&
		    reader_skips_pattern(reader, text, true))
			return false;
	}
	if (!member->holds_keys && !kind_is(kind_unwrap(text, type), type)) {
		doubt(reader, member, text, node->line);
		return false;
	}
	if (!member->holds_keys)
		adopt(reader, member);
	return text.len && json_selects(reader, node, text) && reader_parse(reader, text) &&
	       (verdict > VERDICT_BLOCK || group_take(&document->groups, reader, member->name));
}

static bool is_bare_address(const struct json_node *node)
{
	struct slice text = slice_trim(node->text);

	return node->type == JSON_STRING && address_end(text) == text.len &&
	       kind_is(text, DAISY_KEY_IP);
}

static bool joins(struct parts parts, struct address_range *range)
{
	return parts.start && parts.end &&
	       !address_join(range, slice_trim(parts.start->text), parts.joint,
			     slice_trim(parts.end->text));
}

static void refuse_part(struct reader *reader, const struct json_node *part)
{
	reader->line = part->line;
	reader_fail_line(reader,
			 "the member '%s' holds a part of a range; write ranges whole, as 192.0.2.0/24 (for nft, leave out -j), or give --column NAME for the bare addresses, or A-B, A/B or A+B to join two members",
			 slice_excerpt(part->name).text);
}

static struct parts named_parts(const struct json_node *object, struct slice option)
{
	size_t mark = slice_find_any(option, "-/+");
	struct parts parts = {};

	if (mark == option.len || slice_has(option, ','))
		return parts;
	json_for_each(node, object) {
		if (title_equals(node->name, slice_head(option, mark)))
			parts.start = node;
		else if (title_equals(node->name, slice_from(option, mark + 1)))
			parts.end = node;
	}
	parts.joint = option.at[mark];
	return parts.start && parts.end ? parts : (struct parts){};
}

/* Beside a sender's address, a length may be that of its packet, or of the route to it. */
static struct parts length_parts(struct reader *reader, const struct json_node *address,
				 const struct json_node *length)
{
	struct parts parts = { address, length, '/' };
	struct address_range range, first;
	bool is_aligned;

	if (!address || !length || !joins(parts, &range))
		return (struct parts){};
	address_parse(&first, address->text);
	is_aligned = !key_compare(&first.first, &range.first);
	if (is_aligned && !word_is(length->name, "len", "length", "bits"))
		return parts;
	if (!word_is(length->name, "length", "bits") ||
	    (is_aligned && address_range_is_block(&range)))
		refuse_part(reader, length);
	return (struct parts){};
}

static struct parts titled_parts(struct document *document, const struct json_node *object)
{
	const struct json_node *by_role[TITLE_SIZE + 1] = {}, *address = NULL;
	struct address_range range;
	struct parts parts;

	json_for_each(node, object) {
		enum title_role role;

		if (!node->text.len || address_is_attempted(node->name))
			continue;
		role = find_member(document, node->name)->role;
		/* "first" and "last" may be times. */
		if (role == TITLE_START || role == TITLE_END) {
			if (address_is_attempted(slice_trim(node->text)) ||
			    (title_names_key(node->name, false) && address_is_integer(node->text)))
				by_role[role] = node;
		} else if (role == TITLE_LENGTH || role == TITLE_SIZE) {
			by_role[role] = is_bare_address(node) && !address_is_mask(node->text) ?
						by_role[role] :
						node;
		}
	}
	parts = (struct parts){ by_role[TITLE_START], by_role[TITLE_END], '-' };
	if (parts.start && parts.end && (is_bare_address(parts.start) || joins(parts, &range)))
		return parts;
	if (!parts.start && !by_role[TITLE_LENGTH] && !by_role[TITLE_SIZE])
		return (struct parts){};

	json_for_each(node, object)
		if (!address && node != by_role[TITLE_LENGTH] && is_bare_address(node))
			address = node;
	parts = (struct parts){ address, by_role[TITLE_SIZE], '+' };
	if (joins(parts, &range) && address_range_is_block(&range))
		return parts;
	if (!by_role[TITLE_LENGTH] && joins(parts, &range) &&
	    address_compare(&range.first, &range.last))
		refuse_part(document->reader, parts.end);
	parts = length_parts(document->reader, address, by_role[TITLE_LENGTH]);
	if (!parts.start && address && address == by_role[TITLE_START])
		refuse_part(document->reader, address);
	return parts;
}

static void weigh_number(struct member *member, struct slice address, struct slice number)
{
	struct address_range range, first;
	u32 value;

	if (!slice_number(number, &value) || address_parse(&first, address))
		return;
	member->lengths.tried++;
	/* A 1 tells nothing: it is the commonest count, too. */
	member->sizes.tried += value != 1;
	if (value >= 8 && !address_join(&range, address, '/', number) &&
	    !key_compare(&first.first, &range.first)) {
		member->lengths.count++;
		member->lengths.is_wide |= address_range_is_block(&range);
	}
	if (address_join(&range, address, '+', number))
		return;
	member->networks += address_starts_network(&range);
	if (address_range_is_block(&range)) {
		member->sizes.count++;
		member->sizes.is_wide |= value >= 16;
	}
}

static bool weighs_numbers(const struct document *document)
{
	const struct reader *reader = document->reader;

	return document->weighed < SAMPLE_ROWS && reader_key_type(reader) == DAISY_KEY_IP &&
	       reader->role != ROLE_TRAFFIC && !reader->fields && !reader->options->column &&
	       !reader->is_format_named;
}

/* Whatever its name, a number beside an address may be its prefix length or its range's size. */
static void weigh_record(struct document *document, const struct json_node *record)
{
	const struct json_node *address = NULL;
	bool is_object = record->type == JSON_OBJECT;

	if (!weighs_numbers(document))
		return;
	json_for_each(node, record)
		if (!address && is_bare_address(node))
			address = node;
	if (!address)
		return;
	document->weighed++;
	if (is_object)
		group_name_set(document->beside, address->name);
	json_for_each(node, record)
		if (is_object || node == address + 1)
			weigh_number(find_member(document, is_object ? node->name : slice_of("")),
				     slice_trim(address->text), node->text);
}

static bool fits(struct fit fit, unsigned int percent)
{
	return fit.is_wide && 100 * fit.count >= percent * fit.tried;
}

static void check_no_hidden_range(struct reader *reader, const struct document *document)
{
	struct excerpt key = slice_excerpt(slice_of(document->beside));

	for (size_t i = 0; i < document->member_count && !reader->stream.failed; i++) {
		const struct member *member = &document->members[i];
		struct excerpt name = slice_excerpt(slice_of(member->name));
		/* A few lengths may be damaged, and many a size makes no whole block. */
		bool is_prefix = fits(member->lengths, 90);
		bool is_size = fits(member->sizes, 50) ||
			       (member->networks > 1 && member->networks == member->sizes.tried);
		const char *what = is_prefix ? "prefix lengths" : "the sizes of ranges";

		if (member->is_mute || (!is_prefix && !is_size))
			continue;
		if (reader->role == ROLE_ALLOW)
			reader_fail(reader,
				    "the numbers beside the addresses may be %s; write ranges whole, or remove the numbers",
				    what);
		else if (!member->len)
			reader_fail(reader,
				    "the numbers beside the addresses may be %s; write ranges whole, or give --format json for the bare addresses",
				    what);
		else
			reader_fail(reader,
				    "the member '%s' may hold %s; if so, give --column %s%c%s, or else --column %s",
				    name.text, what, key.text, is_prefix ? '/' : '+', name.text,
				    key.text);
	}
}

static enum verdict verdict_of_members(struct document *document, const struct json_node *object)
{
	struct reader *reader = document->reader;
	enum verdict verdict = VERDICT_NONE;

	json_for_each(node, object) {
		const struct member *member;
		enum verdict own;

		if (!node->text.len || address_is_attempted(node->name))
			continue;
		member = find_member(document, node->name);
		own = member->is_mute ? VERDICT_NONE : verdict_of(node->text, member->role);
		verdict = max(verdict, own);
		if (own <= VERDICT_BLOCK || !object->is_repeated || node->is_repeated)
			continue;
		reader->line = node->line;
		reader_fail_line(reader,
				 "'%s' comes after too many of its keys to keep them from being listed; move it up",
				 member->name);
	}
	return verdict;
}

/* {"allow": [...]} or {"deleted": [...]} */
static enum verdict verdict_of_name(struct document *document, const struct member *member)
{
	if (member->is_named)
		return VERDICT_NONE;
	if (member->role == TITLE_IF_ALLOWED)
		group_name_set(document->allowing, slice_of(member->name));
	return member->role >= TITLE_IF_VOID ? verdict_of(slice_of("true"), member->role) :
					       VERDICT_NONE;
}

static void read_node(struct document *document, const struct json_node *node,
		      struct surroundings around);

/* {"192.0.2.7": ...} lists its members' names, and what follows is the key's record. */
static void read_named_key(struct document *document, const struct json_node *node,
			   struct surroundings around)
{
	enum verdict verdict = node->type == JSON_OBJECT ? verdict_of_members(document, node) :
							   verdict_of(node->text, TITLE_OTHER);

	around.verdict = max(around.verdict, verdict);
	if (weighs_numbers(document) && address_end(node->name) == node->name.len) {
		document->weighed++;
		weigh_number(find_member(document, slice_of("")), node->name, node->text);
	}
	if (!node->is_repeated &&
	    parse_key(document, node, json_parent(node)->name, node->name, around.verdict))
		json_finish_key(document->reader, node, NULL, around.verdict);
	if (reader_key_type(document->reader) != DAISY_KEY_IP)
		return;
	if (node->type >= JSON_ARRAY)
		read_node(document, node, around);
	else if (!node->is_repeated && is_bare_address(node))
		parse_key(document, node, slice_of("value"), node->text, around.verdict);
}

static void read_range(struct document *document, struct parts parts, enum verdict verdict)
{
	struct reader *reader = document->reader;
	struct slice start = slice_trim(parts.start->text);

	if (!parts.start->is_repeated && json_selects(reader, parts.start, start) &&
	    reader_join(reader, start, parts.joint, slice_trim(parts.end->text)) &&
	    group_take(&document->groups, reader, find_member(document, parts.start->name)->name))
		json_finish_key(reader, parts.start, "value", verdict);
}

/* {"bad.example": ...}. A flattened record has dots in its names too, as in "source.ip". */
static bool has_keys_for_names(struct reader *reader, const struct json_node *object)
{
	const enum daisy_key_type type = reader_key_type(reader);
	size_t keys = 0, others = 0;

	if (type == DAISY_KEY_IP || type == DAISY_KEY_TEXT)
		return false;
	json_for_each(node, object) {
		struct slice last = slice_from(node->name, slice_find_last(node->name, ".") + 1);

		if (kind_is(node->name, type) && !title_names_key(last, true))
			keys++;
		else if (++others > keys + 3)
			return false;
	}
	if (others >= keys)
		return false;
	for (const struct json_node *node = object; node < object + object->size; node++) {
		if (node->type != JSON_STRING || !kind_is(slice_trim(node->text), type))
			continue;
		reader->line = node->line;
		if (keys > 1 && node->up && json_parent(node)->type == JSON_ARRAY &&
		    json_parent(json_parent(node)) == object && !reader->options->column)
			reader_fail_line(reader,
					 "the members' names and their items could both be the list; keep one of them");
		return false;
	}
	return true;
}

static void read_object(struct document *document, const struct json_node *object,
			struct surroundings around)
{
	struct reader *reader = document->reader;
	bool wants_addresses = reader_key_type(reader) == DAISY_KEY_IP;
	const char *column = reader->options->column;
	struct parts parts = {};

	json_check_order(reader, object);
	if (around.is_wanted && has_keys_for_names(reader, object)) {
		/* A word such as "updated" says something of the whole list. */
		json_for_each(node, object)
			if (slice_has(node->name, '.') || kind_of(node->name) != KIND_NONE)
				read_named_key(document, node, around);
		return;
	}
	around.verdict = max(around.verdict, verdict_of_members(document, object));
	if (wants_addresses && reader->role != ROLE_TRAFFIC)
		parts = column && !around.is_wanted ? named_parts(object, slice_of(column)) :
						      titled_parts(document, object);
	if (parts.start)
		read_range(document, parts, around.verdict);
	else
		weigh_record(document, object);
	json_for_each(node, object) {
		if (wants_addresses && around.is_wanted && address_is_attempted(node->name))
			read_named_key(document, node, around);
		else if (!parts.start || (node->type >= JSON_ARRAY && node != parts.end))
			read_node(document, node, around);
	}
}

/* "range": [A, B], or [[A, B], ...] where they start and end a block. */
static void check_pair(struct reader *reader, const struct json_node *array)
{
	struct parts parts = { array + 1, array + 2, '-' };
	struct address_range range;

	if (array->size < 3 || reader->options->column || !is_bare_address(parts.start) ||
	    (array->size > 3 && is_bare_address(array + 3)) || !joins(parts, &range))
		return;
	if (slice_is(array->name, "range")) {
		refuse_part(reader, array);
	} else if (array->up && json_parent(array)->type == JSON_ARRAY &&
		   address_range_is_block(&range) && !reader->is_format_named) {
		reader->line = array->line;
		reader_fail_line(reader,
				 "two keys, or the ends of a range; join them with '-', or give --format json for two keys");
	}
}

static void read_string(struct document *document, const struct json_node *node,
			enum verdict verdict)
{
	enum daisy_key_type type = reader_key_type(document->reader);
	struct slice rest = node->text, key = rest;

	if (type == DAISY_KEY_IP && address_is_attempted(rest) && address_end(rest) < rest.len &&
	    line_count_keys(rest, type) > 1 && !line_may_be_range(rest)) {
		key = line_take_item(&rest);
	} else {
		if (type == DAISY_KEY_IP && slice_take(&key, "!"))
			verdict = max_t(enum verdict, verdict, VERDICT_ALLOW);
		rest.len = 0;
	}
	do {
		if (parse_key(document, node, node->name, key, verdict))
			json_finish_key(document->reader, node, "value", verdict);
		key = line_take_item(&rest);
	} while (key.len);
}

static bool is_field(const struct reader *reader, const struct json_node *node)
{
	if (!reader->fields || reader->fields == ENTRY_WEIGHT)
		return false;
	return slice_is(node->name, json_field_name(reader, NULL));
}

static void read_node(struct document *document, const struct json_node *node,
		      struct surroundings around)
{
	struct reader *reader = document->reader;

	if (node->type == JSON_LITERAL || reader->stream.failed)
		return;
	if (!address_is_attempted(node->name)) {
		const struct member *member = find_member(document, node->name);

		around.is_wanted |= member->is_named;
		if (node->type != JSON_STRING)
			around.verdict = max(around.verdict, verdict_of_name(document, member));
	}
	if (node->type == JSON_OBJECT) {
		read_object(document, node, around);
	} else if (node->type == JSON_ARRAY) {
		check_pair(reader, node);
		weigh_record(document, node);
		json_for_each(item, node)
			read_node(document, item, around);
	} else if (around.is_wanted && !node->is_repeated && !is_field(reader, node)) {
		read_string(document, node, around.verdict);
	}
}

static void check_trailer(struct document *document, const struct json_node *trailer, u32 number)
{
	u32 promised, records = number - document->first_record;

	if (slice_number(json_text(trailer, "records"), &promised) && promised != records)
		reader_fail(document->reader,
			    "the trailer counts %u records, but there are %u, so the feed is truncated or damaged; fetch it again",
			    promised, records);
	document->first_record = number + 1;
	document->needs_trailer = false;
}

static void read_top(struct reader *reader, const struct json_node *top, u32 number, void *context)
{
	struct document *document = context;

	if (slice_is(json_text(top, "type"), "metadata")) {
		check_trailer(document, top, number);
		return;
	}
	document->needs_trailer |= !!json_member(top, "sblid");
	read_node(document, top, (struct surroundings){ .is_wanted = !reader->options->column });
}

static void finish(struct reader *reader, const struct document *document)
{
	if (document->needs_trailer && !reader->is_format_named)
		reader_fail(reader,
			    "the trailer that counts the records is missing, so the feed is truncated; fetch it again, or give --format json for an excerpt");
	else if (*document->allowing && reader->verdicts && reader->role == ROLE_LIST &&
		 !reader->options->quiet)
		report_note("%s: the member '%s' holds exceptions; to list them, name it with --column",
			    reader->stream.title, document->allowing);
	/* So that the refusal can name the --key that would do. */
	if (reader->stats.accepted || reader->unselected || reader->verdicts)
		return;
	for (size_t i = 0; i < document->member_count; i++)
		if (!document->members[i].holds_keys)
			count_others(reader, &document->members[i]);
}

static void read_json(struct reader *reader)
{
	struct document *document = xcalloc(1, sizeof(*document));

	document->reader = reader;
	document->groups.noun = "members";
	if (hweight32(reader->fields) > 1)
		reader_fail(reader,
			    "JSON gives a key one value, score or weight; use CSV for more");
	json_read(reader, read_top, document);
	check_no_hidden_range(reader, document);
	if (!reader->stream.failed)
		finish(reader, document);
	free(document);
}

static bool starts_json(const struct reader *reader, struct slice text)
{
	return json_starts(text);
}

DEFINE_FORMAT(json) = {
	.name = "json",
	.alias = "jsonl",
	.starts = starts_json,
	.read = read_json,
	.has_fields = true,
	.has_names = true,
	.has_records = true,
};
