/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * JSON as trees, one for each value at the top level. A list has to stream, so a
 * large value is shown in instalments. Each holds whole items, below the same
 * open containers and the members of theirs that came first.
 */
#ifndef DAISY_INPUT_READER_JSON_TREE_H
#define DAISY_INPUT_READER_JSON_TREE_H

#include "input/reader/reader.h"

enum json_node_type {
	JSON_STRING,
	JSON_LITERAL, /* a number, true or false; null has no text */
	JSON_ARRAY,
	JSON_OBJECT,
};

/* A node's children follow it, each before its own. */
struct json_node {
	struct slice name; /* an array's items have the array's */
	struct slice text;
	u32 size; /* in nodes, with all below it */
	u32 up; /* the distance to its parent; 0 at the top */
	u32 line;
	u8 type;
	bool is_repeated; /* from an earlier instalment */
};

#define json_for_each(child, node)                                                          \
	for (const struct json_node *(child) = (node) + 1; (child) < (node) + (node)->size; \
	     (child) += (child)->size)

static inline const struct json_node *json_parent(const struct json_node *node)
{
	return node->up ? node - node->up : NULL;
}

/* @number counts the values at the top level from 0, damaged ones too. */
typedef void json_visitor(struct reader *reader, const struct json_node *top, u32 number,
			  void *context);

void json_read(struct reader *reader, json_visitor *visit, void *context);

/* Whether @text starts as JSON does, perhaps below comments. */
bool json_starts(struct slice text);

/* Whether @text has the member @name; unless @value is NULL, with a string that starts so. */
bool json_mentions(struct slice text, const char *name, const char *value);

#endif
