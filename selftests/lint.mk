# SPDX-License-Identifier: GPL-2.0-only
.PHONY: lint lint-files
lint:
	@selftests/packages tools lint
	@$(MAKE) -s lint-files

# Other makefiles add the flags that only their sources need.
LINT_FLAGS += $(DAISY_CPPFLAGS) -std=gnu11
lint-files:
	@LINT_FLAGS='$(subst ',,$(LINT_FLAGS))' BUILD=$(BUILD) JOBS=$(JOBS) selftests/lint $(FILES)
