// SPDX-License-Identifier: GPL-2.0-only
/* What the models share. */
#include "plan/models/model.h"

void model_add_cut(struct buffer *section, u16 score, u8 class_id)
{
	struct daisy_cut cut = { .score = cpu_to_le16(score), .class_id = class_id };

	buffer_append(section, &cut, sizeof(cut));
}

void model_write_cuts(const struct model *model, const struct classing *classes,
		      struct buffer *section)
{
	const struct score_run *runs = model->profile.runs;

	for (u32 i = 0; i < model->profile.count; i++)
		if (!i || classes->of[runs[i].segment] != classes->of[runs[i - 1].segment])
			model_add_cut(section, runs[i].first, classes->of[runs[i].segment]);
}
