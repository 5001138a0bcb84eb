// SPDX-License-Identifier: GPL-2.0-only
#include "encode/ranges.h"

#include "encode/sorted.h"
#include "query/ranges.h"

static void encode_screen(u8 *bits, const struct range_set *set)
{
	for (size_t i = 0; i < set->bounds.count; i += 2) {
		u32 cell = daisy_grid_cell(&set->screen, addresses_lead(&set->bounds, i));
		u32 last = daisy_grid_cell(&set->screen, range_set_last_lead(set, i));

		for (; cell <= last; cell++)
			bits[cell / 8] |= BIT(cell % 8);
	}
}

static void encode_set(struct daisy_span *section, const struct range_set *set)
{
	struct daisy_ranges_header *header = daisy_take(section, sizeof(*header));

	header->base = cpu_to_le64(set->screen.base);
	header->cells = cpu_to_le32(set->screen.last);
	header->shift = set->screen.shift;
	header->has_answers = set->answers.size > 0;
	encode_screen(daisy_take(section, daisy_screen_bytes(set->screen.last)), set);
	sorted_encode(section, &set->bounds);
	if (header->has_answers)
		memcpy(daisy_take(section, daisy_range_answers_bytes(set->bounds.count)),
		       set->answers.data, set->answers.size);
}

void ranges_encode(struct daisy_span section, const struct list *list, bool with_keys)
{
	for (int family = DAISY_FORM_IP4; family <= DAISY_FORM_IP6; family++) {
		struct range_set set;

		range_set_init(&set, list, with_keys, family);
		encode_set(&section, &set);
		range_set_free(&set);
	}
}
