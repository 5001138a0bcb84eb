/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A key's record in JSON: the object that holds it, with the objects within
 * that, and the members of the objects around it. These serve as its columns.
 * A name with dots, such as country.iso_code, leads into objects and arrays.
 */
#ifndef DAISY_INPUT_READER_JSON_RECORD_H
#define DAISY_INPUT_READER_JSON_RECORD_H

#include "input/reader/json_tree.h"

/* NULL if @object has no member of that name, or is no object. */
const struct json_node *json_member(const struct json_node *object, const char *name);

/* Empty if there is none. */
struct slice json_text(const struct json_node *object, const char *name);

/* Make @text, which comes from @node, the thing in hand. Tells whether --where chooses it. */
bool json_selects(struct reader *reader, const struct json_node *node, struct slice text);

/*
 * Hand on the key just parsed. Its value is the member that --value-column names,
 * or else @usual_value. If that is NULL, a scalar @node is itself the value.
 */
void json_finish_key(struct reader *reader, const struct json_node *node, const char *usual_value,
		     enum verdict verdict);

/* What @object says by a member whose name is a title with a role, such as "deleted". */
enum verdict json_verdict(const struct reader *reader, const struct json_node *object,
			  const char *name);

/* Fail the reader if --where asks for a member that comes too late for keys of earlier instalments. */
void json_check_order(struct reader *reader, const struct json_node *object);

/* The member that gives a key its value, score or weight. @usual_value may be NULL. */
const char *json_field_name(const struct reader *reader, const char *usual_value);

#endif
