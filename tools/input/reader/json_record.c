// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/json_record.h"

const struct json_node *json_member(const struct json_node *object, const char *name)
{
	size_t len = strlen(name);

	if (object->type != JSON_OBJECT)
		return NULL;
	json_for_each(member, object)
		if (member->name.len == len && slice_is(member->name, name))
			return member;
	return NULL;
}

struct slice json_text(const struct json_node *object, const char *name)
{
	const struct json_node *member = json_member(object, name);

	return member ? slice_trim(member->text) : slice_of("");
}

struct search {
	const struct condition *condition;
	const struct json_node *origin; /* whose other items belong to other keys */
	size_t steps; /* left, so that a key costs no more among a million members than among few */
};

static bool may_step(struct search *search)
{
	return search->steps && search->steps--;
}

static const struct json_node *follow(struct search *search, const struct json_node *node,
				      struct slice path);

/* Of several values, = needs one to be equal, and != needs all to differ. */
static const struct json_node *follow_items(struct search *search, const struct json_node *array,
					    struct slice path)
{
	const struct condition *condition = search->condition;
	bool needs_all = condition->values.at && !condition->takes_equal;
	const struct json_node *first = NULL, *decisive = NULL;

	/* Each is tested, as the condition keeps track of the values that it meets. */
	json_for_each(item, array) {
		const struct json_node *found;

		if (!may_step(search))
			break;
		found = follow(search, item, path);
		if (found && (condition_test(condition, found->text) > 0) != needs_all)
			decisive = decisive ?: found;
		first = first ?: found;
	}
	return decisive ?: first ?: path.len ? NULL : array;
}

static const struct json_node *follow_members(struct search *search, const struct json_node *object,
					      struct slice path)
{
	struct condition whole = *search->condition;
	struct slice rest = path, head = slice_split(&rest, '.');
	const struct json_node *best = NULL;
	int best_rating = 0;

	whole.column = path;
	json_for_each(member, object) {
		const struct json_node *found = NULL;
		int rating;

		if (!may_step(search))
			break;
		if (member == search->origin && member->type >= JSON_ARRAY)
			continue;
		rating = condition_rate_title(&whole, member->name);
		if (rating > best_rating)
			found = follow(search, member, slice_of(""));
		else if (rest.len && !best && title_equals(member->name, head))
			found = follow(search, member, rest);
		if (found) {
			best = found;
			best_rating = rating;
		}
	}
	return best;
}

static const struct json_node *follow(struct search *search, const struct json_node *node,
				      struct slice path)
{
	if (node->type == JSON_ARRAY)
		return follow_items(search, node, path);
	if (node->type == JSON_OBJECT)
		return path.len ? follow_members(search, node, path) : NULL;
	return path.len ? NULL : node;
}

static const struct json_node *find_within(struct search *search, const struct json_node *object)
{
	const struct json_node *found = follow(search, object, search->condition->column);

	json_for_each(member, object) {
		if (found || !may_step(search))
			break;
		if (member->type == JSON_OBJECT)
			found = find_within(search, member);
	}
	return found;
}

static const struct json_node *find(const struct condition *condition, const struct json_node *node)
{
	struct search search = { condition, .steps = 4 * (size_t)INPUT_COLUMNS_MAX };
	const struct json_node *found = NULL;
	bool is_own = true;

	for (; node && !found; search.origin = node, node = json_parent(node)) {
		if (node->type != JSON_OBJECT)
			continue;
		found = is_own ? find_within(&search, node) :
				 follow(&search, node, condition->column);
		is_own = false;
	}
	return found;
}

static struct slice text_for(struct condition *condition, const void *node)
{
	const struct json_node *found = find(condition, node);

	condition->is_found |= !!found;
	condition->is_missed |= !found;
	return found ? slice_trim(found->text) : slice_of("");
}

bool json_selects(struct reader *reader, const struct json_node *node, struct slice text)
{
	reader->line = node->line;
	reader->text = text;
	return reader_selects(reader, text_for, node);
}

const char *json_field_name(const struct reader *reader, const char *usual_value)
{
	if (reader->fields == ENTRY_WEIGHT)
		return "weight";
	if (reader->options->value_column)
		return reader->options->value_column;
	if (reader->fields == ENTRY_SCORE)
		return "score";
	return usual_value ?: "value";
}

static const char *set_field(struct reader *reader, const struct json_node *node,
			     const char *usual_value)
{
	struct condition wanted = { .column = slice_of(json_field_name(reader, usual_value)) };
	const struct json_node *found = node;
	struct slice text;

	if (usual_value || node->type == JSON_OBJECT)
		found = find(&wanted, node);
	text = found ? found->text : slice_of("");
	if (reader->fields == ENTRY_WEIGHT)
		return entry_set_weight(&reader->entry, text.at, text.len);
	if (reader->fields == ENTRY_SCORE)
		return entry_set_score(&reader->entry, text.at, text.len);
	return entry_set_value(&reader->entry, text.at, text.len);
}

void json_finish_key(struct reader *reader, const struct json_node *node, const char *usual_value,
		     enum verdict verdict)
{
	const char *reason = NULL;

	if (reader->fields && (verdict <= VERDICT_BLOCK || reader->role == ROLE_TRAFFIC))
		reason = set_field(reader, node, usual_value);
	if (reason)
		reader_reject(reader, reason);
	else
		reader_obey(reader, verdict);
}

enum verdict json_verdict(const struct reader *reader, const struct json_node *object,
			  const char *name)
{
	struct slice text = json_text(object, name);

	if (!text.len || reader_chooses_by(reader, slice_of(name)))
		return VERDICT_NONE;
	return verdict_of(text, title_role(slice_of(name)));
}

void json_check_order(struct reader *reader, const struct json_node *object)
{
	for (size_t i = 0; object->is_repeated && i < reader->options->where.count; i++) {
		const struct condition *condition = &reader->conditions[i];
		struct search search = { condition, .steps = INPUT_COLUMNS_MAX };
		const struct json_node *found;

		if (!condition->is_missed || object->type != JSON_OBJECT)
			continue;
		found = follow(&search, object, condition->column);
		if (!found || found->is_repeated)
			continue;
		reader->line = found->line;
		reader_fail_line(reader,
				 "'%s' comes after too many of its keys for --where to choose them; move it up",
				 slice_excerpt(condition->column).text);
	}
}
