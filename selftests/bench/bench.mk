# SPDX-License-Identifier: GPL-2.0-only
#
# make bench [PARTS="packets load"] [LIST=FILE] [TRAFFIC=FILE] [DATA=FOLDER]: see docs/performance.md.
BENCH_PROGRAMS := $(patsubst selftests/bench/%.c,$(BUILD)/bench/bench-%,$(wildcard selftests/bench/*.c))
INJECT_BUILD = $(abspath $(BUILD)/bench/inject)

$(BUILD)/bench/bench-%: $(BUILD)/obj/selftests/bench/%.o $(CORE_OBJECTS)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(DAISY_LIBS)

.PHONY: bench bench-programs bench-modules
bench-programs: tools $(BENCH_PROGRAMS)

bench-modules:
	@$(MAKE) module KVER=uml
	@mkdir -p $(INJECT_BUILD)
	@ln -sf $(wildcard $(CURDIR)/selftests/bench/inject/*) $(INJECT_BUILD)
	$(MAKE) -C $$(selftests/vm/kernel uml)/build M=$(INJECT_BUILD) ARCH=um modules

bench:
	@selftests/packages tools guest check
	@$(AGAIN) bench-programs >&2
	@BUILD=$(abspath $(BUILD)) LIST='$(LIST)' TRAFFIC='$(TRAFFIC)' DATA='$(DATA)' \
		ORACLE='$(ORACLE)' selftests/bench/run $(PARTS)
