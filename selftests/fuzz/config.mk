# SPDX-License-Identifier: GPL-2.0-only
$(BUILD)/fuzz/config: $(patsubst %,$(BUILD)/obj/tools/%.o,pipeline/build_options pipeline/recipe \
	state/config state/entry_check state/force host/attachment host/narrowing)
