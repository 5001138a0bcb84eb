# SPDX-License-Identifier: GPL-2.0-only
guest-tests: $(if $(filter daisyctl,$(or $(T),daisyctl)),$(BUILD)/programs/promtool)

$(BUILD)/programs/promtool:
	@mkdir -p $(@D)
	path=$$(command -v promtool || selftests/support/promtool) && ln -sf "$$path" $@
