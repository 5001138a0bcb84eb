// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/groups.h"

bool group_is_wanted(const struct reader *reader, const char *name)
{
	struct slice wanted;

	if (!reader->options->column)
		return true;
	for (wanted = slice_of(reader->options->column); wanted.len;)
		if (slice_is(slice_trim(slice_split(&wanted, ',')), name))
			return true;
	return false;
}

/* "bl" and "bl6", or "ipv4Prefix" and "ipv6Prefix"; not "ip" and "reporter". */
static bool are_twins(const char *name4, const char *name6)
{
	return !strcmp(name4, name6) || strchr(name6, '6') || strchr(name4, '4');
}

static const char *rival(const struct groups *groups, enum daisy_key_form form, const char *name)
{
	if (groups->is_taken[form])
		return strcmp(groups->taken[form], name) ? groups->taken[form] : NULL;
	if (form == DAISY_FORM_IP4 && groups->is_taken[DAISY_FORM_IP6])
		return are_twins(name, groups->taken[DAISY_FORM_IP6]) ?
			       NULL :
			       groups->taken[DAISY_FORM_IP6];
	if (form == DAISY_FORM_IP6 && groups->is_taken[DAISY_FORM_IP4])
		return are_twins(groups->taken[DAISY_FORM_IP4], name) ?
			       NULL :
			       groups->taken[DAISY_FORM_IP4];
	return NULL;
}

bool group_take(struct groups *groups, struct reader *reader, const char *name)
{
	enum daisy_key_form form = reader->entry.key.form;
	const char *other;

	if (reader->options->column)
		return true;
	other = rival(groups, form, name);
	if (other) {
		reader_fail(reader,
			    "the %s '%s' and '%s' could both be the list; choose with --column NAME, or take both with --column NAME,NAME",
			    groups->noun, other, name);
		return false;
	}
	if (!groups->is_taken[form])
		group_name_set(groups->taken[form], slice_of(name));
	groups->is_taken[form] = true;
	return true;
}

void group_set_timeout(struct groups *groups, const char *name, struct slice timeout)
{
	const size_t place = groups->timed % GROUP_TIMEOUTS;

	if (!timeout.len && !group_timeout(groups, name).len)
		return;
	group_name_set(groups->timeouts[place].name, slice_of(name));
	group_name_set(groups->timeouts[place].text, timeout);
	groups->timed++;
}

struct slice group_timeout(const struct groups *groups, const char *name)
{
	for (size_t i = groups->timed; i-- && groups->timed - i <= GROUP_TIMEOUTS;)
		if (!strcmp(groups->timeouts[i % GROUP_TIMEOUTS].name, name))
			return slice_of(groups->timeouts[i % GROUP_TIMEOUTS].text);
	return slice_of("");
}

void group_refuse_emptying(struct reader *reader, const char *path)
{
	if (filled_holds(&reader->filled, path))
		reader_fail_line(reader,
				 "this line takes back keys that were added above it; remove it to list them, or else remove them");
}
