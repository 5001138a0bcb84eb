// SPDX-License-Identifier: GPL-2.0-only
/*
 * json-c can hold a value only whole, at many times its size, and keeps neither
 * its lines nor the digits of a long number. So containers are walked here, and
 * json-c decodes the strings and numbers in them.
 */
#include <ctype.h>
#include <json-c/json_object.h>
#include <json-c/json_tokener.h>

#include "input/reader/json_tree.h"
#include "input/reader/line.h"
#include "input/reader/words.h"

/* A container that has gathered this much is shown, and emptied. */
#define INSTALMENT_SIZE (4U << 20)

struct open_container {
	u32 node;
	size_t start; /* of its items, by gathered() */
};

struct json_parser {
	struct reader *reader;
	json_visitor *visit;
	void *context;

	struct json_tokener *tokener;
	struct json_object *scalar; /* the latest, which holds its decoded text */

	/* Until a tree is shown, its nodes know only the lengths of their names and texts. */
	struct buffer nodes;
	struct buffer texts;
	struct open_container open[INPUT_JSON_DEPTH_MAX];
	size_t depth;
	size_t name_len;

	u32 number;
	u32 first_line;
	bool has_lines; /* the last value took one line */
};

static struct json_node *node_at(const struct json_parser *parser, size_t index)
{
	return (struct json_node *)parser->nodes.data + index;
}

static u32 node_count(const struct json_parser *parser)
{
	return parser->nodes.size / sizeof(struct json_node);
}

static size_t gathered(const struct json_parser *parser)
{
	return parser->nodes.size + parser->texts.size;
}

static void show(struct json_parser *parser)
{
	const char *at = (const char *)parser->texts.data;
	u32 count = node_count(parser);

	for (size_t i = 0; i < parser->depth; i++)
		node_at(parser, parser->open[i].node)->size = count - parser->open[i].node;
	for (struct json_node *node = node_at(parser, 0); count--; node++) {
		const struct json_node *parent = json_parent(node);

		node->name.at = at;
		node->text.at = at + node->name.len;
		at = node->text.at + node->text.len;
		if (parent && parent->type == JSON_ARRAY)
			node->name = parent->name;
	}
	parser->visit(parser->reader, node_at(parser, 0), parser->number, parser->context);
}

static void repeat(struct json_parser *parser, const struct json_node *old, u32 parent)
{
	struct json_node node = *old;

	if (!old->up || json_parent(old)->type == JSON_ARRAY)
		node.name.len = 0;
	node.up = node_count(parser) - parent;
	node.is_repeated = true;
	buffer_append(&parser->nodes, &node, sizeof(node));
	buffer_append(&parser->texts, node.name.at, node.name.len);
	buffer_append(&parser->texts, node.text.at, node.text.len);
}

static void show_instalment(struct json_parser *parser)
{
	struct buffer nodes, texts;

	show(parser);
	nodes = parser->nodes;
	texts = parser->texts;
	parser->nodes = (struct buffer){};
	parser->texts = (struct buffer){};
	buffer_reserve(&parser->texts, texts.size);
	for (size_t i = 0; i < parser->depth; i++) {
		struct open_container *open = &parser->open[i];
		const struct json_node *old = (struct json_node *)nodes.data + open->node;
		size_t kept = 0;

		open->node = node_count(parser);
		repeat(parser, old, i ? open[-1].node : 0);
		json_for_each(member, old)
			if (old->type == JSON_OBJECT && member->type < JSON_ARRAY &&
			    member->text.len <= DAISY_TEXT_MAX && kept++ < INPUT_COLUMNS_MAX)
				repeat(parser, member, open->node);
		open->start = gathered(parser);
	}
	buffer_free(&nodes);
	buffer_free(&texts);
}

static void forget(struct json_parser *parser)
{
	parser->nodes.size = 0;
	parser->texts.size = 0;
	parser->depth = 0;
	parser->name_len = 0;
	parser->number++;
}

static bool end_item(struct json_parser *parser)
{
	if (!parser->depth) {
		parser->has_lines = parser->reader->stream.line == parser->first_line;
		show(parser);
		forget(parser);
	} else if (gathered(parser) - parser->open[parser->depth - 1].start > INSTALMENT_SIZE) {
		show_instalment(parser);
	}
	return !parser->reader->stream.failed;
}

static void add_node(struct json_parser *parser, enum json_node_type type, struct slice text)
{
	struct json_node node = {
		.name.len = parser->name_len,
		.text.len = text.len,
		.size = 1,
		.up = parser->depth ? node_count(parser) - parser->open[parser->depth - 1].node : 0,
		.line = parser->reader->stream.line,
		.type = type,
	};

	if (!parser->depth)
		parser->first_line = node.line;
	buffer_append(&parser->nodes, &node, sizeof(node));
	buffer_append(&parser->texts, text.at, text.len);
	parser->name_len = 0;
}

static void refuse_text(struct reader *reader)
{
	struct slice rest = reader->stream.window;

	reader->line = reader->stream.line;
	reader_fail_line(reader,
			 "bad JSON, or a string over the limit of %u KiB, before '%s'; mend it, or give another --format",
			 INPUT_LINE_MAX >> 10, slice_excerpt(slice_split(&rest, '\n')).text);
}

/*
 * The first byte of the next token, or 0 at the end. People comment their JSON,
 * and cat leaves byte order marks between files.
 */
static char next_token(struct stream *stream)
{
	struct slice comment;

	while (stream_skip_space(stream)) {
		char first = *stream->window.at;

		if (first == '#' || (first == '/' && slice_starts(stream->window, "//")))
			stream_line(stream, &comment);
		else if (isgraph((u8)first) ||
			 !word_take_any(&stream->window,
					WORDS("\xef\xbb\xbf", "\x1a", "\xc2\xa0", "\f", "\v")))
			return first;
	}
	return '\0';
}

static bool take_mark(struct stream *stream, char mark)
{
	if (next_token(stream) != mark)
		return false;
	stream_take(stream, 1, 0);
	return true;
}

/* Whether all of @token is one value, which is then @parser->scalar. */
static bool parse_scalar(struct json_parser *parser, struct slice token)
{
	struct json_tokener *tokener = parser->tokener;

	json_object_put(parser->scalar);
	json_tokener_reset(tokener);
	parser->scalar = json_tokener_parse_ex(tokener, token.at, (int)token.len);
	/* A number could go on, until it is told that it does not. */
	if (json_tokener_get_error(tokener) == json_tokener_continue)
		parser->scalar = json_tokener_parse_ex(tokener, "", 1);
	else if (json_tokener_get_parse_end(tokener) < token.len)
		return false;
	return json_tokener_get_error(tokener) == json_tokener_success;
}

/* Python writes NaN and Infinity. json-c takes a microsecond a call, and would accept "1.". */
static bool is_literal(struct json_parser *parser, struct slice token)
{
	u32 number;

	return slice_number(token, &number) ||
	       word_is(token, "true", "false", "null", "NaN", "Infinity", "-Infinity") ||
	       (is_digit(token.at[token.len - 1]) && parse_scalar(parser, token));
}

/* The place of the closing quote, or of the control character that breaks the string off. */
static size_t string_end(struct slice text)
{
	size_t at = 1;

	while (at < text.len && text.at[at] != '"' && (u8)text.at[at] >= ' ')
		at += text.at[at] == '\\' ? 2 : 1;
	return min(at, text.len);
}

/* These read one thing. After false, the stream stands at the fault, or has ended or failed. */
static bool read_string(struct json_parser *parser, struct slice *text)
{
	struct stream *stream = &parser->reader->stream;
	size_t end = string_end(stream->window);

	/* With its escapes, a string may be longer than a line. */
	if (end == stream->window.len) {
		stream_slide(stream);
		end = string_end(stream->window);
	}
	if (end == stream->window.len && stream->ended) {
		stream_take(stream, end, 0);
		return false;
	}
	*text = (struct slice){ stream->window.at + 1, end - 1 };
	if (end < stream->window.len && stream->window.at[end] != '"')
		return false;
	if (end < stream->window.len && slice_has(*text, '\\')) {
		if (!parse_scalar(parser, slice_head(stream->window, end + 1)))
			return false;
		*text = (struct slice){ json_object_get_string(parser->scalar),
					json_object_get_string_len(parser->scalar) };
	}
	if (text->len > INPUT_LINE_MAX) {
		refuse_text(parser->reader);
		return false;
	}
	stream_take(stream, end + 1, 0);
	return true;
}

static bool read_literal(struct json_parser *parser, struct slice *text)
{
	struct stream *stream = &parser->reader->stream;
	struct slice rest = slice_head(stream->window, INPUT_LINE_MAX);
	size_t len = 0;

	while (len < rest.len && (isalnum((u8)rest.at[len]) || is_one_of(rest.at[len], "+-.")))
		len++;
	*text = slice_head(rest, len);
	/* What the end cuts off within a container is truncated, whatever it was. */
	if (!len || !((parser->depth && len == stream->window.len) || is_literal(parser, *text)))
		return false;
	if (slice_is(*text, "null"))
		text->len = 0;
	stream_take(stream, len, 0);
	return true;
}

static bool read_name(struct json_parser *parser)
{
	struct stream *stream = &parser->reader->stream;
	struct slice name;

	if (next_token(stream) != '"' || !read_string(parser, &name))
		return false;
	parser->name_len = min_t(size_t, name.len, DAISY_DOMAIN_MAX);
	buffer_append(&parser->texts, name.at, parser->name_len);
	return take_mark(stream, ':');
}

static bool read_value(struct json_parser *parser);

/* A comma may follow the last item. */
static bool read_container(struct json_parser *parser, enum json_node_type type, char closer)
{
	struct stream *stream = &parser->reader->stream;
	u32 index = node_count(parser);

	if (parser->depth == INPUT_JSON_DEPTH_MAX) {
		reader_fail(parser->reader, "the JSON is nested over the limit of %d levels deep",
			    INPUT_JSON_DEPTH_MAX);
		return false;
	}
	add_node(parser, type, slice_of(""));
	parser->open[parser->depth++] = (struct open_container){ index, gathered(parser) };
	stream_take(stream, 1, 0);
	while (!take_mark(stream, closer)) {
		if ((type == JSON_OBJECT && !read_name(parser)) || !read_value(parser))
			return false;
		if (!take_mark(stream, ',') && next_token(stream) != closer)
			return false;
	}
	/* An instalment may have moved it. */
	index = parser->open[--parser->depth].node;
	node_at(parser, index)->size = node_count(parser) - index;
	return end_item(parser);
}

static bool read_value(struct json_parser *parser)
{
	char first = next_token(&parser->reader->stream);
	struct slice text;

	if (first == '[')
		return read_container(parser, JSON_ARRAY, ']');
	if (first == '{')
		return read_container(parser, JSON_OBJECT, '}');
	if (!first || !(first == '"' ? read_string : read_literal)(parser, &text))
		return false;
	add_node(parser, first == '"' ? JSON_STRING : JSON_LITERAL, text);
	return end_item(parser);
}

/* Where each line is a record, a damaged one is a bad line. Otherwise nothing after it is safe. */
static void recover(struct json_parser *parser)
{
	struct reader *reader = parser->reader;
	struct stream *stream = &reader->stream;

	if (!stream->window.len) {
		reader_fail(reader, "the JSON is truncated; fetch it again");
	} else if (!parser->has_lines || (parser->depth && stream->line != parser->first_line)) {
		refuse_text(reader);
	} else {
		reader->line = stream->line;
		stream_line(stream, &reader->text);
		reader_reject(reader, "not JSON from here on");
		forget(parser);
	}
}

void json_read(struct reader *reader, json_visitor *visit, void *context)
{
	struct json_parser parser = { reader, visit, context, json_tokener_new_ex(1) };
	struct stream *stream = &reader->stream;

	if (!parser.tokener) {
		reader_fail(reader, "out of memory");
		return;
	}
	buffer_reserve(&parser.texts, 1);
	while (next_token(stream) || stream->window.len)
		if (!read_value(&parser) && !stream->failed)
			recover(&parser);
	json_object_put(parser.scalar);
	json_tokener_free(parser.tokener);
	buffer_free(&parser.nodes);
	buffer_free(&parser.texts);
}

bool json_starts(struct slice text)
{
	struct slice inside;

	while (text.len && line_is_comment(text)) {
		slice_split(&text, '\n');
		text = slice_trim(text);
	}
	inside = slice_trim(slice_from(text, 1));
	if (slice_starts(text, "{"))
		return slice_starts_with_any(inside, "\"}/");
	return slice_starts(text, "[") && slice_starts_with_any(inside, "\"{[]/");
}

bool json_mentions(struct slice text, const char *name, const char *value)
{
	const char *found;

	while ((found = memmem(text.at, text.len, name, strlen(name)))) {
		bool is_quoted = found > text.at && found[-1] == '"';
		struct slice rest;

		text = slice_from(text, found - text.at + strlen(name));
		rest = slice_head(text, 64);
		if (!is_quoted || !slice_take(&rest, "\""))
			continue;
		rest = slice_trim(rest);
		if (!slice_take(&rest, ":"))
			continue;
		rest = slice_trim(rest);
		if (!value || (slice_take(&rest, "\"") && slice_starts(rest, value)))
			return true;
	}
	return false;
}
